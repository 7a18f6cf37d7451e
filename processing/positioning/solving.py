"""Every station's RINEX files, turned into displacement by the best method that they allow."""

from collections.abc import Sequence

import numpy as np

from processing.arrays import Floats
from processing.earth.ellipsoid import local_axes, place_of
from processing.errors import InputError
from processing.geodesy.series import from_rest
from processing.gnss import SYSTEMS, GnssFile, Series
from processing.gps_time import to_utc
from processing.positioning.hindsight import sudden_moves, variometric_steps
from processing.positioning.planning import Course, Planner
from processing.positioning.ppp import ppp_points
from processing.positioning.precise import PreciseOrbits
from processing.positioning.receivers import Receiver, receivers_in
from processing.positioning.results import Positioning, PositioningMethod
from processing.positioning.sighting import TRUSTED_POSITION_M, code_position
from processing.progress import Progress
from processing.remarks import Refusal, Remark, remark
from processing.settings import Settings
from processing.times import format_time

_ENOUGH_SOLVED = 0.5


def position(
    files: Sequence[tuple[str, GnssFile]], settings: Settings, progress: Progress | None = None
) -> tuple[tuple[Positioning, ...], tuple[Refusal, ...]]:
    """The stations that could be positioned, and why the others could not."""
    planner, receivers = Planner([held for _, held in files], settings), receivers_in(files)
    outcomes = []
    for done, receiver in enumerate(receivers):

        def report(share: float, done: int = done) -> None:
            if progress:
                progress((done + share) / len(receivers))

        outcomes.append(_position(receiver, planner.courses(receiver), settings, report))
        report(1.0)
    return (
        tuple(outcome for outcome in outcomes if isinstance(outcome, Positioning)),
        tuple(outcome for outcome in outcomes if isinstance(outcome, Refusal)),
    )


def _position(
    receiver: Receiver, courses: list[Course] | Remark, settings: Settings, progress: Progress
) -> Positioning | Refusal:
    if isinstance(courses, Remark):
        return Refusal(receiver.code, courses)
    failures: list[Remark] = []
    for course in courses:
        solve = _ppp if course.method is PositioningMethod.PPP else _variometric
        solved = solve(receiver, course, settings, progress)
        if isinstance(solved, Remark):
            failures.append(solved)
            continue
        series, remarks = solved
        if repeated := course.ranges.repeated:
            remarks += (
                remark("Epochs that repeat an earlier one are left out: {count}.", count=repeated),
            )
        # The median of a Gaussian difference's size is 0.954 of the sigma of each term.
        east, north, up = (np.median(np.abs(np.diff(series.moved_m, axis=0)), 0) / 0.954).tolist()
        return Positioning(
            method=course.method,
            series=series,
            files=receiver.names,
            observed=sum(len(file.times) for file in receiver.files) - repeated,
            noise_m=(east, north, up),
            remarks=(*failures, *course.remarks, *remarks, *_gaps(to_utc(course.ranges.times))),
        )
    return Refusal(receiver.code, failures[0])


def _gaps(times: Floats) -> tuple[Remark, ...]:
    steps_s = np.diff(times)
    gaps = steps_s > 1.5 * np.median(steps_s)
    if not gaps.any():
        return ()
    return (
        remark(
            "Gaps in the observations: {count}, the longest of {seconds:.0f} s from {time}. A peak"
            " within one is missed.",
            count=int(gaps.sum()),
            seconds=float(steps_s.max()),
            time=format_time(times[steps_s.argmax()]),
        ),
    )


def _ppp(
    receiver: Receiver, course: Course, settings: Settings, progress: Progress
) -> tuple[Series, tuple[Remark, ...]] | Remark:
    assert isinstance(course.sky, PreciseOrbits)
    try:
        times, points = ppp_points(
            course.ranges,
            course.sky,
            course.antennas,
            course.receiver_antenna,
            settings.elevation_mask_deg,
            settings.cycle_slip_cm / 100,
            progress,
        )
    except InputError as error:
        return remark("PPP failed ({cause}).", cause=str(error))
    given = len(course.ranges.times)
    shortfall = remark("PPP solved {solved} of {given} epochs.", solved=len(times), given=given)
    if len(times) < max(_ENOUGH_SOLVED * given, 2):
        return shortfall
    origin = np.median(points[:10], axis=0)
    moved = from_rest((points - origin) @ local_axes(origin).T)
    series = Series(receiver.code, times, moved, place_of(origin))
    return series, (shortfall,) if len(times) < given else ()


def _variometric(
    receiver: Receiver, course: Course, settings: Settings, progress: Progress
) -> tuple[Series, tuple[Remark, ...]] | Remark:
    ranges = course.ranges
    sudden: Floats | None = np.zeros((len(ranges.times), 3))
    # After a great earthquake the steps are solved again, from where it has taken the antenna.
    for report in (progress, lambda _: None):
        if sudden is None:
            break
        from_ranges = code_position(ranges, course.sky, sudden)
        if from_ranges is None:
            return remark("Its ranges fit no place on the ground: check its times and the orbits.")
        point, remarks = _surest_point(receiver, from_ranges)
        mask_deg = settings.elevation_mask_deg
        steps = variometric_steps(ranges, course.sky, point + sudden, mask_deg, report)
        sudden = sudden_moves(steps)
    solved = np.isfinite(steps[:, 0])
    if not solved.any():
        return remark(
            "Too few satellites are above the elevation mask, have orbits, and keep their phase"
            " from one epoch to the next. Of {observed} observed, {covered} have orbits.",
            covered=len(ranges.tracks),
            observed=len(
                {s for file in receiver.files for s in file.satellites if s[0] in SYSTEMS}
            ),
        )
    times = to_utc(ranges.times)
    if not solved.all():
        remarks += (
            remark(
                "Steps with too few satellites in lock: {count}, the first at {time}. Any motion in"
                " them is missing from all later positions.",
                count=int((~solved).sum()),
                time=format_time(times[solved.argmin()]),
            ),
        )
    moved = np.cumsum(np.vstack([np.zeros(3), np.nan_to_num(steps)]), axis=0) @ local_axes(point).T
    # An epoch is kept if a solved step leads to it, so that each break shows as a gap.
    kept = np.append(solved[0], solved)
    times, firsts = np.unique(times[kept], return_index=True)
    return Series(receiver.code, times, moved[kept][firsts], place_of(point)), remarks


def _surest_point(receiver: Receiver, from_ranges: Floats) -> tuple[Floats, tuple[Remark, ...]]:
    stated = next((file.position_m for file in receiver.files if file.position_m), None)
    if stated is None:
        return from_ranges, ()
    apart = float(np.linalg.norm(from_ranges - stated))
    if apart <= TRUSTED_POSITION_M:
        return np.array(stated), ()
    return from_ranges, (
        remark(
            "The header's position is {metres:.0f} m from the one that the ranges give, which is"
            " used instead.",
            metres=apart,
        ),
    )

"""The short report that the commands print for people."""

from collections.abc import Iterable, Sequence
from zoneinfo import ZoneInfo

from processing.earth.places import nearest_place
from processing.observations import Origin
from processing.remarks import Refusal, Remark, listed
from processing.solutions import DISTRIBUTED_METHODS, Magnitude, Revision, Rupture, medium_words
from processing.times import format_time, to_datetime

_MILESTONES_S = (30, 60, 120, 180)


def event_text(revisions: Sequence[Revision], time_zone: str = "") -> str:
    """The answer first, then the evidence."""
    last = revisions[-1]
    origin, snapshot = last.snapshot.origin, last.snapshot
    active = len({activation.station for activation in snapshot.activations})
    declared = (
        f"{snapshot.declared - origin.time:.0f} s after the origin; {active} stations activated"
    )
    rows = [
        ("Origin", origin_text(origin)),
        ("Local time", time_zone and f"{_local(origin.time, time_zone)} in {time_zone}"),
        ("Declared", declared if last.declared else "no: measured once, from the whole records"),
        ("Magnitude", str(last.reason)),
        *(("", f"{magnitude_text(m)} from {m.stations} stations") for m in last.magnitudes),
        ("Growth", _growth(revisions) if last.declared else ""),
        *(_rupture(last.rupture) if last.rupture else ()),
    ]
    size = magnitude_text(last.magnitude) if last.magnitude else "No magnitude"
    return block(size, origin.latitude, origin.longitude, rows)


def inversion_text(rupture: Rupture, origin: Origin | None) -> str:
    """With no origin, the place named is that of the largest slip."""
    centre = origin or max(rupture.patches, key=lambda patch: patch.slip_m)
    rows = [("Origin", origin_text(origin) if origin else "not given"), *_rupture(rupture)]
    return block(magnitude_text(rupture.magnitude), centre.latitude, centre.longitude, rows)


def magnitude_text(magnitude: Magnitude) -> str:
    """`Mw_slip 8.77 ± 0.10`, with `≥` before a lower bound."""
    bound = "≥ " if magnitude.lower_bound else ""
    said = f"{magnitude.type} {bound}{magnitude.value:.2f} ± {magnitude.uncertainty:.2f}"
    return f"{said}, and could be {magnitude.could_be:.1f}" if magnitude.could_be else said


def caveats(refusals: Iterable[Refusal], remarks: Iterable[Remark]) -> list[str]:
    """Sentences for a list of warnings. Stations refused for one reason share a sentence."""
    refused: dict[str, dict[str, None]] = {}
    for refusal in refusals:
        refused.setdefault(str(refusal.reason), {})[refusal.station] = None
    left_out = [
        f"{listed(list(stations), 40)} {'is' if len(stations) == 1 else 'are'} left out. {reason}"
        for reason, stations in refused.items()
    ]
    return list(dict.fromkeys([*left_out, *map(str, remarks)]))


def event_caveats(events: Sequence[Sequence[Revision]]) -> list[str]:
    """Those of each event's last revision, numbered if there are several events."""
    sentences = []
    for number, last in enumerate((event[-1] for event in events), 1):
        prefix = f"Event {number}: " if len(events) > 1 else ""
        remarks = (*last.remarks, *(last.rupture.remarks if last.rupture else ()))
        sentences += [prefix + caveat for caveat in caveats(last.refusals, remarks)]
    return sentences


def block(size: str, latitude: float, longitude: float, rows: list[tuple[str, str]]) -> str:
    headline = f"{size}, {nearest_place(latitude, longitude).describe()}"
    return "\n".join([headline, *(f"  {label:<11}{text}" for label, text in rows if text)])


def origin_text(origin: Origin) -> str:
    place = (
        f"{abs(origin.latitude):.2f}°{'N' if origin.latitude >= 0 else 'S'} "
        f"{abs(origin.longitude):.2f}°{'E' if origin.longitude >= 0 else 'W'}"
    )
    how = "given" if origin.method == "given" else f"from {origin.method}"
    if origin.horizontal_error_km is not None:
        how += f", ± {origin.horizontal_error_km:.0f} km"
    if origin.depth_type != "given":
        how += f"; depth {origin.depth_type}"
    if origin.depth_error_km is not None:
        how += f", ± {origin.depth_error_km:.0f} km"
    return f"{format_time(round(origin.time, 1))}  {place}  {origin.depth_km:.0f} km deep ({how})"


def _local(time: float, time_zone: str) -> str:
    return f"{to_datetime(time).astimezone(ZoneInfo(time_zone)):%Y-%m-%d %H:%M:%S}"


def _growth(revisions: Sequence[Revision]) -> str:
    """The preferred magnitude as it stood at a few times after the origin."""
    start = revisions[-1].snapshot.origin.time
    known = [(r.snapshot.time - start, r.magnitude.value) for r in revisions if r.magnitude]
    if not known:
        return ""
    steps = [known[0]]
    for milestone_s in _MILESTONES_S:
        if known[0][0] + 10 < milestone_s < known[-1][0] - 10:
            steps.append((milestone_s, [value for s, value in known if s <= milestone_s][-1]))
    return ", ".join(f"{value:.1f} at {s:.0f} s" for s, value in dict.fromkeys([*steps, known[-1]]))


def _rupture(rupture: Rupture) -> list[tuple[str, str]]:
    plane = rupture.plane
    where = f" on the {rupture.zone} interface" if rupture.zone else ""
    size = f"{rupture.length_km:.0f} × {rupture.width_km:.0f} km"
    slip = f"{rupture.mean_slip_m:.2f} m"
    if rupture.method in DISTRIBUTED_METHODS:
        slip += f" on average, {rupture.peak_slip_m:.2f} m at most"
    strike = f"strike {plane.strike_deg:.0f}°{'' if rupture.strike_resolved else ' (not resolved)'}"
    angles = f"{strike}, dip {plane.dip_deg:.0f}°, rake {plane.rake_deg:.0f}°"
    fit = f"{rupture.variance_reduction:.1%} variance reduction at {len(rupture.fits)} stations"
    drop, seen = rupture.stress_drop_pa, rupture.coverage
    return [
        ("Rupture", f"{size}{where} ({rupture.method} method)"),
        ("Fault", angles),
        ("Slip", f"{slip}; moment {rupture.moment_nm:.2e} N·m"),
        ("Medium", str(medium_words(rupture.medium))),
        ("Stress", f"{float(f'{drop / 1e6:.2g}'):g} MPa dropped" if drop else ""),
        ("Fit", fit if rupture.fits else ""),
        ("Coverage", f"{'one-sided, ' * seen.is_one_sided}gap {seen.gap_deg:.0f}°" if seen else ""),
    ]

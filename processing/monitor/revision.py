"""From one snapshot to its magnitudes and ruptures. Pure, so any worker can do it, in any order."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from processing.earth.subduction import Zone
from processing.earth.velocity import GLOBAL_MODEL, VelocityModel
from processing.hypocentres import Hypocentre
from processing.location.adoption import better_hypocentre
from processing.magnitude.duration import bounded
from processing.magnitude.early import early_magnitudes, readings
from processing.magnitude.pgd import contradicts, is_level, is_outvoted, odd_peaks, pgd_magnitude
from processing.magnitude.plausibility import credible, disagreement, too_large
from processing.magnitude.preferred import prefer
from processing.magnitude.slowness import is_slow
from processing.magnitude.spectral.source import spectral_magnitude, spectral_source
from processing.observations import Motion, Offset, Origin, Snapshot
from processing.remarks import Refusal, Remark, remark
from processing.rupture.inversion import ON_NODAL_PLANE, Inversion
from processing.rupture.medium import slip_medium
from processing.rupture.vectors import NoSolution
from processing.settings import Settings
from processing.solutions import (
    STATIC_METHODS,
    Magnitude,
    MagnitudeType,
    Method,
    PointSource,
    Revision,
    Rupture,
    is_from_seismograms,
)
from processing.spectra import SpectralSource
from processing.stations import Sensor

# In a large network some offsets always pass for resolved by chance, even after a small earthquake.
# No fault is fitted until this many GNSS stations have activated.
_MOVED_STATIONS = 2
# A solver that breaks down must not cost the other magnitudes and their alerts.
_NUMERICAL = (ArithmeticError, RuntimeError, ValueError)


def usable_offsets(snapshot: Snapshot) -> tuple[Offset, ...]:
    """The offsets to invert. One within its noise still says where the fault did not slip."""
    return tuple(motion.offset for motion in snapshot.motions)


def revise(
    snapshot: Snapshot,
    settings: Settings,
    zones: Sequence[Zone] | None = None,
    station_settings: Mapping[str, Settings] | None = None,
    model: VelocityModel | None = None,
    located: Hypocentre | None = None,
    tensor: PointSource | None = None,
) -> Revision:
    """Run every method that the data allow, and choose the preferred magnitude.

    `zones` replaces the built-in subduction zones, `station_settings` the settings of some
    stations, and `model` the global velocity model; slip is then found in its layers. A hypocentre
    that is `located` already is taken as it is. Slip may lie on a plane of the `tensor`.
    """
    model = model or GLOBAL_MODEL
    hypocentre = located or better_hypocentre(snapshot, model, settings)
    if hypocentre is not None:
        snapshot = replace(snapshot, origin=hypocentre.origin)
    own = station_settings or {}
    first_waves, impossible = credible(snapshot.first_waves)
    read = readings(first_waves, snapshot.origin, settings, own)
    early = early_magnitudes(read, settings, own)
    # A fault of GNSS must not make a great earthquake of one that seismic stations find small.
    is_small = early.combined is not None and not early.combined.lower_bound
    motions = snapshot.motions
    if is_small and is_level(motions, snapshot.origin, settings):
        motions = ()
    odd = odd_peaks(motions, snapshot.origin, snapshot.time, settings)
    offsets = [o for o in usable_offsets(snapshot) if all(o.station != r.station for r in odd)]
    if sum(motion.pgd_m is not None for motion in motions) < _MOVED_STATIONS:
        offsets = []
    settled = _have_settled(offsets)
    peak = _peak(motions, odd, snapshot.origin, is_small, settings)
    medium = slip_medium(model, settings)
    ruptures, rival, remarks, explained = _ruptures(
        offsets, snapshot.origin, settings, zones, medium, tensor, peak, settled
    )
    if not settled:
        ruptures = [rupture.as_lower_bound() for rupture in ruptures]
        rival = rival.as_lower_bound() if rival else None
    slip = next((r for r in ruptures if r.method is Method.SLIP), None)
    stable = (
        slip is not None
        and explained >= settings.stable_variance_reduction
        and not contradicts(peak, slip.magnitude.value, settled)
    )
    refusals = odd + (slip.refusals if slip and stable else ())
    if hypocentre is None and (again := _located_without(refusals, snapshot, model, settings)):
        return revise(snapshot, settings, zones, station_settings, model, again, tensor)
    pgd = _peak(motions, refusals, snapshot.origin, is_small, settings)
    if slip and stable and contradicts(pgd, slip.magnitude.value, settled):
        stable, refusals, pgd = False, odd, peak
    motions = _without(motions, refusals)
    spectral = _spectral(snapshot, motions if pgd else (), model, settings, own)
    from_spectra = spectral_magnitude(spectral) if spectral else None
    magnitudes = [*early.methods, *filter(None, (pgd, from_spectra))] + [
        rupture.magnitude for rupture in ruptures
    ]
    clipped = {waves.station for waves in snapshot.first_waves if waves.clipped}
    magnitude, reason = prefer(
        {m.type: m for m in magnitudes},
        bounded(early.combined, snapshot, clipped, settings),
        explained,
        settled,
        settings,
    )
    # Only after the choice: slip that no station sees is missing from every other magnitude too.
    ruptures = [rupture.with_unseen_slip() for rupture in ruptures]
    widened = {rupture.magnitude.type: rupture.magnitude for rupture in ruptures}
    magnitudes = [widened.get(each.type, each) for each in magnitudes]
    magnitude = magnitude and widened.get(magnitude.type, magnitude)
    if magnitude and magnitude.type is MagnitudeType.SPECTRAL:
        magnitude = bounded(magnitude, snapshot, clipped, settings)
    if magnitude and pgd and not pgd.lower_bound:  # GNSS that has come to rest knows better
        magnitude = replace(magnitude, could_be=None)
    past_s = {r.station for r in read if r.wood_anderson_mm} - clipped
    slow = is_slow(snapshot, magnitude, early.combined, slip if stable else None, past_s, settings)
    if slow:
        remarks.append(
            remark(
                "This is a slow earthquake: it shook far less than its magnitude implies, and a"
                " tsunami may be far larger than the shaking suggests."
            )
        )
    remarks += too_large([(magnitude.type, magnitude.value)] if magnitude else [])
    remarks += spectral.doubts if spectral and pgd is None else ()
    if snapshot.final:
        # While a rupture grows, near stations rightly read far more than distant ones.
        remarks += disagreement({each.station: each.value for each in early.stations})
    return Revision(
        snapshot=replace(snapshot, spectra=(), spectral_refusals=()),
        magnitude=magnitude,
        reason=reason,
        magnitudes=tuple(magnitudes),
        ruptures=tuple(ruptures),
        rupture_method=Method.SLIP if stable else None,
        refusals=snapshot.refusals + impossible + refusals,
        remarks=tuple(remarks),
        station_magnitudes=early.stations,
        hypocentre=hypocentre,
        spectral=spectral,
        model=model,
        slow=slow,
        rival=rival if stable and pgd else None,
    )


def reconsider(
    last: Revision,
    tensor: PointSource | None,
    settings: Settings,
    zones: Sequence[Zone] | None = None,
    station_settings: Mapping[str, Settings] | None = None,
) -> Revision | None:
    """The next revision of the same data, if a tensor that has come or gone changes the fault."""
    if not last.ruptures:
        return None
    snapshot = replace(last.snapshot, number=last.snapshot.number + 1)
    found = revise(snapshot, settings, zones, station_settings, last.model, last.hypocentre, tensor)
    if _nodal_plane(found) == _nodal_plane(last):
        return None
    # A stored snapshot has no spectra left to solve again.
    spectral = tuple(size for size in last.magnitudes if size.type is MagnitudeType.SPECTRAL)
    found = replace(found, spectral=last.spectral, magnitudes=found.magnitudes + spectral)
    if all(not r.magnitude or is_from_seismograms(r.magnitude.type) for r in (last, found)):
        return replace(found, magnitude=last.magnitude, reason=last.reason)
    return found


def _nodal_plane(revision: Revision) -> tuple[float, float, float] | None:
    """The strike, dip and depth of the slip, if it is on a tensor's plane."""
    for rupture in revision.ruptures:
        if ON_NODAL_PLANE in rupture.remarks:
            first = rupture.patches[0]
            return first.strike_deg, first.dip_deg, first.depth_km
    return None


def _located_without(
    refusals: Sequence[Refusal], snapshot: Snapshot, model: VelocityModel, settings: Settings
) -> Hypocentre | None:
    """A station whose offset fits no other's may be in the wrong place, which spoils its picks."""
    refused = {refusal.station for refusal in refusals}
    picks = tuple(pick for pick in snapshot.picks if pick.station not in refused)
    if len(picks) == len(snapshot.picks):
        return None
    return better_hypocentre(replace(snapshot, picks=picks), model, settings)


def _without(motions: Sequence[Motion], refusals: Sequence[Refusal]) -> tuple[Motion, ...]:
    refused = {refusal.station for refusal in refusals}
    return tuple(motion for motion in motions if motion.offset.station not in refused)


def _peak(
    motions: Sequence[Motion],
    refusals: Sequence[Refusal],
    origin: Origin,
    is_small: bool,
    settings: Settings,
) -> Magnitude | None:
    kept = _without(motions, refusals)
    return None if is_small and is_outvoted(kept, origin) else pgd_magnitude(kept, origin, settings)


def _spectral(
    snapshot: Snapshot,
    trusted: Sequence[Motion],
    model: VelocityModel,
    settings: Settings,
    own: Mapping[str, Settings],
) -> SpectralSource | None:
    """A GNSS spectrum counts only where the station's motion is `trusted` to be the ground's."""
    if not snapshot.spectra and not snapshot.spectral_refusals:
        return None
    moved = {motion.offset.station for motion in trusted}
    doubt = remark("Its positions are not trusted to show this earthquake.")
    spectra, refusals = [], list(snapshot.spectral_refusals)
    for spectrum in snapshot.spectra:
        if spectrum.sensor is not Sensor.GNSS or spectrum.station in moved:
            spectra.append(spectrum)
        else:
            refusals.append(Refusal(spectrum.station, doubt))
    return spectral_source(spectra, refusals, snapshot.origin, model, settings, own)


def _ruptures(
    offsets: Sequence[Offset],
    origin: Origin,
    settings: Settings,
    zones: Sequence[Zone] | None,
    medium: VelocityModel | None,
    tensor: PointSource | None,
    peak: Magnitude | None,
    settled: bool,
) -> tuple[list[Rupture], Rupture | None, list[Remark], float]:
    """Each method's rupture, slip's rival, why any gave none, and the share that slip explains."""
    ruptures: list[Rupture] = []
    remarks: list[Remark] = []
    if not offsets:
        return ruptures, None, remarks, 0.0
    try:
        inversion = Inversion(
            offsets,
            settings,
            origin,
            zones=zones,
            peak=peak,
            settled=settled,
            medium=medium,
            tensor=tensor,
        )
    except NoSolution as failure:
        return ruptures, None, [failure.reason], 0.0
    for method in STATIC_METHODS:
        try:
            ruptures.append(inversion.solve(method))
        except NoSolution as failure:
            remarks += [] if failure.reason in remarks else [failure.reason]
        except _NUMERICAL as failure:
            remarks.append(
                remark(
                    "The {method} inversion failed: {cause}",
                    method=method.value,
                    cause=str(failure),
                )
            )
    if all(rupture.method is not Method.SLIP for rupture in ruptures):
        return ruptures, None, remarks, 0.0
    return ruptures, inversion.rival, remarks, inversion.explained


def _have_settled(offsets: Sequence[Offset]) -> bool:
    """Whether the stations that moved most are now sure of their offsets to a tenth.

    Lost stations never will be, and are waited for only if there are no others.
    """
    offsets = [offset for offset in offsets if not offset.lost] or offsets
    sizes = np.array([np.hypot(o.east_m, o.north_m) for o in offsets])
    unsure = np.array(
        [
            o.provisional and np.hypot(o.sigma_east_m or 0, o.sigma_north_m or 0) > 0.1 * size
            for o, size in zip(offsets, sizes, strict=True)
        ],
        dtype=bool,
    )
    return bool(sizes[unsure].sum() <= 0.25 * sizes.sum())

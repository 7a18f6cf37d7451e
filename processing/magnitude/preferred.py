"""The rule that chooses one magnitude of several."""

from collections.abc import Mapping
from dataclasses import replace

from processing.magnitude.duration import LONG_RUPTURE
from processing.magnitude.pgd import contradicts
from processing.remarks import Remark, remark
from processing.settings import Settings
from processing.solutions import (
    Magnitude,
    MagnitudeType,
    PointSource,
    Revision,
    is_from_seismograms,
)

_STABLE_UNCERTAINTY = 0.2
# Peak displacement takes over once it has come this close to the early magnitude.
_HAND_OVER = 0.3


def prefer(
    magnitudes: Mapping[MagnitudeType, Magnitude],
    early: Magnitude | None,
    explained: float,
    settled: bool,
    settings: Settings,
) -> tuple[Magnitude | None, Remark]:
    """The preferred magnitude and the reason, from one revision alone.

    `early` is the early magnitudes combined.
    `explained` is the share of the weighted offsets that distributed slip explains, and `settled`
    whether the stations that moved most have stopped shaking.
    """
    slip, pgd = magnitudes.get(MagnitudeType.SLIP), magnitudes.get(MagnitudeType.PGD)
    fits = explained >= settings.stable_variance_reduction
    if slip and fits and slip.uncertainty <= _STABLE_UNCERTAINTY:
        if not contradicts(pgd, slip.value):
            return slip, remark(
                "Distributed slip is stable: it explains {share}% of the offsets at {stations}"
                " stations.",
                share=round(100 * explained),
                stations=slip.stations,
            )
        if contradicts(pgd, slip.value, settled):
            return pgd, remark("Peak displacement leads, because it contradicts the slip model.")
        return pgd, remark("Peak displacement leads while the offsets are still far behind it.")
    spectral = magnitudes.get(MagnitudeType.SPECTRAL)
    if spectral and pgd is None and _improves_on(early, spectral, settings):
        is_open = spectral.lower_bound or spectral.value >= LONG_RUPTURE
        return replace(spectral, lower_bound=is_open), remark(
            "The spectra of {stations} stations give the moment, as GNSS does not see this"
            " earthquake.",
            stations=spectral.stations,
        )
    if early and (pgd is None or pgd.value < early.value - _HAND_OVER):
        return early, remark(
            "The first waves at {stations} stations lead until GNSS sees the earthquake's size.",
            stations=early.stations,
        )
    if pgd:
        return pgd, remark("Peak displacement leads until an inversion is stable.")
    return None, remark("Too few stations have moved enough to give a magnitude.")


def with_tensor(revision: Revision, tensor: PointSource, settings: Settings) -> Revision:
    """Its Mw leads where GNSS has none, but may not talk down an earthquake too large for it."""
    size, before = tensor.magnitude, revision.magnitude
    revision = replace(revision, magnitudes=(*revision.magnitudes, size), tensor=tensor)
    if before and not is_from_seismograms(before.type):
        return revision
    if before:
        most = max(before.value, before.could_be or 0.0)
        may_miss = size.lower_bound or (tensor.regional and most >= settings.tensor_great_magnitude)
        if may_miss and size.value < before.value:
            return revision
        if may_miss and size.value < most:
            size = replace(size, lower_bound=True, could_be=most)
    reason = remark(
        "The moment tensor of {stations} stations gives the magnitude, as GNSS does not.",
        stations=size.stations,
    )
    return replace(revision, magnitude=size, reason=reason, displaced=before)


def _improves_on(early: Magnitude | None, spectral: Magnitude, settings: Settings) -> bool:
    """Spectra may not talk down an earthquake that the first waves found too large to measure."""
    if spectral.stations < settings.spectral_stations:
        return False
    if early and early.lower_bound:
        return spectral.value > early.value - (0.0 if spectral.lower_bound else _HAND_OVER)
    if early and early.value >= settings.saturation_magnitude:
        return not spectral.lower_bound and spectral.value > early.value - 2 * _HAND_OVER
    return not spectral.lower_bound

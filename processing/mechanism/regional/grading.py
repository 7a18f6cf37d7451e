"""How far a regional tensor can be trusted."""

from processing.mechanism.results import Grade, Mechanism
from processing.remarks import Remark, remark

# Least variance reduction, stations, double couple (%) and share of the traces that fit; widest
# gap and scatter (°).
_LIMITS = {
    Grade.A: (0.70, 6, 60, 0.75, 180, 15),
    Grade.B: (0.55, 4, 40, 0.6, 270, 25),
    Grade.C: (0.40, 1, 0, 0.5, 360, 45),
}
_LARGEST_POINT, _LEAST_LOVE_WAVES = 8.0, 2


def graded(
    found: Mechanism, fitting_share: float, is_depth_open: bool, has_rival: bool
) -> tuple[Grade, list[Remark]]:
    """The grade, and for a poor one what keeps it from the next."""
    fit, scatter = found.variance_reduction or 0.0, found.uncertainty_deg or 0.0
    couple, gap = found.tensor.double_couple_percent, found.gap_deg
    bars = []
    if found.magnitude and found.magnitude.value > _LARGEST_POINT:
        bars.append(remark("So large a rupture is no point at these distances: use the W phase."))
    elif found.magnitude and found.magnitude.lower_bound:
        bars.append(remark("These periods are too short for so large a rupture: it may be larger."))
    if is_depth_open:
        bars.append(remark("The fit is best at the end of the depths that were tried."))
    if sum(each.component == "T" for each in found.fits) < _LEAST_LOVE_WAVES:
        bars.append(remark("Too few stations give Love waves, without which other faults fit too."))
    if has_rival:
        bars.append(remark("Another tensor fits as well, half a cycle sooner or later."))
    lacks: list[Remark] = []
    for grade, (least_fit, stations, least_couple, share, widest, most_scatter) in _LIMITS.items():
        tests = (
            (fit < least_fit, remark("It explains only {fit:.0%} of the waves.", fit=fit)),
            (found.stations < stations, remark("It rests on {n} stations.", n=found.stations)),
            (couple < least_couple, remark("It is only {n:.0f}% double couple.", n=couple)),
            (fitting_share < share, remark("Only {n:.0%} of the traces fit.", n=fitting_share)),
            (gap > widest, remark("The stations leave a gap of {gap:.0f}°.", gap=gap)),
            (
                scatter > most_scatter,
                remark("Other stations could turn it by {n:.0f}°.", n=scatter),
            ),
        )
        failed = [why for fails, why in tests if fails] + bars * grade.is_good
        if not failed:
            return grade, [] if grade.is_good else lacks
        lacks = failed
    return Grade.D, lacks + bars

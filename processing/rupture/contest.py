"""Which of several faults slipped, and whether the data can tell."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from processing.earth import sphere
from processing.magnitude.moment import typical_size_km
from processing.magnitude.pgd import contradicts
from processing.mechanism.tensor import fault_vectors
from processing.observations import Origin
from processing.remarks import Remark, remark
from processing.rupture.surfaces import Surface
from processing.rupture.vectors import Vectors
from processing.settings import Settings
from processing.solutions import Magnitude, Plane, Rupture

# The fall in misfit that a plane must earn, for being rarer than the interface and for what it
# has to adjust: little if it is a usual one under the epicentre, and everything if it is free.
USUAL_COST, FREE_COST = 15.0, 30.0
_REFUSAL_COST = 15.0
# Any medium misses real offsets by enough that a fault this far behind is not ruled out.
_STILL_POSSIBLE = 30.0
_SAME_MAGNITUDE = 0.2


@dataclass(frozen=True, eq=False)
class Candidate:
    """Slip on one surface, the stations that it kept, and the share of them that it explains."""

    surface: Surface
    vectors: Vectors
    rupture: Rupture
    explained: float
    misfit: float
    cost: float = 0.0

    @property
    def score(self) -> float:
        """The lower the better."""
        return self.misfit + self.cost + _REFUSAL_COST * len(self.rupture.refusals)


@dataclass(frozen=True)
class Contest:
    """The rules. `peak` is the magnitude from peak displacement, if there is one.

    Until the offsets have `settled`, slip is a lower bound.
    """

    settings: Settings
    peak: Magnitude | None = None
    settled: bool = True
    origin: Origin | None = None

    def is_contradicted(self, candidate: Candidate) -> bool:
        """A plane that lies deep or flat fits a few stations with any moment, and a threat is
        never lowered. So only the interface may count on the peaks to catch up with it."""
        sigmas = 1 if candidate.cost == FREE_COST else 2
        if not candidate.rupture.zone and self._exceeds_peaks(candidate, sigmas):
            return True
        return contradicts(self.peak, candidate.rupture.magnitude.value, self.settled)

    def _exceeds_peaks(self, candidate: Candidate, sigmas: float) -> bool:
        peak, size = self.peak, candidate.rupture.magnitude.value
        return peak is not None and size - peak.value > sigmas * peak.uncertainty

    def admits(self, candidate: Candidate) -> bool:
        fits = candidate.explained >= self.settings.stable_variance_reduction
        return fits and not self.is_contradicted(candidate)

    def decide(self, candidates: Sequence[Candidate]) -> tuple[Candidate, Candidate | None]:
        """The best fault, with the reasons as its remarks, and another that fits too."""
        interface = next((c for c in candidates if c.rupture.zone), None)
        ranked = sorted(filter(self.admits, candidates), key=lambda c: c.score)
        field = ranked or candidates
        if interface is not None and interface in field:
            # A plane has more to adjust, so it always fits a few stations somewhat better.
            field = [c for c in field if c is interface or _halves(c, interface)]
        best = min(field, key=lambda c: c.score)
        rival = next((c for c in ranked if self._rivals(c, best)), None)
        remarks = [] if best is interface else [self._why_not(interface, best)]
        magnitude = best.rupture.magnitude
        if rival:
            remarks.append(_unsure(rival))
            apart = rival.rupture.magnitude.value - magnitude.value
            magnitude = replace(magnitude, uncertainty=math.hypot(magnitude.uncertainty, apart / 2))
        rupture = replace(
            best.rupture, magnitude=magnitude, remarks=(*remarks, *best.rupture.remarks)
        )
        return replace(best, rupture=rupture), rival

    def reopen(
        self, planes: Sequence[Candidate], best: Candidate, rival: Candidate | None
    ) -> tuple[Candidate, Candidate | None]:
        """A tensor's plane wins unless it fits far worse. It must lessen no threat, so a fault
        that it displaces stays as its rival if that is the interface, or is larger."""
        nodal = min(filter(self.admits, planes), key=lambda c: c.score, default=None)
        if nodal is None or (self.admits(best) and _halves(best, nodal)):
            return best, rival
        least = nodal.rupture.magnitude.value + _SAME_MAGNITUDE / 2
        fitting = (c for c in (best, rival) if c and self.admits(c))
        worse = [c for c in fitting if c.rupture.zone or c.rupture.magnitude.value > least]
        return nodal, max(worse, key=lambda c: c.rupture.magnitude.value, default=None)

    def _rivals(self, other: Candidate, best: Candidate) -> bool:
        ours, theirs = best.rupture, other.rupture
        if other is best or other.score - best.score >= _STILL_POSSIBLE:
            return False
        fits_worse = other.misfit > best.misfit
        if self._exceeds_peaks(other, 1 if fits_worse and not theirs.zone else 2):
            return False
        if fits_worse and self._could_begin(ours) and not self._could_begin(theirs):
            return False
        if ours.zone or theirs.zone:
            # A plane that fits no better than the interface is no reason to doubt it.
            return bool(theirs.zone) or other.misfit < best.misfit - other.cost / 3
        return (
            _turn(ours.plane.rake_deg, theirs.plane.rake_deg) > 45
            or abs(ours.magnitude.value - theirs.magnitude.value) > _SAME_MAGNITUDE
        )

    def _could_begin(self, rupture: Rupture) -> bool:
        """Whether it reaches the epicentre. A rupture may break weakly for half its width."""
        if (origin := self.origin) is None:
            return True
        least_m = self.settings.slip_edge_fraction * rupture.peak_slip_m
        km = min(
            float(sphere.distance_km(origin.latitude, origin.longitude, p.latitude, p.longitude))
            - math.hypot(p.length_km, p.width_km) / 2
            for p in rupture.patches
            if p.slip_m >= least_m
        )
        width_km = typical_size_km(rupture.magnitude.value, rupture.plane.rake_deg)[1]
        return km <= width_km / 2 + 2 * (origin.horizontal_error_km or 0.0)

    def _why_not(self, interface: Candidate | None, best: Candidate) -> Remark:
        if interface is None and best.cost == FREE_COST:
            return remark(
                "No subduction interface fits the offsets, so slip is on the plane of the best"
                " rectangle."
            )
        if interface is None:
            return remark(
                "No subduction interface fits the offsets, so slip is on a plane under the"
                " epicentre."
            )
        if self.peak and self.is_contradicted(interface):
            return remark(
                "Slip on the {zone} interface would be Mw {slip:.1f}, and peak displacement gives"
                " {peak:.1f}, so slip is on another plane.",
                zone=interface.surface.name or "",
                slip=interface.rupture.magnitude.value,
                peak=self.peak.value,
            )
        return remark(
            "The {zone} interface explains {interface}% of the offsets and a free plane"
            " {free}%, so slip is on the free plane.",
            zone=interface.surface.name or "",
            interface=round(100 * max(interface.explained, 0)),
            free=round(100 * best.explained),
        )


def lies_along(plane: Plane, interface: Plane) -> bool:
    """Whether a free plane is a thrust so like the interface that it is the same fault."""
    turned = _turn(plane.strike_deg, interface.strike_deg)
    return turned < 30 and abs(plane.dip_deg - interface.dip_deg) < 15 and 45 < plane.rake_deg < 135


def is_parallel(one: Plane, other: Plane) -> bool:
    """Within 30°, whichever way they slip."""
    first, second = (fault_vectors(p.strike_deg, p.dip_deg, 0)[0] for p in (one, other))
    return bool(abs(first @ second) > math.cos(math.radians(30)))


def _turn(one_deg: float, other_deg: float) -> float:
    return abs(float(sphere.wrap_degrees(one_deg - other_deg)))


def _halves(plane: Candidate, interface: Candidate) -> bool:
    return 1 - plane.explained < (1 - interface.explained) / 2


def _unsure(rival: Candidate) -> Remark:
    plane = rival.rupture.plane
    return remark(
        "The fault is unsure: an Mw {magnitude:.1f} with strike {strike}°, dip {dip}° and rake"
        " {rake}° also explains {share}% of the offsets.",
        magnitude=rival.rupture.magnitude.value,
        strike=round(plane.strike_deg),
        dip=round(plane.dip_deg),
        rake=round(plane.rake_deg),
        share=round(100 * rival.explained),
    )

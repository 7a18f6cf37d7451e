"""What the policy is told of an event. These objects are stored: add fields only with defaults."""

from dataclasses import dataclass, replace
from enum import StrEnum

from alerts.policy.acts import Act
from alerts.policy.reviewed import ReviewedSolution
from processing.observations import Activation, Origin, Shaken
from processing.remarks import remark
from processing.sealevel.results import Observation
from processing.settings import Settings
from processing.solutions import (
    Magnitude,
    MagnitudeType,
    Method,
    Patch,
    PointSource,
    Revision,
    Rupture,
)
from processing.tsunami.results import Entered, WaveForecast

# Operators give no error, and catalogues differ among themselves by about this much.
_OPERATORS_UNCERTAINTY = 0.2


class Verdict(StrEnum):
    CONFIRMED = "confirmed"
    CORRECTED = "corrected"
    CANCELLED = "cancelled"


@dataclass(frozen=True)
class Review:
    """An operator's word on an event. A value that is `None` stays automatic.

    `solution` is the analyst's that stood when the word was given: bulletins follow no other.
    An `all_clear` ends the tsunami threat, and a correction that `reopens` it takes that back.
    With an `act` it makes, merges or splits the event. A threat that the operator has raised
    reaches `declared_km`, which is 0 in the word that takes it back.
    """

    number: int
    verdict: Verdict
    note: str = ""
    magnitude: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    depth_km: float | None = None
    solution: ReviewedSolution | None = None
    all_clear: bool = False
    act: Act | None = None
    reopens: bool = False
    declared_km: float | None = None

    @property
    def declares(self) -> bool:
        """Whether this is the word that raises a threat. Later ones only carry it on."""
        return self.reopens and bool(self.declared_km) and self.verdict is Verdict.CONFIRMED

    @property
    def moves(self) -> bool:
        """Whether it corrects the epicentre or the depth."""
        return self.latitude is not None or self.depth_km is not None

    def overrules(self, waves: WaveForecast | Entered) -> bool:
        """Whether it makes the earthquake smaller than the slip behind them, or moves it."""
        least = waves.magnitude - _OPERATORS_UNCERTAINTY
        return self.moves or (self.magnitude is not None and self.magnitude < least)

    def apply(self, revision: Revision) -> Revision:
        """The revision with the operator's values in place of its own."""
        revision = self.solution.apply(revision) if self.solution else revision
        origin, magnitude, reason = revision.snapshot.origin, revision.magnitude, revision.reason
        if self.latitude is not None and self.longitude is not None:
            place = self.latitude, self.longitude
            kind, error_km = origin.depth_type, origin.depth_error_km
            origin = Origin(
                origin.time, *place, origin.depth_km, depth_error_km=error_km, depth_from=kind
            )
        if self.depth_km is not None:
            origin = replace(
                origin, depth_km=self.depth_km, depth_error_km=None, depth_from="given"
            )
        if self.magnitude is not None:
            magnitude = Magnitude(MagnitudeType.OPERATOR, self.magnitude, _OPERATORS_UNCERTAINTY, 0)
            reason = remark("An operator has set the magnitude.")
        if self.moves:
            revision = replace(revision, hypocentre=None)
        snapshot = replace(revision.snapshot, origin=origin)
        return replace(revision, snapshot=snapshot, magnitude=magnitude, reason=reason)


@dataclass(frozen=True)
class Extent:
    """The part of the fault that slipped."""

    length_km: float
    width_km: float
    mean_slip_m: float
    peak_slip_m: float
    patches: tuple[Patch, ...]
    magnitude: float | None = None


@dataclass(frozen=True)
class Displacement:
    """`normal_m` is positive towards the trench, and `None` off the coastal profile."""

    station: str
    latitude: float
    longitude: float
    east_m: float
    north_m: float
    up_m: float | None
    normal_m: float | None


@dataclass(frozen=True)
class Assessment:
    """An event as one revision knows it, judged at `time`, on the clock of its data.

    A `first_look` is made from the seismic stations alone, before any inversion. `waves` is the
    newest tsunami forecast, of the slip of revision `forecast`. A `rival` is another fault that
    fits as well as that of `extent`. `other_type` is QuakeML's, for what is no earthquake.
    The Mw of a `tensor` may have `displaced` another magnitude. `gauges` are of sea level.
    A distant earthquake has the places of the `home` that is to be warned.
    """

    revision: int
    time: float
    origin: Origin
    activations: tuple[Activation, ...]
    magnitude: Magnitude | None = None
    station_magnitudes: tuple[float, ...] = ()
    extent: Extent | None = None
    displacements: tuple[Displacement, ...] = ()
    gnss_only: bool = False
    final: bool = False
    first_look: bool = False
    review: Review | None = None
    waves: WaveForecast | None = None
    rival: Extent | None = None
    slow: bool = False
    forecast: int | None = None
    other_type: str = ""
    shaken: tuple[Shaken, ...] = ()
    tensor: PointSource | None = None
    displaced: Magnitude | None = None
    gauges: tuple[Observation, ...] = ()
    home: tuple[tuple[float, float], ...] = ()

    @property
    def epicentre(self) -> tuple[float, float]:
        return self.origin.latitude, self.origin.longitude

    @property
    def size(self) -> float | None:
        """The magnitude as a bulletin prints it, so that the figure and the class agree."""
        return round(self.magnitude.value, 1) if self.magnitude else None

    @property
    def slipped(self) -> tuple[Patch, ...]:
        return self.extent.patches if self.extent else ()


def assess(
    revision: Revision,
    settings: Settings,
    review: Review | None = None,
    waves: WaveForecast | None = None,
) -> Assessment:
    """An operator who moves the epicentre also sets aside the rupture found for the old one."""
    revision = review.apply(revision) if review else revision
    snapshot, moved = revision.snapshot, review is not None and review.latitude is not None
    is_sized = review is not None and review.magnitude is not None
    if waves and waves.entered and not waves.entered.inherited:
        at, size = snapshot.origin, revision.magnitude.value if revision.magnitude else None
        waves = waves if waves.entered.is_of(at.latitude, at.longitude, at.depth_km, size) else None
    elif waves and review and review.overrules(waves):
        waves = None
    return Assessment(
        revision=snapshot.number,
        time=snapshot.time,
        origin=snapshot.origin,
        activations=snapshot.activations,
        magnitude=revision.magnitude,
        station_magnitudes=tuple(m.value for m in revision.station_magnitudes),
        extent=None if moved else _extent(revision.rupture, settings),
        rival=None if moved else _extent(revision.rival, settings),
        displacements=_displacements(revision),
        gnss_only=snapshot.gnss_only,
        final=snapshot.final,
        slow=revision.slow,
        review=review,
        shaken=snapshot.shaken,
        tensor=None if is_sized else revision.tensor,
        displaced=None if is_sized else revision.displaced,
        waves=waves,
    )


def _extent(rupture: Rupture | None, settings: Settings) -> Extent | None:
    if rupture is None:
        return None
    least_m = settings.slip_edge_fraction * rupture.peak_slip_m
    patches = tuple(patch for patch in rupture.patches if patch.slip_m >= least_m)
    size = rupture.length_km, rupture.width_km, rupture.mean_slip_m, rupture.peak_slip_m
    return Extent(*size, patches, rupture.magnitude.value)


def _displacements(revision: Revision) -> tuple[Displacement, ...]:
    """Resolved offsets of the stations that were not refused, the largest first."""
    profile = next((r.profile for r in revision.ruptures if r.method is Method.COASTAL), None)
    normals = {point.station: point.normal_m for point in profile.points} if profile else {}
    refused = {refusal.station for refusal in revision.refusals}
    found = [
        Displacement(
            o.station,
            o.latitude,
            o.longitude,
            o.east_m,
            o.north_m,
            o.up_m if resolved[2] else None,
            normals.get(o.station),
        )
        for o, resolved in ((m.offset, m.resolved) for m in revision.snapshot.motions)
        if any(resolved[:2]) and o.station not in refused
    ]
    return tuple(sorted(found, key=lambda d: -(d.east_m**2 + d.north_m**2)))

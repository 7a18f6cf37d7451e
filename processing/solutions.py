"""What is inferred of an earthquake. These objects are stored: add fields only with defaults."""

import math
from dataclasses import dataclass, field, replace
from enum import StrEnum

from processing.amplitudes import Amplitude
from processing.earth.velocity import VelocityModel
from processing.hypocentres import Hypocentre
from processing.observations import Offset, Snapshot
from processing.origins import Origin
from processing.remarks import Refusal, Remark, remark
from processing.spectra import SpectralSource


class MagnitudeType(StrEnum):
    PREDICTOR = "M_predictor"
    PD = "M_pd"
    LOCAL = "ML"
    DURATION = "Md"
    SPECTRAL = "Mw_spectral"
    PGD = "Mw_pgd"
    COASTAL = "Mw_coastal"
    RECTANGLE = "Mw_rectangle"
    SLIP = "Mw_slip"
    KINEMATIC = "Mw_kinematic"
    TENSOR = "Mw_tensor"
    OPERATOR = "M_operator"
    REVIEWED = "ML_reviewed"


def is_early(kind: str) -> bool:
    """A preferred magnitude of such a type is all the early methods combined."""
    return kind in (MagnitudeType.PD, MagnitudeType.PREDICTOR, MagnitudeType.LOCAL)


def is_from_seismograms(kind: str) -> bool:
    """Such a magnitude needs no GNSS, and gives way to one that has it."""
    return is_early(kind) or kind == MagnitudeType.SPECTRAL


def magnitude_scale(kind: str, declared: bool = True) -> str:
    """Of a preferred magnitude: `Mw` of `Mw_slip`, and plain `M` of the early ones combined.

    Only an event that the engine has `declared` has those.
    """
    return "M" if declared and is_early(kind) else kind.partition("_")[0]


class Method(StrEnum):
    """A way to a rupture. All but the last need only static offsets."""

    COASTAL = "coastal"
    RECTANGLE = "rectangle"
    SLIP = "slip"
    KINEMATIC = "kinematic"


STATIC_METHODS = (Method.COASTAL, Method.RECTANGLE, Method.SLIP)
DISTRIBUTED_METHODS = (Method.SLIP, Method.KINEMATIC)


@dataclass(frozen=True)
class Magnitude:
    """An estimate with its one-sigma uncertainty. A `lower_bound` may still be exceeded.

    It `could_be` as large as the length of the shaking implies. An ML that was measured from
    whole records has its `amplitudes`.
    """

    type: MagnitudeType
    value: float
    uncertainty: float
    stations: int
    lower_bound: bool = False
    could_be: float | None = None
    amplitudes: tuple[Amplitude, ...] = field(default=(), compare=False)


@dataclass(frozen=True)
class StationMagnitude:
    """One seismic station's own early magnitude."""

    station: str
    value: float


@dataclass(frozen=True)
class Plane:
    """A fault's orientation and sense of slip, after Aki and Richards."""

    strike_deg: float
    dip_deg: float
    rake_deg: float


@dataclass(frozen=True)
class PointSource:
    """What a trusted moment tensor says. `faulting` is as `Tensor` names it.

    A `regional` one rests on periods that are too short for a great earthquake.
    """

    magnitude: Magnitude
    centroid: Origin
    planes: tuple[Plane, Plane]
    faulting: str
    regional: bool


@dataclass(frozen=True)
class Patch:
    """A rectangle of uniform slip, placed by its centre.

    `outline` is (latitude, longitude) of its corners for a map: the top edge along strike, then
    the bottom edge back. On a curved interface neighbours' outlines meet without gaps.
    """

    latitude: float
    longitude: float
    depth_km: float
    strike_deg: float
    dip_deg: float
    length_km: float
    width_km: float
    slip_m: float
    rake_deg: float
    rigidity_pa: float
    outline: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Fit:
    """An offset that a rupture was fitted to, and what the rupture predicts there."""

    observed: Offset
    east_m: float
    north_m: float
    up_m: float


@dataclass(frozen=True)
class ProfilePoint:
    """A coastal station's offset in the trench's frame. `normal_m` is positive seaward."""

    station: str
    along_km: float
    normal_m: float
    parallel_m: float
    up_m: float | None


@dataclass(frozen=True)
class RuptureEnd:
    """Where the profile crosses its threshold. An `open` end has no quiet station beyond it."""

    along_km: float
    open: bool


@dataclass(frozen=True)
class CoastalProfile:
    """Offsets along the coast, in order along `strike_deg`, and the stretch that broke."""

    strike_deg: float
    points: tuple[ProfilePoint, ...]
    threshold_m: float
    start: RuptureEnd
    end: RuptureEnd


@dataclass(frozen=True)
class Coverage:
    """The widest sector about the slip that has no station, clockwise from `gap_start_deg`.

    `error` is what slip that they would not see beyond the rupture's ends adds to its magnitude's.
    """

    gap_deg: float
    gap_start_deg: float
    error: float

    @property
    def is_one_sided(self) -> bool:
        return self.gap_deg > 180


def medium_words(medium: VelocityModel | None) -> Remark:
    if medium is None:
        return remark("uniform half-space")
    return remark("flat layers ({name})", name=medium.name or len(medium.layers))


@dataclass(frozen=True)
class Rupture:
    """A fault model and how well it fits.

    `patches` form a grid of `columns` along strike, top row first. `plane` is their slip-weighted
    mean. `zone` names the subduction interface that they lie on, if they do. Length, width and
    mean slip describe the part that slipped. It was found in the layers of `medium`, or with none
    in a uniform half-space.
    """

    method: Method
    magnitude: Magnitude
    moment_nm: float
    length_km: float
    width_km: float
    mean_slip_m: float
    peak_slip_m: float
    variance_reduction: float
    plane: Plane
    patches: tuple[Patch, ...]
    columns: int
    fits: tuple[Fit, ...]
    zone: str | None = None
    profile: CoastalProfile | None = None
    refusals: tuple[Refusal, ...] = ()
    remarks: tuple[Remark, ...] = ()
    strike_resolved: bool = True
    stress_drop_pa: float | None = None
    coverage: Coverage | None = None
    medium: VelocityModel | None = None

    def with_unseen_slip(self) -> "Rupture":
        """With the coverage's error added to that of the fit."""
        error = math.hypot(self.magnitude.uncertainty, self.coverage.error if self.coverage else 0)
        return replace(self, magnitude=replace(self.magnitude, uncertainty=error))

    def as_lower_bound(self) -> "Rupture":
        return replace(self, magnitude=replace(self.magnitude, lower_bound=True))


@dataclass(frozen=True)
class Revision:
    """All that was inferred from one snapshot.

    `magnitude` is the preferred one, and `reason` says why. It is one of `magnitudes`, or the
    early ones combined under the type that weighs most. `rupture_method`
    names the preferred one of `ruptures`. `refusals` holds every station left out, the snapshot's
    included; `remarks` says which methods gave nothing and what else limits the result. With a
    `hypocentre`, its origin has replaced the snapshot's rough one. The snapshot's spectra have
    moved into `spectral`. `model` is the one that it was worked out in, if that was recorded.
    Its ML was read only until the waves of its `neighbours` came. A `rival` is slip on another
    fault that fits as well as the preferred rupture. A `slow` earthquake shook little for its size.
    One that the engine has not `declared` was measured afterwards, and alerts nobody.
    A `tensor` comes minutes later, and its Mw may have `displaced` another as the preferred one.
    """

    snapshot: Snapshot
    magnitude: Magnitude | None
    reason: Remark
    magnitudes: tuple[Magnitude, ...] = ()
    ruptures: tuple[Rupture, ...] = ()
    rupture_method: Method | None = None
    refusals: tuple[Refusal, ...] = ()
    remarks: tuple[Remark, ...] = ()
    station_magnitudes: tuple[StationMagnitude, ...] = ()
    hypocentre: Hypocentre | None = None
    spectral: SpectralSource | None = None
    model: VelocityModel | None = None
    neighbours: tuple[Hypocentre, ...] = ()
    rival: Rupture | None = None
    slow: bool = False
    declared: bool = True
    tensor: PointSource | None = None
    displaced: Magnitude | None = None

    @property
    def rupture(self) -> Rupture | None:
        """The preferred rupture."""
        return next((r for r in self.ruptures if r.method is self.rupture_method), None)

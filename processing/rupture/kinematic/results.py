"""What a kinematic inversion takes and gives. These are stored: add fields only with defaults."""

from dataclasses import dataclass, replace
from enum import StrEnum
from operator import mul

from processing.earth.velocity import VelocityModel
from processing.mechanism.leaving_out import is_named
from processing.observations import Offset
from processing.origins import Origin
from processing.packets import Packet
from processing.remarks import Refusal, Remark
from processing.slip_models import SlipModel
from processing.solutions import Plane, Rupture
from processing.stations import Station
from processing.wave_fits import WaveFit

# The method of an origin that is no hypocentre.
FROM_SLIP = "slip"
RAYLEIGH, LOVE = "Rayleigh", "Love"


class Kind(StrEnum):
    """The kinds of waveform. Each has its own band and Green's functions."""

    BODY = "body"
    SURFACE = "surface"
    NEAR = "near_field"


WAVES_OF = {Kind.BODY: ("P", "SH"), Kind.SURFACE: (RAYLEIGH, LOVE), Kind.NEAR: ("E", "N", "Z")}
WAVES = sum(WAVES_OF.values(), ())


def kind_of(wave: str) -> Kind:
    return next(kind for kind, waves in WAVES_OF.items() if wave in waves)


@dataclass(frozen=True)
class Start:
    """The hypocentre, the planes to try, and the size that is expected.

    The moment sizes the mesh and scales the weights. It draws the result only if `from_tensor`,
    and where there are too few surface waves to give it. The fault lies in the layers of `medium`,
    if there is one.
    """

    origin: Origin
    planes: tuple[Plane, ...]
    moment_nm: float
    centroid: Origin | None = None
    from_tensor: bool = False
    medium: VelocityModel | None = None


@dataclass(frozen=True)
class Wishes:
    """What the user states, which comes before anything in the files."""

    origin: Origin | None = None
    plane: Plane | None = None
    magnitude: float | None = None
    without: tuple[str, ...] = ()


@dataclass(frozen=True)
class Data:
    """Raw seismic and GNSS records, static offsets, or both. This alone is never stored.

    `without` names what to leave out: a station, or one of its waves as `IU.KOWA SH`.
    """

    stations: tuple[Station, ...] = ()
    packets: tuple[Packet, ...] = ()
    offsets: tuple[Offset, ...] = ()
    without: tuple[str, ...] = ()

    @property
    def kept_offsets(self) -> tuple[Offset, ...]:
        return tuple(o for o in self.offsets if not is_named(o.station, self.without))


class Purpose(StrEnum):
    """Why the annealing is run."""

    SCREENING = "screening"
    PLANE = "plane"
    SEED = "seed"
    SMOOTHING = "smoothing"


@dataclass(frozen=True)
class Trial:
    """One run of the annealing. `cost` is `misfit` and the regularisation together.

    `history` is the cost at every `stride` sweeps. A misfit of 1 is no better than no slip.
    """

    purpose: Purpose
    plane: Plane
    seed: int
    smoothing: float
    sweeps: int
    stride: int
    history: tuple[float, ...]
    cost: float
    misfit: float
    roughness: float
    magnitude: float


@dataclass(frozen=True)
class Progress:
    """The run in hand, with its cost so far, and the runs that are done."""

    share: float
    purpose: Purpose
    plane: Plane
    seed: int
    stride: int
    history: tuple[float, ...]
    done: tuple[Trial, ...]


@dataclass(frozen=True)
class FitGroup:
    kind: Kind
    band_hz: tuple[float, float]
    fits: tuple[WaveFit, ...]

    @property
    def variance_reduction(self) -> float:
        """The mean over the traces."""
        return sum(fit.variance_reduction for fit in self.fits) / len(self.fits)


@dataclass(frozen=True)
class KinematicResult:
    """`rupture` sums up `model`, and holds the fit to the offsets, refusals and remarks.

    With offsets alone the model has no pulses. `spread_m` is each subfault's standard deviation
    of slip over the seeds. `trials` is empty for a model that was read and not found here.
    `band_hz` is that of the body waves.
    """

    model: SlipModel
    rupture: Rupture
    waves: tuple[WaveFit, ...] = ()
    trials: tuple[Trial, ...] = ()
    spread_m: tuple[float, ...] = ()
    duration_s: float | None = None
    speed_km_s: float | None = None
    rise_time_s: float | None = None
    gap_deg: float | None = None
    band_hz: tuple[float, float] | None = None
    surface_band_hz: tuple[float, float] | None = None
    near_band_hz: tuple[float, float] | None = None

    @property
    def groups(self) -> list["FitGroup"]:
        """Of the kinds that were fitted."""
        bands = zip(Kind, (self.band_hz, self.surface_band_hz, self.near_band_hz), strict=True)
        return [
            FitGroup(kind, band, fits)
            for kind, band in bands
            if band and (fits := tuple(f for f in self.waves if kind_of(f.component) is kind))
        ]

    @property
    def wave_variance_reduction(self) -> float | None:
        """The mean over the traces, so that the large SH waves do not decide it."""
        shares = [fit.variance_reduction for fit in self.waves]
        return sum(shares) / len(shares) if shares else None

    @property
    def static_variance_reduction(self) -> float | None:
        return self.rupture.variance_reduction if self.rupture.fits else None

    @property
    def hypocentre(self) -> Origin | None:
        """None where the planes were only laid through the largest static slip."""
        origin = self.model.origin
        return origin if origin and origin.method != FROM_SLIP else None

    @property
    def mean_spread_m(self) -> float | None:
        """Weighted by slip."""
        slips = [patch.slip_m for patch in self.model.patches]
        return sum(map(mul, slips, self.spread_m)) / sum(slips) if self.spread_m else None

    @property
    def planes(self) -> list[Trial]:
        """The preferred one first."""
        tried = (trial for trial in self.trials if trial.purpose is Purpose.PLANE)
        return sorted(tried, key=lambda trial: trial.cost)

    @property
    def seeds(self) -> list[Trial]:
        """The runs on the preferred plane."""
        return self.planes[:1] + [trial for trial in self.trials if trial.purpose is Purpose.SEED]

    @property
    def chosen(self) -> Trial | None:
        """The run that gave the model."""
        return min(self.seeds, key=lambda trial: trial.cost, default=None)

    @property
    def tradeoff(self) -> list[Trial]:
        """The model, and the same with other weights of smoothing, from rough to smooth."""
        others = [trial for trial in self.trials if trial.purpose is Purpose.SMOOTHING]
        own = [self.chosen] if others and self.chosen else []
        return sorted(others + own, key=lambda trial: trial.smoothing)

    def noting(
        self, refusals: tuple[Refusal, ...] = (), remarks: tuple[Remark, ...] = ()
    ) -> "KinematicResult":
        """With these as well."""
        old = self.rupture
        new = replace(old, refusals=old.refusals + refusals, remarks=old.remarks + remarks)
        return replace(self, rupture=new)

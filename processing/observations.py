"""What the network has measured of an earthquake. These objects are stored: add fields only
with defaults."""

from dataclasses import dataclass

from processing.origins import Origin
from processing.peaks import Reading
from processing.picks import Pick
from processing.remarks import Refusal
from processing.spectra import Spectrum
from processing.stations import Sensor, Station


@dataclass(frozen=True)
class Activation:
    """A station began to move at `onset`, and the engine could tell at `time`.

    It passed its threshold or, if `picked`, showed a wave's onset above its noise. A pick amid
    other earthquakes' waves is `sideways` if the ground moved mostly so, as it does in an S wave.
    """

    station: str
    latitude: float
    longitude: float
    sensor: Sensor
    onset: float
    time: float
    picked: bool = False
    sideways: bool = False


@dataclass(frozen=True)
class Offset:
    """A site's permanent displacement. A sigma of `None` takes the default from the settings.

    It is `provisional` while the ground still shakes. If the station was `lost` then, it is
    only a lower bound, and so is its peak displacement.
    """

    station: str
    latitude: float
    longitude: float
    east_m: float
    north_m: float
    up_m: float | None = None
    sigma_east_m: float | None = None
    sigma_north_m: float | None = None
    sigma_up_m: float | None = None
    provisional: bool = False
    lost: bool = False


@dataclass(frozen=True)
class Motion:
    """What one GNSS station has recorded of an event. Triples are east, north, up.

    `resolved` says which components of the offset stand above the noise. `pgd_m` is `None`
    while the peak displacement does not. If it is `fused`, the peaks are those of GNSS and an
    accelerometer together.
    """

    offset: Offset
    resolved: tuple[bool, bool, bool]
    pgd_m: float | None
    noise_m: tuple[float, float, float]
    peak_to_peak_m: tuple[float, float, float]
    shaking_s: tuple[float, float, float]
    fused: bool = False


@dataclass(frozen=True)
class Shaking:
    """The peak acceleration that one accelerometer has recorded of an event.

    At the nearest stations, the strong shaking has `lasted_s`, and may be over.
    """

    station: str
    latitude: float
    longitude: float
    pga_m_s2: float
    lasted_s: float | None = None
    is_over: bool = False


@dataclass(frozen=True)
class Shaken:
    """At `time`, a station and another that bears it out had both come to this intensity."""

    station: str
    latitude: float
    longitude: float
    time: float
    intensity: float


@dataclass(frozen=True)
class FirstWaves:
    """One seismic station's record in the `seconds` since its P `onset`.

    Pd is the peak vertical displacement in the first `pd_s`, above `pd_highpass_hz`. The peak
    acceleration and dominant frequency are those between P and S. `wood_anderson_mm` is the
    horizontals' peak so far. What cannot be measured yet, or is lost in noise, is `None`.
    Of a `clipped` record only the part before it clipped is measured. A `noisy` one has the
    self-noise of a consumer MEMS sensor; `None` is not known.
    """

    station: str
    latitude: float
    longitude: float
    onset: float
    seconds: float
    pd_cm: float | None
    pd_s: float
    pd_highpass_hz: float | None
    s_minus_p_s: float | None
    peak_vertical_g: float | None
    dominant_hz: float | None
    wood_anderson_mm: float | None
    clipped: bool = False
    noisy: bool | None = None
    in_coda: bool = False


@dataclass(frozen=True)
class Snapshot:
    """Everything known of one event at data time `time`: the whole input of one revision.

    `event` counts an engine's events from 1, and `number` an event's snapshots from 1. The first
    is taken at the moment of declaration; a `final` one is the last. `readings` has the
    peaks of every station where the event stood above the noise, nearest first. `shaken` has the
    last time that each rose to a threshold of the alerts from observed shaking.
    """

    event: int
    number: int
    time: float
    declared: float
    origin: Origin
    activations: tuple[Activation, ...]
    motions: tuple[Motion, ...] = ()
    shaking: tuple[Shaking, ...] = ()
    refusals: tuple[Refusal, ...] = ()
    final: bool = False
    first_waves: tuple[FirstWaves, ...] = ()
    picks: tuple[Pick, ...] = ()
    picked_stations: tuple[Station, ...] = ()
    spectra: tuple[Spectrum, ...] = ()
    spectral_refusals: tuple[Refusal, ...] = ()
    readings: tuple[Reading, ...] = ()
    shaken: tuple[Shaken, ...] = ()

    @property
    def gnss_only(self) -> bool:
        """Fewer than two seismic stations confirm the event. One may be a stray pick."""
        seismic = {a.station for a in self.activations if a.sensor is not Sensor.GNSS}
        return len(seismic) < 2 and not self.shaken

"""What a gauge has shown. These objects are stored: add fields only with defaults."""

from dataclasses import dataclass

from processing.remarks import Remark
from processing.tsunami.results import Gauge


@dataclass(frozen=True)
class Observation:
    """A gauge's record so far. Times are after the origin, and heights above the tide.

    There is an `arrival_s` once the sea has left its usual noise, and a `crest_s` once it has
    also come down from a crest. `amplitude_m` is half the range from trough to crest. A `clipped`
    crest was higher than the gauge could show. One with a `doubt` is shown, and changes nothing.
    One that is `used` has rescaled the forecast. `crests` has the time and height of each hour's
    highest, if it is near a dangerous one.
    """

    name: str
    latitude: float
    longitude: float
    on_shore: bool
    until_s: float | None = None
    noise_m: float = 0.0
    arrival_s: float | None = None
    crest_s: float | None = None
    crest_m: float = 0.0
    amplitude_m: float = 0.0
    clipped: bool = False
    spikes: int = 0
    jumps: tuple[float, ...] = ()
    gaps: tuple[tuple[float, float], ...] = ()
    doubt: Remark | None = None
    used: bool = False
    crests: tuple[tuple[float, float], ...] = ()

    @property
    def gauge(self) -> Gauge:
        return Gauge(self.name, self.latitude, self.longitude, self.on_shore)

    @property
    def has_wave(self) -> bool:
        """Whether a crest has passed that can be believed."""
        return self.crest_s is not None and self.doubt is None

    def is_broken(self, start_s: float, end_s: float) -> bool:
        """Whether a gap or a jump of the datum falls within that time."""
        breaks = (*self.gaps, *((time, time) for time in self.jumps))
        return any(first <= end_s and last >= start_s for first, last in breaks)

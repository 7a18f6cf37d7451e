"""What the policy answers. These objects are stored: add fields only with defaults."""

from dataclasses import dataclass
from enum import StrEnum

from processing.observations import Origin
from processing.shaking.cities import City, Forecast
from processing.solutions import Magnitude
from processing.tsunami.results import Band, Coast


class Kind(StrEnum):
    ACTIVATION = "activation"
    SHAKING = "shaking"
    TSUNAMI = "tsunami"
    CANCEL = "cancel"


class Level(StrEnum):
    PREVENTIVE = "preventive"
    PUBLIC = "public"
    INFORMATION = "information"
    THREAT = "threat"


@dataclass(frozen=True)
class Shaking:
    """A shaking alert for all within `reach_km`, which the S wave has crossed by `until`.

    `cities` are the target cities within it, whether or not the wave has reached them.
    """

    level: Level
    reach_km: float
    until: float
    cities: tuple[Forecast, ...]

    def ahead(self, time: float) -> tuple[Forecast, ...]:
        """The cities whose countdown still runs."""
        return tuple(city for city in self.cities if city.arrival > time)


class Reason(StrEnum):
    """Why an earthquake is no tsunami threat."""

    SMALL = "small"
    DEEP = "deep"
    INLAND = "inland"
    ENDED = "ended"


@dataclass(frozen=True)
class Tsunami:
    """Information with its `reason`, or a threat to the shore within `reach_km`.

    `cities` are the target cities on that shore.

    Once the waves are forecast, `towns` are the chief ones threatened, and `tiles` has the row,
    column and band of each tile of threatened coast. A threat that an operator has ended keeps
    its places, and in `ended_at` the magnitude that was then known.
    """

    level: Level
    reason: Reason | None = None
    reach_km: float = 0.0
    cities: tuple[City, ...] = ()
    towns: tuple[Coast, ...] = ()
    tiles: tuple[tuple[int, int, Band], ...] = ()
    ended_at: float | None = None


@dataclass(frozen=True)
class Decision:
    """One bulletin. `alerts` says what is new in it, and is empty in a mere update.

    The rest is all that it says; `Standing` is what is in force afterwards. A `restricted` one
    is for operators alone. `review` numbers the operator's word that it follows.
    """

    number: int
    revision: int
    time: float
    alerts: tuple[Kind, ...]
    origin: Origin
    magnitude: Magnitude | None = None
    length_km: float | None = None
    shaking: Shaking | None = None
    tsunami: Tsunami | None = None
    restricted: bool = False
    first_look: bool = False
    review: int = 0
    slow: bool = False
    other_type: str = ""

    @property
    def cancelled(self) -> bool:
        return Kind.CANCEL in self.alerts

    @property
    def warning(self) -> Shaking | None:
        """The shaking alert, until the wave has crossed its reach."""
        return self.shaking if self.shaking and self.time < self.shaking.until else None

    @property
    def ended(self) -> Tsunami | None:
        """The threat that an operator has declared over."""
        return self.tsunami if self.tsunami and self.tsunami.reason is Reason.ENDED else None

    @property
    def all_clear(self) -> bool:
        """Whether this is the bulletin that ends a threat."""
        return self.ended is not None and Kind.TSUNAMI in self.alerts

    @property
    def threat(self) -> Tsunami | None:
        return self.tsunami if self.tsunami and self.tsunami.level is Level.THREAT else None

"""All that a recipient would read in a bulletin, as exactly as it is said. These are stored."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

from alerts.policy.decision import Decision
from processing.peaks import numeral


@dataclass(frozen=True)
class Warned:
    """A city whose countdown runs."""

    name: str
    seconds: int
    intensity: str


@dataclass(frozen=True)
class Reached:
    """A town with a forecast wave, which arrives so many `minutes` after the origin."""

    name: str
    minutes: int
    height: str


@dataclass(frozen=True)
class Told:
    """`alarms` are the kinds of alert that are new in it. `outline` is a digest of the threatened
    stretches of coast, with their heights."""

    time: float
    alarms: tuple[str, ...]
    restricted: bool
    magnitude: float | None
    place: tuple[float, float, int]
    length_km: int | None
    remarks: tuple[str, ...]
    shaking: str
    shaking_km: int
    cities: tuple[Warned, ...]
    tsunami: str
    tsunami_km: int
    ports: tuple[str, ...]
    towns: tuple[Reached, ...]
    stretches: int
    outline: int

    @classmethod
    def of(cls, decision: Decision) -> "Told":
        origin, size, time = decision.origin, decision.magnitude, decision.time
        shaking, tsunami, threat = decision.warning, decision.tsunami, decision.threat
        tiles = [tuple(map(int, tile)) for tile in threat.tiles] if threat else []
        remarks = {
            "lower bound": size and size.lower_bound,
            "slow": decision.slow,
            str(tsunami and tsunami.reason): tsunami and tsunami.reason,
        }
        return cls(
            time=round(time, 1),
            alarms=tuple(kind.value for kind in decision.alerts),
            restricted=decision.restricted,
            magnitude=round(size.value, 1) if size else None,
            place=(round(origin.latitude, 2), round(origin.longitude, 2), round(origin.depth_km)),
            length_km=round(decision.length_km) if decision.length_km else None,
            remarks=tuple(name for name, holds in remarks.items() if holds),
            shaking=shaking.level.value if shaking else "",
            shaking_km=round(shaking.reach_km) if shaking else 0,
            cities=tuple(
                Warned(f.city.name, round(f.arrival - time), numeral(f.intensity or 1.0))
                for f in (shaking.ahead(time) if shaking else ())
            )
            + tuple(
                Warned(city.name, 0, numeral(zone.intensity))
                for city, zone in (shaking.shaken.items() if shaking else ())
            ),
            tsunami=tsunami.level.value if tsunami else "",
            tsunami_km=round(threat.reach_km) if threat else 0,
            ports=tuple(city.name for city in threat.cities) if threat else (),
            towns=tuple(
                Reached(town.shore.name, round(town.wave.due_s / 60), town.wave.span)
                for town in (threat.towns if threat else ())
            ),
            stretches=len(tiles),
            outline=zlib.crc32(repr(sorted(tiles)).encode()),
        )


def aspects(bulletins: Sequence[Told]) -> dict[str, object]:
    """By name, each thing in which two series of bulletins may differ."""
    return {
        "levels": (
            _steps([b.shaking for b in bulletins if b.shaking]),
            _steps([b.tsunami for b in bulletins if b.tsunami]),
            _steps([b.restricted for b in bulletins]),
        ),
        "cities": (
            {city.name for b in bulletins for city in b.cities},
            _steps([b.shaking_km for b in bulletins if b.shaking]),
        ),
        "coasts": _steps([(b.tsunami_km, b.ports, b.towns, b.outline) for b in bulletins]),
        "times": [(b.time, b.alarms) for b in bulletins],
    }


def _steps(values: Sequence[object]) -> list[object]:
    return [value for n, value in enumerate(values) if not n or value != values[n - 1]]

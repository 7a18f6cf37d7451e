"""What must hold between settings, each of which may be within its own range."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from processing.remarks import worded

PREDICTOR = "predictor_form", "predictor_constant", "predictor_a", "predictor_d", "predictor_f"
# Records of a magnitude near 5.5, in g, km and Hz. One station's exponents may hold only for the
# kind that it has seen, but the constants of the other form hold for none.
_TYPICAL_RECORDS = (0.01, 60, 4), (0.02, 35, 6.5), (0.1, 25, 7)
_BELIEVABLE = 2.5, 8.5


@dataclass(frozen=True)
class Contradiction:
    """With one that `is_unworkable`, a method gives nonsense or nothing. With any other it works,
    but some setting does not mean what it says."""

    names: tuple[str, ...]
    text: str
    is_unworkable: bool


@dataclass(frozen=True)
class Order:
    """None of `names` is more than a later one; if `is_strict`, each is less.

    With a `ratio`, a later one is so many times an earlier one, or more.
    """

    names: tuple[str, ...]
    is_unworkable: bool = False
    is_strict: bool = False
    ratio: float = 1.0

    def broken(self, values: Mapping[str, Any]) -> Iterator[Contradiction]:
        """The pairs that are farthest apart in the order come first."""
        rank = self.names.index
        for low, high in sorted(combinations(self.names, 2), key=lambda p: rank(p[0]) - rank(p[1])):
            a, b = values[low], values[high]
            if self.ratio * a > b or (self.is_strict and a == b):
                yield Contradiction((low, high), self._say(low, a, high, b), self.is_unworkable)

    def _say(self, low: str, a: float, high: str, b: float) -> str:
        pair = {"low": low, "a": a, "high": high, "b": b, "ratio": self.ratio}
        if self.ratio != 1:
            return worded(
                "{high} must be {ratio:g} times {low}, or more: they are {b:g} and {a:g}.", **pair
            )
        if self.is_strict:
            return worded("{low} must be less than {high}: they are {a:g} and {b:g}.", **pair)
        return worded("{low} cannot be more than {high}: they are {a:g} and {b:g}.", **pair)


ORDERS = (
    Order(("confirmations", "neighbours"), is_unworkable=True),
    Order(("s_speed_km_s", "p_speed_km_s"), is_unworkable=True, is_strict=True),
    Order(("front_speed_km_s", "p_speed_km_s")),
    Order(("offset_window_s", "event_duration_s")),
    # Or no first origin, whose depth is assumed, could be a tsunami threat.
    Order(("assumed_depth_km", "tsunami_deepest_km")),
    Order(("preventive_magnitude", "public_magnitude")),
    Order(("observed_preventive_intensity", "observed_public_intensity")),
    Order(("observed_apart_km", "observed_pair_km")),
    Order(("middle_magnitude", "far_magnitude")),
    Order(("near_km", "middle_km", "far_km")),
    Order(
        (
            "tsunami_information_magnitude",
            "tsunami_local_magnitude",
            "tsunami_wide_magnitude",
            "tsunami_regional_magnitude",
        )
    ),
    Order(("tsunami_local_km", "tsunami_wide_km", "tsunami_regional_km")),
    Order(("alert_max_age_s", "alert_validity_s")),
    Order(("forecast_near_km", "forecast_region_km")),
    Order(("picker_faint_score", "picker_least_score")),
    Order(("correlation_lowest_hz", "correlation_highest_hz"), is_unworkable=True, is_strict=True),
    Order(("search_lowest_hz", "search_highest_hz"), is_unworkable=True, ratio=1.5),
    Order(("kinematic_slowest_km_s", "kinematic_fastest_km_s"), is_unworkable=True),
    Order(("reorder_s", "max_latency_s")),
)


def contradictions(values: Mapping[str, Any]) -> list[Contradiction]:
    """Among the values of all settings, by name."""
    return [*(found for order in ORDERS for found in order.broken(values)), *_predictor(values)]


def believable(values: Mapping[str, Any]) -> Iterator[bool]:
    """For each typical record, whether the predictor's constants give it a possible magnitude."""
    form, constant, *slopes = (values[name] for name in PREDICTOR)
    least, most = map(math.log10, _BELIEVABLE) if form == "power" else _BELIEVABLE
    for record in _TYPICAL_RECORDS:
        terms = (slope * math.log10(value) for slope, value in zip(slopes, record, strict=True))
        yield least <= constant + sum(terms) <= most


def _predictor(values: Mapping[str, Any]) -> Iterator[Contradiction]:
    form, *constants = (values[name] for name in PREDICTOR)
    if not any(believable(values)):
        text = worded(
            "predictor_form ({form}) does not go with predictor_constant, predictor_a, predictor_d "
            "and predictor_f ({constants}): they give no believable magnitude for a moderate "
            "earthquake. Each form has constants of its own, which a calibration fits.",
            form=form,
            constants=", ".join(f"{constant:g}" for constant in constants),
        )
        yield Contradiction(PREDICTOR, text, is_unworkable=True)


def at_station(station: str, text: object) -> str:
    return worded("At station {station}: {cause}", station=station, cause=text)

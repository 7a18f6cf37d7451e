"""A calibration with its evidence, and what its reader should be warned of."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from processing.errors import InputError
from processing.magnitude.calibration import Calibration, Example, Form, Score, calibrate
from processing.remarks import Remark, listed, remark, with_causes
from processing.settings import Settings
from processing.settings.relations import believable
from processing.solutions import MagnitudeType

# The magnitudes of a Point, in the order in which their errors are shown.
COLUMNS = ("before", "fitted", "record_left_out", "earthquake_left_out")


@dataclass(frozen=True)
class Evidence:
    """`published` is the score of a table's own estimates. It is stored with each proposal."""

    source: Remark
    examples: tuple[Example, ...]
    warnings: tuple[Remark, ...] = ()
    published: Score | None = None

    @property
    def earthquakes(self) -> int:
        return len({example.earthquake for example in self.examples})


@dataclass(frozen=True)
class Outcome:
    """It is stored: add fields only with defaults."""

    evidence: Evidence
    form: Form
    per_station: bool
    calibration: Calibration
    doubts: tuple[Remark, ...]

    @property
    def warnings(self) -> tuple[Remark, ...]:
        return self.doubts + self.evidence.warnings


def fit(
    evidence: Evidence,
    settings: Settings,
    form: Form,
    per_station: bool,
    say: Callable[[Remark], str] = str,
) -> Outcome:
    """Raises InputError, in the words of `say`, if there is too little evidence."""
    try:
        calibration = calibrate(evidence.examples, settings, form, per_station)
    except InputError:
        problem = remark(
            "Too few earthquakes have records and a known magnitude: {count}.",
            count=evidence.earthquakes,
        )
        raise InputError(with_causes(say(problem), tuple(map(say, evidence.warnings)))) from None
    return Outcome(
        evidence, form, per_station, calibration, tuple(_doubts(calibration, per_station))
    )


def _doubts(calibration: Calibration, per_station: bool) -> Iterator[Remark]:
    for method in calibration.fits:
        before, after = (method.score(c).mean_error for c in ("before", "earthquake_left_out"))
        if round(after, 2) > round(before, 2):
            yield remark(
                "On earthquakes left out of the fit, {method} does worse than before: a mean error"
                " of {after} against {before}.",
                method=method.type.value,
                after=f"{after:.2f}",
                before=f"{before:.2f}",
            )
        if method.type is MagnitudeType.PREDICTOR and "predictor_form" not in calibration.changes:
            yield remark(
                "These records cannot settle the S-P predictor's slopes, so it keeps its form and"
                " is only shifted."
            )
    own = calibration.station_changes
    if names := [name for name in own if own[name].get("predictor_a", 0) < 0]:
        yield remark(
            "At {stations} the fitted α is negative, so stronger shaking reads as a smaller"
            " earthquake. Check it on a large one before it is trusted with alerts.",
            stations=listed(names),
        )
    if names := [n for n in own if "predictor_a" in own[n] and not all(believable(own[n]))]:
        yield remark(
            "The exponents of {stations} give an impossible magnitude for some moderate"
            " earthquakes. They hold only for records like those that were fitted.",
            stations=listed(names),
        )
    has_predictor = any(method.type is MagnitudeType.PREDICTOR for method in calibration.fits)
    if has_predictor and (names := [name for name in own if "predictor_a" not in own[name]]):
        yield remark(
            "The records of {stations} cannot settle exponents of their own, so the network's are"
            " kept.",
            stations=listed(names),
        )
    if per_station and not calibration.station_changes:
        yield remark("No station has enough records for constants of its own.")

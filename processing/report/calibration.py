"""A calibration as the command prints it."""

from dataclasses import asdict
from typing import Any

from processing.magnitude.calibration import Changes, Score
from processing.magnitude.fitting import COLUMNS, Outcome
from processing.settings import Settings
from processing.solutions import MagnitudeType


def as_json(outcome: Outcome, settings: Settings) -> dict[str, Any]:
    calibration, published = outcome.calibration, outcome.evidence.published
    return {
        "records": len(outcome.evidence.examples),
        "earthquakes": outcome.evidence.earthquakes,
        "constants": calibration.changes,
        "constants_before": {name: getattr(settings, name) for name in calibration.changes},
        "station_constants": calibration.station_changes,
        "methods": [
            {
                "type": fit.type.value,
                "errors": {column: asdict(fit.score(column)) for column in COLUMNS},
                "points": [asdict(point) for point in fit.points],
            }
            for fit in calibration.fits
        ],
        "published": asdict(published) if published else None,
        "adopted": False,
    }


def as_text(outcome: Outcome) -> str:
    evidence, calibration = outcome.evidence, outcome.calibration
    blocks = [
        f"Fitted on {len(evidence.examples)} records of {evidence.earthquakes} earthquakes,"
        f" from {evidence.source}.",
        f"Constants\n{_options(calibration.changes)}",
        *(f"Constants of {s}\n{_options(own)}" for s, own in calibration.station_changes.items()),
    ]
    labels = "Before", "Fitted", "Each record left out", "Each earthquake left out"
    for fit in calibration.fits:
        rows = [_row(label, fit.score(c)) for label, c in zip(labels, COLUMNS, strict=True)]
        if evidence.published and fit.type is MagnitudeType.PREDICTOR:
            rows.append(_row("Published estimates", evidence.published))
        blocks.append(
            "\n".join([f"{fit.type.value:28}{'Mean error':>14}{'Right class':>15}", *rows])
        )
    return "\n\n".join(blocks)


def _options(changes: Changes) -> str:
    """Ready to paste into a shell."""
    return " \\\n".join(f"  --set {name}={value}" for name, value in changes.items()) or "  none"


def _row(label: str, score: Score) -> str:
    right = f"{score.classes_right} of {score.records}"
    return f"  {label:26}{score.mean_error:6.2f}{score.mean_error_percent:7.1f}%{right:>15}"

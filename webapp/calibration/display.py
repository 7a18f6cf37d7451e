"""A proposal as its page shows it."""

from dataclasses import asdict
from typing import Any

from django.utils.translation import gettext

from processing.magnitude.calibration import CLASS_EDGES, MethodFit
from processing.magnitude.fitting import COLUMNS, Outcome
from processing.settings import describe_settings
from processing.settings.shaking import FACTORS
from processing.solutions import MagnitudeType
from processing.terms.learning import Learnt
from processing.terms.samples import ML, MW
from webapp.calibration import proposals
from webapp.calibration.adopting import Plan
from webapp.calibration.forms import FORM_NAMES
from webapp.calibration.models import Proposal
from webapp.calibration.standing import standing
from webapp.calibration.terms import Terms
from webapp.events.names import magnitude_name
from webapp.network.setting_fields import plain


def proposal_context(proposal: Proposal) -> dict[str, Any]:
    outcome, plan = proposals.outcome_of(proposal), proposals.plan_of(proposal)
    return {
        "proposal": proposal,
        "outcome": outcome,
        "stale": proposals.is_stale(proposal),
        "lost_events": proposals.has_lost_events(proposal),
        "adopted": standing().adopted.get(proposal.pk),
        "unknown": plan.unknown,
        "has_changes": bool(plan.changes),
    } | (_terms(outcome, plan) if isinstance(outcome, Terms) else _constants(outcome, plan))


def _terms(outcome: Terms, plan: Plan) -> dict[str, Any]:
    names = {ML: "ML", MW: gettext("Spectral Mw")} | dict(
        zip(FACTORS, ("PGA", "PGV", "SA 0.3 s", "SA 1 s", "SA 3 s"), strict=True)
    )
    taken = [each for each in outcome.learnt if each.helps or each.level]
    old = {(s, c.name): c.old for s, changes in plan.changes.items() for c in changes}

    def cell(station: str, learnt: Learnt) -> dict[str, Any] | None:
        if (term := learnt.terms.get(station)) is None:
            return None
        is_factor, was = learnt.setting in FACTORS, old.get((station, learnt.setting))
        return {
            "value": outcome.calibration.station_changes.get(station, {}).get(learnt.setting),
            "error": 100 * term.error if is_factor else term.error,
            "earthquakes": term.earthquakes,
            "is_factor": is_factor,
            "old": None if was == float(is_factor) else was,
        }

    stations = sorted({station for each in taken for station in each.terms})
    return {
        "measures": [
            (names[each.setting], each, each.setting in FACTORS) for each in outcome.learnt
        ],
        "columns": [names[each.setting] for each in taken],
        "stations": [(station, [cell(station, each) for each in taken]) for station in stations],
        "lacks_level": outcome.scale and not any(each.level for each in outcome.learnt),
        "removed": [f"{s} {c.name}" for s, own in plan.changes.items() for c in own if c.inherited],
    }


def _constants(outcome: Outcome, plan: Plan) -> dict[str, Any]:
    about = {setting.name: gettext(setting.explanation) for setting in describe_settings()}
    # Postgres does not keep the order of a JSON object's keys.
    rank = {name: place for place, name in enumerate(about)}
    ordered = {s: sorted(own, key=lambda c: rank.get(c.name, 0)) for s, own in plan.changes.items()}
    fits = outcome.calibration.fits
    return {
        "form_name": FORM_NAMES[outcome.form],
        "constants": [
            (station, [(c, about.get(c.name), plain(c.old), plain(c.new)) for c in changes])
            for station, changes in sorted(ordered.items())
        ],
        "methods": [(fit.type, magnitude_name(fit.type), _scores(fit, outcome)) for fit in fits],
        "plots": {
            "edges": CLASS_EDGES,
            "methods": {fit.type: [asdict(point) for point in fit.points] for fit in fits},
        },
    }


def _scores(fit: MethodFit, outcome: Outcome) -> list[dict[str, Any]]:
    labels = (
        gettext("Before"),
        gettext("Fitted"),
        gettext("Each record left out"),
        gettext("Each earthquake left out"),
    )
    rows: list[dict[str, Any]] = [
        {"label": label, "score": fit.score(column), "fairest": column == COLUMNS[-1]}
        for label, column in zip(labels, COLUMNS, strict=True)
    ]
    if outcome.evidence.published and fit.type is MagnitudeType.PREDICTOR:
        rows.append({"label": gettext("Published estimates"), "score": outcome.evidence.published})
    return rows

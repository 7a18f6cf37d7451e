"""From a decision to a bulletin's words, in the active language."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from functools import lru_cache

from django.conf import settings
from django.utils.translation import gettext as _

from alerts.bulletins.advice import (
    advise,
    clock_zone,
    end_title,
    language,
    size_words,
    warning_title,
)
from alerts.bulletins.event_types import information_title
from alerts.bulletins.gauges import measured_sentences
from alerts.bulletins.precautions import why_alerted
from alerts.bulletins.text import Countdown, Mode, Table, Text, Tone, one_line
from alerts.policy.assessment import Assessment, Verdict
from alerts.policy.decision import Decision, Kind
from alerts.policy.standing import Standing
from processing.earth.places import nearest_place
from processing.observations import Activation, Origin
from processing.peaks import numeral
from processing.solutions import MagnitudeType
from processing.tsunami.results import Entered

# Stations come up in every bulletin, and a search of the towns takes a millisecond.
_place_of = lru_cache(4096)(nearest_place)


@dataclass(frozen=True)
class Context:
    """What a bulletin needs besides the science.

    `towns` are by station, and `hidden` stations are counted but never named or drawn. With no
    `time_zone`, local time is that of the town nearest the epicentre.
    """

    mode: Mode
    towns: Mapping[str, str] = field(default_factory=dict)
    hidden: frozenset[str] = frozenset()
    time_zone: str = ""


def write(standing: Standing, decision: Decision, assessment: Assessment, context: Context) -> Text:
    """`standing` is what the decision puts in force."""
    advice, zone = advise(standing), clock_zone(standing)
    mark, disclaimer = marks(context.mode)
    title, tone = _title(standing, decision)
    return Text(
        mark=mark,
        disclaimer=disclaimer,
        title=title,
        tone=tone,
        summary=advice.summary,
        advice=(
            *advice.sentences,
            *_lowering(standing, decision),
            *measured_sentences(decision, context.towns, context.hidden, zone),
        ),
        countdowns=tuple(_countdowns(decision, zone)),
        facts=tuple(map(one_line, _facts(standing, assessment, context, zone))),
        tables=()
        if decision.cancelled or decision.all_clear
        else tuple(filter(None, (advice.towns, *_tables(assessment, context, zone)))),
        signature=_("Bulletin {number} · revision {revision} · {issuer} · {time} UTC").format(
            number=decision.number,
            revision=decision.revision,
            issuer=one_line(settings.ALERTS_ISSUER),
            time=f"{standing.issued_at:%Y-%m-%d %H:%M:%S}",
        ),
        zone=str(zone),
    )


def marks(mode: Mode) -> tuple[str, str]:
    """The word and the sentence that say that it is not real."""
    if mode is Mode.LIVE:
        return "", ""
    if mode is Mode.DRILL:
        return _("DRILL"), _("This is an exercise. There is no earthquake.")
    mark = _("REPLAY") if mode is Mode.REPLAY else _("UPLOAD")
    return mark, _("These are recorded data. This is not happening now.")


def _title(standing: Standing, decision: Decision) -> tuple[str, Tone]:
    if decision.cancelled:
        return _("Cancelled"), Tone.PLAIN
    if standing.end and standing.end.time == standing.issued:
        return end_title(standing.end), Tone.PLAIN
    if warning := warning_title(standing):
        title, tone = warning
        # In a sequence, the bare title would be taken for the alert of another earthquake.
        return title if decision.alerts else _("{title} (update)").format(title=title), tone
    if Kind.TSUNAMI in decision.alerts:
        return _("Tsunami information"), Tone.CAUTION
    if standing.other_type:
        return information_title(standing), Tone.PLAIN
    if Kind.ACTIVATION in decision.alerts:
        return _("Earthquake detected"), Tone.PLAIN
    return _("Earthquake update"), Tone.PLAIN


def _lowering(standing: Standing, decision: Decision) -> tuple[str, ...]:
    """An earthquake that has proved too small for any statement of its own on tsunamis."""
    is_dropped = Kind.TSUNAMI in decision.alerts and standing.tsunami is None
    return (_("No tsunami threat at this magnitude."),) * is_dropped


def _countdowns(decision: Decision, zone: tzinfo) -> Iterator[Countdown]:
    if (shaking := decision.shaking) is None:
        return
    at_least = "≥ " if decision.magnitude and decision.magnitude.lower_bound else ""
    for ahead in shaking.ahead(decision.time):
        yield Countdown(
            one_line(ahead.city.name_in(language())),
            round(ahead.arrival - decision.time, 1),
            _clock(ahead.arrival, zone),
            at_least + numeral(ahead.intensity) if ahead.intensity else "–",
            why_alerted(shaking, ahead),
        )


def _facts(
    standing: Standing, assessment: Assessment, context: Context, zone: tzinfo
) -> Iterator[str]:
    origin, magnitude, extent = (
        standing.origin or assessment.origin,
        standing.magnitude,
        assessment.extent,
    )
    start = datetime.fromtimestamp(origin.time, zone)
    yield _("Began {utc} UTC; {local} local time (UTC{offset}).").format(
        utc=f"{start.astimezone(UTC):%Y-%m-%d %H:%M:%S}",
        local=f"{start:%Y-%m-%d %H:%M:%S}",
        offset=start.isoformat()[-6:].replace("-", "−"),
    )
    if standing.cancelled:
        return
    if standing.shaking and standing.shaking.zones:
        yield _(
            "Near those stations, the alert rests on the shaking that two or more have recorded,"
            " and not on the epicentre or the magnitude."
        )
    onsets = _first_onsets(assessment)
    if onsets and onsets[0].station in context.hidden:
        yield _("Stations activated: {count}.").format(count=len(onsets))
    elif onsets:
        yield _("First detected at {town}. Stations activated: {count}.").format(
            town=_town(onsets[0], context), count=len(onsets)
        )
    yield _("Epicentre: {latitude}, {longitude}{error}; {depth}.").format(
        latitude=f"{abs(origin.latitude):.2f}° {'NS'[origin.latitude < 0]}",
        longitude=f"{abs(origin.longitude):.2f}° " + (_("W") if origin.longitude < 0 else "E"),
        error=f" (± {origin.horizontal_error_km:.0f} km)" if origin.horizontal_error_km else "",
        depth=depth_words(origin),
    )
    if magnitude is None:
        yield _("The magnitude is not known yet.")
    elif magnitude.type is not MagnitudeType.OPERATOR:
        growing = _("Magnitude: {size} ± {error}, and it may be larger.")
        yield (growing if magnitude.lower_bound else _("Magnitude: {size} ± {error}.")).format(
            size=size_words(magnitude), error=f"{magnitude.uncertainty:.1f}"
        )
    if magnitude and magnitude.could_be:
        yield _("The length of the shaking suggests as much as {size}.").format(
            size=f"{magnitude.could_be:.1f}"
        )
    if tensor := assessment.tensor:
        yield _("Moment tensor: {size}, {faulting}, {depth} km deep.").format(
            size=size_words(tensor.magnitude),
            faulting=faulting_words(tensor.faulting),
            depth=round(tensor.centroid.depth_km),
        )
    if standing.slow and not standing.other_type:
        yield _("This is a slow earthquake: it shook far less than its magnitude implies.")
    if extent:
        yield _(
            "Rupture: {length} × {width} km; slip {mean} m on average, {peak} m at most."
        ).format(
            length=round(extent.length_km),
            width=round(extent.width_km),
            mean=f"{extent.mean_slip_m:.1f}",
            peak=f"{extent.peak_slip_m:.1f}",
        )
    if assessment.rival and assessment.rival.magnitude:
        yield _("The fault is unsure: another, of Mw {size}, fits the data too.").format(
            size=f"{assessment.rival.magnitude:.1f}"
        )
    if standing.forecast and assessment.waves and (entered := assessment.waves.entered):
        yield basis_words(entered)
    elif standing.forecast and not assessment.home:
        yield _("The waves are forecast from the slip of revision {number}.").format(
            number=standing.forecast
        )
    if standing.forecast and assessment.waves and assessment.waves.scaled_by:
        yield _("Gauges of sea level that have rescaled the forecast: {count}.").format(
            count=assessment.waves.scaled_by
        )
    if standing.threat and assessment.review and assessment.review.declared_km:
        yield _("An operator has raised this threat, whatever is forecast.")
    if assessment.review is None:
        yield _("Automatic estimate, not reviewed by an operator.")
    elif assessment.review.verdict is Verdict.CORRECTED:
        yield _("Corrected by an operator.")
    else:
        yield _("Confirmed by an operator.")


def basis_words(entered: Entered) -> str:
    if entered.model:
        return _("The waves are forecast from a slip model that an operator gave.")
    if entered.plane:
        return _("The waves are forecast from the magnitude and the fault, with assumed slip.")
    return _("The waves are forecast from the magnitude alone, with an assumed thrust.")


def faulting_words(faulting: str) -> str:
    return {
        "normal": _("normal faulting"),
        "reverse": _("reverse faulting"),
        "strike-slip": _("strike-slip faulting"),
        "oblique": _("oblique faulting"),
    }[faulting]


def depth_words(origin: Origin) -> str:
    """The depth, and where it came from."""
    error = f" ± {max(origin.depth_error_km, 1):.0f}" if origin.depth_error_km else ""
    wordings = {
        "assumed": _("depth {depth} km (assumed)"),
        "solved": _("depth {depth}{error} km (solved)"),
        "given": _("depth {depth} km (given)"),
    }
    depth = f"{origin.depth_km:z.0f}".replace("-", "−")
    return wordings[origin.depth_type].format(depth=depth, error=error)


def _tables(assessment: Assessment, context: Context, zone: tzinfo) -> tuple[Table, ...]:
    """Displacements, once there are any, come before the activations."""
    moved = tuple(
        (one_line(d.station), _centimetres(d.normal_m), _centimetres(d.up_m))
        for d in assessment.displacements
        if d.station not in context.hidden and (d.normal_m, d.up_m) != (None, None)
    )
    activated = tuple(
        (
            one_line(f"{a.station} ({_town(a, context)})"),
            _clock(a.onset, UTC),
            _clock(a.onset, zone),
        )
        for a in _first_onsets(assessment)
        if a.station not in context.hidden
    )
    tables = (
        Table(_("Displacement, cm"), (_("Station"), _("to the trench"), _("up")), moved),
        Table(_("Activated stations"), (_("Station"), "UTC", str(zone)), activated),
    )
    return tuple(table for table in tables if table.rows)


def _first_onsets(assessment: Assessment) -> list[Activation]:
    first: dict[str, Activation] = {}
    for activation in sorted(assessment.activations, key=lambda a: a.onset):
        first.setdefault(activation.station, activation)
    return list(first.values())


def _town(activation: Activation, context: Context) -> str:
    if given := context.towns.get(activation.station):
        return given
    town = _place_of(activation.latitude, activation.longitude).town
    return (language().startswith("es") and town.name_es) or town.name


def _clock(time: float, zone: tzinfo) -> str:
    return f"{datetime.fromtimestamp(time, zone):%H:%M:%S}"


def _centimetres(metres: float | None) -> str:
    return "–" if metres is None else f"{100 * metres:+z.0f}".replace("-", "−")

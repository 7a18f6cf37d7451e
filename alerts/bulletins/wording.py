"""From a decision to a bulletin's words, in the active language."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import lru_cache
from zoneinfo import ZoneInfo

from django.conf import settings
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from alerts.bulletins.text import Countdown, Mode, Table, Text, Tone, one_line
from alerts.policy.assessment import Assessment, Verdict
from alerts.policy.decision import Decision, Kind, Level, Reason
from processing.earth.places import nearest_place
from processing.observations import Activation
from processing.shaking.intensity import numeral
from processing.solutions import Magnitude, MagnitudeType, magnitude_scale

# Stations and cities come up in every bulletin, and a search of the towns takes a millisecond.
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


def write(decision: Decision, assessment: Assessment, context: Context, issued: datetime) -> Text:
    place = nearest_place(decision.origin.latitude, decision.origin.longitude)
    where, zone = place.describe(_language()), ZoneInfo(context.time_zone or place.time_zone)
    summary = [_size(decision.magnitude), _(where.template).format(**where.values)]
    mark, disclaimer = _marks(context.mode)
    title, tone = _title(decision)
    return Text(
        mark=mark,
        disclaimer=disclaimer,
        title=title,
        tone=tone,
        summary=", ".join(filter(None, summary)),
        advice=tuple(map(one_line, _advice(decision, assessment))),
        countdowns=tuple(_countdowns(decision)),
        facts=tuple(map(one_line, _facts(decision, assessment, context, zone))),
        tables=()
        if decision.cancelled or decision.all_clear
        else (*wave_tables(decision), *_tables(assessment, context, zone)),
        signature=_("Bulletin {number} · {issuer} · {time} UTC").format(
            number=decision.number,
            issuer=one_line(settings.ALERTS_ISSUER),
            time=f"{issued.astimezone(UTC):%Y-%m-%d %H:%M:%S}",
        ),
    )


def _language() -> str:
    return get_language() or "en"


def _marks(mode: Mode) -> tuple[str, str]:
    if mode is Mode.LIVE:
        return "", ""
    if mode is Mode.DRILL:
        return _("DRILL"), _("This is an exercise. There is no earthquake.")
    mark = _("REPLAY") if mode is Mode.REPLAY else _("UPLOAD")
    return mark, _("These are recorded data. This is not happening now.")


def _size(magnitude: Magnitude | None) -> str:
    if magnitude is None:
        return ""
    scale = magnitude_scale(magnitude.type)
    return f"{scale} {'≥ ' * magnitude.lower_bound}{magnitude.value:.1f}"


def _title(decision: Decision) -> tuple[str, Tone]:
    shaking = decision.warning
    if decision.cancelled:
        return _("Cancelled"), Tone.PLAIN
    if decision.all_clear:
        return _("Tsunami threat is over"), Tone.PLAIN
    if decision.threat:
        both = _("Earthquake alert and tsunami threat")
        return (both if shaking else _("Tsunami threat")), Tone.DANGER
    if shaking and shaking.level is Level.PUBLIC:
        return _("Earthquake alert"), Tone.DANGER
    if shaking:
        return _("Preventive earthquake alert"), Tone.CAUTION
    if Kind.TSUNAMI in decision.alerts:
        return _("Tsunami information"), Tone.CAUTION
    if Kind.ACTIVATION in decision.alerts:
        return _("Earthquake detected"), Tone.PLAIN
    return _("Earthquake update"), Tone.PLAIN


def _advice(decision: Decision, assessment: Assessment) -> Iterator[str]:
    if decision.cancelled:
        yield _("An operator has cancelled this event. Disregard every earlier bulletin about it.")
    elif decision.restricted:
        yield _("For operators only: no seismic sensor confirms this event. Confirm or cancel it.")
    if shaking := decision.warning:
        public = shaking.level is Level.PUBLIC
        yield _("Drop, cover and hold on.") if public else _("Shaking may be felt. Be ready.")
    yield from _tsunami(decision, assessment)
    if decision.slow and decision.threat:
        yield _("Do not judge by the shaking: the tsunami may be far larger than it suggests.")
    if assessment.review and assessment.review.note:
        yield _("Operator's note: {note}").format(note=assessment.review.note)


def _tsunami(decision: Decision, assessment: Assessment) -> Iterator[str]:
    tsunami = decision.tsunami
    if threat := decision.threat:
        yield _(
            "A tsunami may strike coasts within {distance} km of the epicentre. Leave the shore"
            " for high ground, and follow civil protection's instructions."
        ).format(distance=round(threat.reach_km))
        if threat.cities:
            names = ", ".join(city.name_in(_language()) for city in threat.cities)
            yield _("Those coasts include: {cities}.").format(cities=names)
        if threat.tiles:
            yield _(
                "Waves forecast: {band} on the worst coast. The first may not be the highest:"
                " stay away until the authorities say that it is over."
            ).format(band=max(band for _row, _column, band in threat.tiles).label)
    elif decision.ended:
        yield _(
            "An operator has declared the tsunami threat over. Currents may stay strong for"
            " hours. Go back to the shore only when civil protection allows it."
        )
    elif tsunami and tsunami.reason is Reason.DEEP:
        yield _("No tsunami threat: the earthquake is too deep.")
    elif tsunami and tsunami.reason is Reason.INLAND:
        yield _("No tsunami threat: the earthquake is inland.")
    elif (
        tsunami and not assessment.final and not (assessment.review and assessment.review.magnitude)
    ):
        yield _(
            "No tsunami threat at the magnitude measured so far, which may still grow. If the"
            " shaking on the coast was strong or long, go to high ground without waiting."
        )
    elif tsunami or (Kind.TSUNAMI in decision.alerts):
        yield _("No tsunami threat at this magnitude.")


def _countdowns(decision: Decision) -> Iterator[Countdown]:
    for ahead in decision.shaking.ahead(decision.time) if decision.shaking else ():
        zone = ZoneInfo(_place_of(ahead.city.latitude, ahead.city.longitude).time_zone)
        at_least = "≥ " if decision.magnitude and decision.magnitude.lower_bound else ""
        yield Countdown(
            one_line(ahead.city.name_in(_language())),
            round(ahead.arrival - decision.time, 1),
            _clock(ahead.arrival, zone),
            at_least + numeral(ahead.intensity or 1.0),
        )


def _facts(
    decision: Decision, assessment: Assessment, context: Context, zone: ZoneInfo
) -> Iterator[str]:
    origin, magnitude, extent = decision.origin, decision.magnitude, assessment.extent
    start = datetime.fromtimestamp(origin.time, zone)
    yield _("Began {utc} UTC; {local} local time (UTC{offset}).").format(
        utc=f"{start.astimezone(UTC):%Y-%m-%d %H:%M:%S}",
        local=f"{start:%Y-%m-%d %H:%M:%S}",
        offset=start.isoformat()[-6:].replace("-", "−"),
    )
    if decision.cancelled:
        return
    if onsets := _first_onsets(assessment):
        yield _("First detected at {town}. Stations activated: {count}.").format(
            town=_town(onsets[0], context), count=len(onsets)
        )
    yield _("Epicentre: {latitude}, {longitude}{error}; depth {depth} km.").format(
        latitude=f"{abs(origin.latitude):.2f}° {'NS'[origin.latitude < 0]}",
        longitude=f"{abs(origin.longitude):.2f}° " + (_("W") if origin.longitude < 0 else "E"),
        error=f" (± {origin.horizontal_error_km:.0f} km)" if origin.horizontal_error_km else "",
        depth=round(origin.depth_km),
    )
    if magnitude is None:
        yield _("The magnitude is not known yet.")
    elif magnitude.type is not MagnitudeType.OPERATOR:
        growing = _("Magnitude: {size} ± {error}, and it may be larger.")
        yield (growing if magnitude.lower_bound else _("Magnitude: {size} ± {error}.")).format(
            size=_size(magnitude), error=f"{magnitude.uncertainty:.1f}"
        )
    if decision.slow:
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
    if assessment.review is None:
        yield _("Automatic estimate, not reviewed by an operator.")
    elif assessment.review.verdict is Verdict.CORRECTED:
        yield _("Corrected by an operator.")
    else:
        yield _("Confirmed by an operator.")


def wave_tables(decision: Decision) -> tuple[Table, ...]:
    """The forecast for the threatened towns, if there is one, in the active language."""
    rows = []
    for town in decision.threat.towns if decision.threat else ():
        shore, arrival = town.shore, decision.origin.time + (town.wave.arrival_s or 0.0)
        clock = _clock(arrival, ZoneInfo(_place_of(shore.latitude, shore.longitude).time_zone))
        rows.append((one_line(shore.name_in(_language())), clock[:5], town.wave.span))
    columns = _("Town"), _("local time"), _("height")
    return (Table(_("Tsunami: first arrival and highest wave"), columns, tuple(rows)),) * bool(rows)


def _tables(assessment: Assessment, context: Context, zone: ZoneInfo) -> tuple[Table, ...]:
    """Displacements, once there are any, come before the activations."""
    moved = tuple(
        (one_line(d.station), _centimetres(d.normal_m), _centimetres(d.up_m))
        for d in assessment.displacements
        if d.station not in context.hidden and (d.normal_m, d.up_m) != (None, None)
    )
    activated = tuple(
        (
            one_line(f"{a.station} ({_town(a, context)})"),
            _clock(a.onset, ZoneInfo("UTC")),
            _clock(a.onset, zone),
        )
        for a in _first_onsets(assessment)
        if a.station not in context.hidden
    )
    tables = (
        Table(_("Displacement, cm"), (_("Station"), _("to the trench"), _("up")), moved),
        Table(_("Activated stations"), (_("Station"), "UTC", _("local")), activated),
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
    return (_language().startswith("es") and town.name_es) or town.name


def _clock(time: float, zone: ZoneInfo) -> str:
    return f"{datetime.fromtimestamp(time, zone):%H:%M:%S}"


def _centimetres(metres: float | None) -> str:
    return "–" if metres is None else f"{100 * metres:+z.0f}".replace("-", "−")

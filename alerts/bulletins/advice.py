"""What a standing says to people, in the active language. Bulletins and pages both use it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timezone
from zoneinfo import ZoneInfo

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from alerts.bulletins.event_types import shaking_title, type_name
from alerts.bulletins.text import Table, Tone, one_line
from alerts.policy.decision import Level, Reason, Shaking, Tsunami, Zone
from alerts.policy.standing import End, Ending, Standing
from processing.earth.places import nearest_place
from processing.peaks import numeral
from processing.solutions import Magnitude, magnitude_scale
from processing.tsunami.results import most_pressing

_MOST_TOWNS = 8


@dataclass(frozen=True)
class Advice:
    """`summary` is the earthquake's size and place, and `towns` the forecast of the waves."""

    title: str
    tone: Tone
    summary: str
    sentences: tuple[str, ...]
    towns: Table | None


def advise(standing: Standing) -> Advice:
    calm = Tone.CAUTION if standing.awaited else Tone.PLAIN
    title, tone = warning_title(standing) or (_calm_title(standing), calm)
    shaking = shaking_sentences(standing.shaking) if standing.shaking else ()
    sentences = tuple(map(one_line, framed(standing, [*shaking, *tsunami_sentences(standing)])))
    return Advice(title, tone, _summary(standing), sentences, _towns(standing))


def warning_title(standing: Standing) -> tuple[str, Tone] | None:
    """Of the warnings in force, if there are any."""
    shaking = standing.shaking
    if standing.threat:
        both = _("Earthquake alert and tsunami threat")
        if standing.other_type:
            both = _("Shaking alert and tsunami threat")
        return (both if shaking else _("Tsunami threat")), Tone.DANGER
    if shaking and shaking.level is Level.PUBLIC:
        return shaking_title(standing, True), Tone.DANGER
    return (shaking_title(standing, False), Tone.CAUTION) if shaking else None


def end_title(end: End) -> str:
    if end.how is Ending.ALL_CLEAR:
        return _("Tsunami threat is over")
    lapsed = end.how is Ending.LAPSED
    return _("Tsunami threat has lapsed") if lapsed else _("Tsunami threat withdrawn")


def clock_zone(standing: Standing) -> timezone:
    """The one clock of all the event's local times, named as `UTC−6`.

    Were each town given its own, two neighbours could seem to be an hour apart.
    """
    began = standing.origin.time if standing.origin else standing.issued
    local = datetime.fromtimestamp(began, ZoneInfo(standing.time_zone))
    offset = f"{local:%z}"
    minutes = "" if offset[3:5] == "00" else f":{offset[3:5]}"
    name = f"UTC{offset[0].replace('-', '−')}{int(offset[1:3])}{minutes}"
    return timezone(local.replace(tzinfo=UTC) - local, name)


def size_words(magnitude: Magnitude | None) -> str:
    if magnitude is None:
        return ""
    scale = magnitude_scale(magnitude.type)
    return f"{scale} {'≥ ' * magnitude.lower_bound}{magnitude.value:.1f}"


def language() -> str:
    return get_language() or "en"


def shaking_sentence(level: Level) -> str:
    is_public = level is Level.PUBLIC
    return _("Drop, cover and hold on.") if is_public else _("Shaking may be felt. Be ready.")


def shaking_sentences(shaking: Shaking) -> Iterator[str]:
    """Where the parts of an alert differ, each says whom it is for."""
    source = shaking.around_source
    for level, zones in shaking.zones_by_level:
        # Those who shake must not be told to do less than everyone about them.
        is_lower = source is not None and source.level is Level.PUBLIC
        yield zones_sentence(Level.PUBLIC if is_lower else level, zones)
    if source and shaking.zones:
        yield _("Elsewhere within {distance} km of the epicentre: {advice}").format(
            distance=round(source.reach_km), advice=shaking_sentence(source.level)
        )
    elif source:
        yield shaking_sentence(source.level)


def zones_sentence(level: Level, zones: Sequence[Zone]) -> str:
    return _(
        "Stations have recorded intensity {intensity} or more near {places}."
        " Within {distance} km of them: {advice}"
    ).format(
        intensity=numeral(min(zone.intensity for zone in zones)),
        places=zone_places(zones),
        distance=round(zones[0].radius_km),
        advice=shaking_sentence(level),
    )


def zone_places(zones: Sequence[Zone]) -> str:
    """Every target city, and then a town for each stretch of zones that has none."""
    names = dict.fromkeys(city.name_in(language()) for zone in zones for city in zone.cities)
    named = [zone for zone in zones if zone.cities]
    most = len(named) + _MOST_TOWNS
    for zone in zones:
        if any(other.holds(zone) for other in named):
            continue
        if len(named) == most:
            return _("{places} and other places").format(places=", ".join(names))
        named.append(zone)
        town = nearest_place(zone.latitude, zone.longitude).town
        name = (language().startswith("es") and town.name_es) or town.name
        # Such as Acapulco de Juárez, which is the target city Acapulco.
        if not any(map(name.startswith, names)):
            names[name] = None
    return ", ".join(names)


def tsunami_sentences(standing: Standing) -> Iterator[str]:
    tsunami, end = standing.tsunami, standing.end
    if threat := standing.threat:
        yield _threat_sentence(threat, standing)
        if threat.cities:
            names = ", ".join(city.name_in(language()) for city in threat.cities)
            yield _("Those coasts include: {cities}.").format(cities=names)
        if threat.tiles:
            yield _(
                "Waves forecast: {band} on the worst coast. The first may not be the highest:"
                " stay away until the authorities say that it is over."
            ).format(band=max(band for _row, _column, band in threat.tiles).label)
        if threat.held:
            yield _("This threat stands until the waves have been forecast again.")
        if standing.slow:
            yield _("Do not judge by the shaking: the tsunami may be far larger than it suggests.")
        return
    if end:
        yield from _end_sentences(end, clock_zone(standing))
    if tsunami is None or tsunami.reason is Reason.ENDED:
        return
    if standing.other_type:
        # The rules that rule out a tsunami are about faults, and a landslide can raise one.
        yield _("No tsunami threat is in force. Tsunamis are forecast only for earthquakes.")
    elif tsunami.reason is Reason.DEEP:
        yield _("No tsunami threat: the earthquake is too deep.")
    elif tsunami.reason is Reason.INLAND:
        yield _("No tsunami threat: the earthquake is inland.")
    elif tsunami.reason is Reason.AWAITED:
        yield _(
            "This distant earthquake may have raised a tsunami. Whether it threatens our coasts is"
            " not known yet: a forecast will follow."
        )
    elif tsunami.reason is Reason.SLIGHT:
        yield _("No tsunami threat to our coasts: the waves forecast here are slight.")
    elif tsunami.distant:
        yield _("No tsunami threat to our coasts at this magnitude.")
    elif standing.settled:
        yield _("No tsunami threat at this magnitude.")
    else:
        yield _(
            "No tsunami threat at the magnitude measured so far, which may still grow. If the"
            " shaking on the coast was strong or long, go to high ground without waiting."
        )


def _threat_sentence(threat: Tsunami, standing: Standing) -> str:
    if not (threat.distant and standing.origin):
        return _(
            "A tsunami may strike coasts within {distance} km of the epicentre. Leave the shore"
            " for high ground, and follow civil protection's instructions."
        ).format(distance=round(threat.reach_km))
    zone = clock_zone(standing)
    first = datetime.fromtimestamp(standing.origin.time + (threat.first_s or 0.0), zone)
    return _(
        "A tsunami from this distant earthquake may strike our coasts from {time}. Be away from"
        " the shore by then, and follow civil protection's instructions."
    ).format(time=f"{first:%Y-%m-%d %H:%M} ({zone})")


def framed(standing: Standing, sentences: Iterable[str]) -> Iterator[str]:
    """With what must be said before them, and the operator's note after."""
    if standing.cancelled and not standing.number:
        # An analyst may strike out an event of which nobody was told.
        yield _("This event was struck out on review: it does not exist.")
    elif standing.cancelled:
        yield _("An operator has cancelled this event. Disregard every earlier bulletin about it.")
    elif standing.restricted:
        yield _("For operators only: no seismic sensor confirms this event. Confirm or cancel it.")
    yield from sentences
    if standing.note:
        yield _("Operator's note: {note}").format(note=standing.note)


def _calm_title(standing: Standing) -> str:
    if standing.cancelled:
        return _("Cancelled")
    if standing.awaited:
        return _("Tsunami forecast awaited")
    return end_title(standing.end) if standing.end else _("No warning in force")


def _summary(standing: Standing) -> str:
    if standing.origin is None:
        return _("The epicentre is not known yet")
    place = nearest_place(standing.origin.latitude, standing.origin.longitude)
    where = place.describe(language())
    name = type_name(standing) if standing.other_type and not standing.cancelled else ""
    parts = name, size_words(standing.magnitude), _(where.template).format(**where.values)
    return ", ".join(filter(None, parts))


def _end_sentences(end: End, zone: timezone) -> Iterator[str]:
    time = f"{datetime.fromtimestamp(end.time, zone):%Y-%m-%d %H:%M} ({zone})"
    if end.how is Ending.ALL_CLEAR:
        yield _("An operator declared the tsunami threat over at {time}.").format(time=time)
    elif end.how is Ending.LAPSED:
        yield _("The tsunami threat lapsed at {time}, with no all-clear.").format(time=time)
    else:
        yield _("The tsunami threat was withdrawn at {time}.").format(time=time)
        return
    yield _("Currents may stay strong. Go back to the shore only when civil protection allows it.")


def _towns(standing: Standing) -> Table | None:
    if not (standing.origin and standing.threat and standing.threat.towns):
        return None
    rows, chief, zone, began = [], [], clock_zone(standing), standing.origin.time

    def clock(after_s: float | None) -> str:
        return "–" if after_s is None else f"{datetime.fromtimestamp(began + after_s, zone):%H:%M}"

    for town in most_pressing(standing.threat.towns):
        name, wave = one_line(town.shore.name_in(language())), town.wave
        rows.append((name, clock(wave.due_s), clock(wave.peak_s), wave.span, clock(wave.arrival_s)))
        chief += [name] * town.shore.target
    columns = _("Town"), _("danger"), _("highest"), _("height"), _("sea moves")
    title = _("Tsunami: when waves arrive, {zone}").format(zone=zone)
    return Table(title, columns, tuple(rows), chief=tuple(chief))

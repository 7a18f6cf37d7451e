"""What the standings in force mean for each town, in the active language."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from django.utils.translation import gettext as _

from alerts.bulletins.advice import clock_zone, language, shaking_sentence
from alerts.policy.shore import Cell, as_cells, cell_of
from alerts.policy.standing import Standing
from processing.shaking.cities import City
from processing.tsunami.results import Coast, Shore
from webapp.tsunami.models import Forecast


@dataclass(frozen=True)
class Line:
    """`time` names its zone, and is empty where none is known."""

    what: str
    time: str
    advice: str


@dataclass
class TownNews:
    """`key` is the same in every language. With no `lines`, no warning covers the town."""

    key: str
    name: str
    lines: list[Line] = field(default_factory=list)


def forecast_towns(standing: Standing) -> tuple[Coast, ...]:
    """Every town of the forecast that the standing rests on. It names only the chief ones."""
    if not (standing.threat and standing.forecast):
        return ()
    rows = Forecast.objects.published().filter(
        automatic=True, revision=standing.forecast, event__incident__bulletins=standing.bulletin_id
    )
    row = rows.only("result").first()
    return tuple(coast for coast in row.load().coasts if not coast.shore.lines) if row else ()


def town_news(
    standings: Sequence[Standing],
    cities: Sequence[City],
    coasts: Mapping[int | None, Sequence[Coast]],
) -> list[TownNews]:
    """The target cities and all the towns that are warned, in alphabetical order."""
    towns = {city.name: TownNews(city.name, city.name_in(language())) for city in cities}
    for standing in standings:
        waves = _waves(standing, cities, coasts.get(standing.bulletin_id, ()))
        for place, line in (*_shaking(standing), *waves):
            blank = TownNews(place.name, place.name_in(language()))
            towns.setdefault(place.name, blank).lines.append(line)
    return sorted(towns.values(), key=lambda town: unicodedata.normalize("NFD", town.name.lower()))


def _shaking(standing: Standing) -> Iterator[tuple[City | Shore, Line]]:
    if (shaking := standing.shaking) is None:
        return
    shaken, levels = shaking.shaken, shaking.levels
    for city, zone in shaken.items():
        time, advice = _clock(standing, zone.since, "%H:%M:%S"), shaking_sentence(levels[city.name])
        yield city, Line(_("Shaking recorded nearby"), time, advice)
    for city, arrival in ((f.city, f.arrival) for f in shaking.cities if f.city not in shaken):
        time, advice = _clock(standing, arrival, "%H:%M:%S"), shaking_sentence(levels[city.name])
        yield city, Line(_("Shaking arrives"), time, advice)


def _waves(
    standing: Standing, cities: Sequence[City], coasts: Sequence[Coast]
) -> Iterator[tuple[City | Shore, Line]]:
    if (threat := standing.threat) is None:
        return
    shore, timed = as_cells(standing.shore), {}
    form = "%Y-%m-%d %H:%M" if threat.distant else "%H:%M"
    if origin := standing.origin:
        # The standing's own figures come last, and so prevail.
        others = (coast for coast in coasts if _cell(coast.shore) in shore)
        timed = {coast.shore: coast.wave for coast in (*others, *threat.towns)}
        timed = {town: wave for town, wave in timed.items() if wave.arrival_s is not None}
        for town, wave in timed.items():
            advice = _("Waves of {height} are forecast. The first may not be the highest.")
            time = _clock(standing, origin.time + wave.due_s, form)
            what = _("First tsunami wave") if wave.danger_s is None else _("First dangerous wave")
            yield town, Line(what, time, advice.format(height=wave.span))
            if wave.peak_s is not None:
                time = _clock(standing, origin.time + wave.peak_s, form)
                advice = _("It may come sooner, and high waves may follow for hours.")
                yield town, Line(_("Highest wave"), time, advice)
    covered = (city for city in cities if _cell(city) in shore)
    names = {town.name for town in timed}
    places: list[City | Shore] = [*threat.cities, *covered, *(town.shore for town in threat.towns)]
    for place in {place.name: place for place in places if place.name not in names}.values():
        advice = _("No time is forecast for the waves here. Go to high ground now.")
        yield place, Line(_("Tsunami threat"), "", advice)


def _cell(place: City | Shore) -> Cell:
    return cell_of(place.latitude, place.longitude)


def _clock(standing: Standing, time: float, form: str) -> str:
    zone = clock_zone(standing)
    return f"{datetime.fromtimestamp(time, zone):{form}} ({zone})"

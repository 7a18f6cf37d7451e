"""A batch's jobs: one lays out the earthquakes, and then any free worker takes the next."""

from dataclasses import asdict
from typing import Any

from django.utils.translation import gettext_noop

from processing.earth.sphere import distance_km
from processing.scenario.area import Area, outline
from processing.scenario.batch import Member, members
from processing.scenario.coast import towns_along
from processing.scenario.placing import place
from processing.scenario.source import Source, earthquake
from processing.serial import from_plain, to_plain
from processing.settings import Settings
from processing.shaking.cities import City
from webapp.jobs.models import Job
from webapp.jobs.worker import Report
from webapp.lab import kinds, starting
from webapp.lab.models import loaded_posts
from webapp.lab.trial import try_network

# A target city this near a town of the coast is that town.
_SAME_PLACE_KM = 10.0


def lay_out(job: Job, report: Report) -> dict[str, Any]:
    """The result's `places` are the towns along the coast, and then the target cities."""
    plan = job.arguments["plan"]
    area = Area.between(plan["corners"])
    cities = list(from_plain(tuple[City, ...], job.arguments["cities"]))
    places = []
    for mark in towns_along(area):
        town = mark.town
        here = town.latitude, town.longitude
        same = [c for c in cities if distance_km(*here, c.latitude, c.longitude) < _SAME_PLACE_KM]
        cities = [city for city in cities if city not in same]
        city = same[0] if same else City(town.name, *here, name_es=town.name_es)
        places.append({**asdict(city), "along_km": mark.along_km})
    places += [{**asdict(city), "along_km": None} for city in cities]
    parts = [
        {
            "source": to_plain(place(member.sketch)),
            "asked": _as_form(member),
            "seed": member.seed,
            "places": places,
            "along_km": round(member.along_km, 1),
        }
        for member in members(area, plan["count"], (plan["least"], plan["most"]), plan["seed"])
    ]
    starting.start_parts(job, kinds.TRIAL, parts)
    return {"places": places, "outline": outline(area.mesh(2, 24)), "length_km": area.along.size}


def _as_form(member: Member) -> dict[str, Any]:
    sketch = member.sketch
    epicentre = dict(zip(("latitude", "longitude"), sketch.epicentre or (), strict=True))
    return {**epicentre, "magnitude": sketch.magnitude, "start": sketch.start, "seed": member.seed}


def try_one(job: Job, report: Report) -> Any:
    assert job.parent is not None
    batch = job.parent.arguments
    report(0.0, gettext_noop("Playing the earthquake"))
    seed = job.arguments["seed"]
    quake = earthquake(from_plain(Source, job.arguments["source"]), seed)
    places = from_plain(tuple[City, ...], job.arguments["places"])
    settings = from_plain(Settings, batch["settings"])
    return to_plain(
        try_network(quake, seed, loaded_posts(batch["posts"]), places, settings, report)
    )

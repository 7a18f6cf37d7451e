"""The map of an earthquake as the alerts know it, on the site's own ground."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

from alerts.policy.assessment import Assessment
from processing.formats.contents import Outline
from processing.peaks import Reading
from processing.regions import Region
from processing.regions.shaking import map_in_region
from processing.settings import Settings
from processing.settings.shaking import ShakingSettings
from processing.shaking.maps import ShakingMap
from processing.shaking.source import Source
from webapp.events.models import Run
from webapp.network import configuration

# Slip that is this much larger than the magnitude which an operator gives is not of it.
_ANOTHER_SIZE = 0.5


def map_of_assessment(
    told: Assessment,
    readings: Sequence[Reading],
    run: Run,
    at_once: bool = False,
    given: Outline | None = None,
) -> tuple[ShakingMap, Region]:
    """It must have a magnitude. One that is wanted `at_once` loads no imported map of Vs30.

    A rupture that is `given` goes before the one that was found.
    """
    assert told.magnitude is not None
    origin, size, extent = told.origin, told.magnitude.value, told.extent
    place, network = (origin.latitude, origin.longitude), configuration.current()
    # Uploaded stations may share their names with the site's, and nothing else.
    is_upload = run.kind == Run.Kind.UPLOAD
    atlas = network.for_files(run.settings.get("stations", {}) if is_upload else None)
    region, stations = atlas.at(*place)[0], () if is_upload else network.stations
    settings = region.in_force({})[0]
    if run.kind in (Run.Kind.UPLOAD, Run.Kind.REPLAY):
        settings = replace(settings, **_chosen(run.load_settings()))
        stations = (*stations, *(s for s in run.load_stations() if s.vs30_m_s))
    is_overruled = extent and (extent.magnitude or size) > size + _ANOTHER_SIZE
    zones = (run.load_atlas() if run.regions else atlas).zones_at(*place)
    outline = given if given and given.patches else Outline(() if is_overruled else told.slipped)
    source = Source.of(origin, size, outline.patches, zones=zones, rake_deg=outline.rake_deg)
    vs30 = () if at_once else atlas.vs30
    return map_in_region(source, readings, region, settings, vs30, stations), region


def _chosen(settings: Settings) -> dict[str, Any]:
    """Those of shaking that are not as usual."""
    names, usual = (field.name for field in fields(ShakingSettings)), Settings()
    return {n: getattr(settings, n) for n in names if getattr(settings, n) != getattr(usual, n)}

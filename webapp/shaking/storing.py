"""Working out all that is shown of a map, and keeping it."""

import gzip
from typing import Any

import numpy as np
from django.db import transaction

from processing.formats.shakemap.grid import write_grid
from processing.peaks import MEASURES
from processing.regions import Region
from processing.report.shaking import shaking_json
from processing.shaking.contours import intensity_contours, uncertainty_contours
from processing.shaking.maps import ShakingMap
from webapp.events.models import Run
from webapp.jobs.models import Job
from webapp.shaking.models import Map, as_of
from webapp.shaking.naming import kind_of

_MOST_PASSING = 200


def keep_for_job(job: Job, shaking: ShakingMap, region: Region) -> None:
    """From within its own work. The map is counted in the quota when the job ends."""
    fill(Map.objects.create(job=job, as_of=as_of(job), lasting=True), shaking, region)


def fill(row: Map, shaking: ShakingMap, region: Region) -> None:
    subject = row.event or row.job
    assert subject is not None
    kind, family = kind_of(subject), Map.objects.of(subject)
    grid, sites = shaking.grid(), shaking.at(shaking.places_of(region.cities))
    content = shaking_json(shaking, sites, shaking.towns(region.cities))
    about: dict[str, Any] = {
        "event_id": f"{kind}-{'event-' * bool(row.event)}{subject.pk}",
        "version": row.pk,
        "made": row.begun.timestamp(),
        # Loss programs that find a drill's or a replay's file must not take it for news.
        "scenario": kind not in (Run.Kind.LIVE, Run.Kind.UPLOAD),
    }
    columns = {
        "content": content | {"warnings": [*map(str, shaking.remarks)]},
        "areas": intensity_contours(grid),
        "details": _details(shaking) | {"uncertainty": uncertainty_contours(grid)},
        "grid": gzip.compress(write_grid(shaking, grid, **about), 3),
        "sigmas": gzip.compress(write_grid(shaking, grid, **about, uncertainty=True), 3),
    }
    with transaction.atomic():
        family.filter(pk=row.pk).update(is_done=True, **columns)
        older = family.filter(pk__lt=row.pk)
        older.filter(is_done=False).delete()
        older.exclude(grid=b"").update(grid=b"", sigmas=b"")


def forget_oldest() -> None:
    """However many events somebody opens, the maps made for them take only so much room."""
    passing = Map.objects.filter(lasting=False)
    passing.filter(pk__in=passing.values("pk")[_MOST_PASSING:]).only("pk").delete()


def _details(shaking: ShakingMap) -> dict[str, Any]:
    curve = shaking.curve()
    return {
        "rupture": [np.round(p.outline, 3).tolist() for p in shaking.source.patches if p.outline],
        "vs30_m_s": shaking.settings.vs30_m_s,
        "distances_km": curve.distance_km.round(2).tolist(),
        "curves": {
            name: {"ln": ln.round(3).tolist(), "sigma": sigma.round(3).tolist()}
            for name, ln, sigma in zip(MEASURES, curve.ln, curve.sigma, strict=True)
        },
    }

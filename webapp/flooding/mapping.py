"""A flood map's work, in a job's own process."""

from dataclasses import astuple
from typing import Any

from django.utils.translation import gettext_noop

from processing import __version__
from processing.earth.sphere import distance_km
from processing.errors import InputError
from processing.flooding.inundation import Area, flood_by_slip
from processing.report.flooding import flood_files
from processing.serial import from_plain, to_plain
from processing.tsunami.source import Source
from processing.workflows.flood import refusing_unstable
from webapp.events.models import Run
from webapp.flooding import orders, pictures
from webapp.flooding.models import FloodGrid
from webapp.jobs.models import Job
from webapp.jobs.worker import Report
from webapp.pipeline.forecasting import site_grids

# Other fine grids this near shape the wave on its way in.
_NEIGHBOURS_KM = 100.0


def work(job: Job, report: Report) -> dict[str, Any]:
    order = orders.order_of(job)
    report(0.0, gettext_noop("Choosing the slip model"))
    if (grid := FloodGrid.objects.filter(pk=order.grid).first()) is None:
        raise InputError(gettext_noop("The grid has been deleted."))
    others = [
        other.load()
        for other in FloodGrid.objects.filter(enabled=True).exclude(pk=grid.pk)
        if distance_km(grid.latitude, grid.longitude, other.latitude, other.longitude)
        <= _NEIGHBOURS_KM
    ]
    area = Area(grid.load(), others, tuple(site_grids()))
    source = from_plain(Source, job.arguments["source"])
    settings = Run(settings=job.arguments["settings"]).load_settings()
    following = gettext_noop("Following the waves ashore")
    with refusing_unstable():
        flood = flood_by_slip(
            area, source, order.case, settings, lambda s: report(s, following), order.scale
        )
    report(1.0, gettext_noop("Drawing the maps"))
    revision = f", revision {order.revision}" if order.revision else ""
    about = {
        "title": f"{order.run.upper()}: flood of {grid.name} by Mw {order.magnitude:.1f}",
        "source": f"Vigía {__version__}, forecast {order.forecast}{revision}, {order.case} case",
    }
    for name, content in (flood_files(flood, about) | pictures.draw(flood)).items():
        job.save_file(name, content)
    drawn = {"lattice": astuple(flood.lattice), "late_min": pictures.late_minutes(flood.summary)}
    return {"summary": to_plain(flood.summary), **drawn}

"""The heaviest work of a tsunami, as a load for `alert_latency`: an ocean's waves, and a flood."""

import time
import uuid
from typing import TYPE_CHECKING

from processing.origins import Origin
from tests.fixtures.system import wait_for
from tests.shores import bay, tiff

if TYPE_CHECKING:
    from webapp.events.models import Event


def _entered(latitude: float, longitude: float, magnitude: float) -> "Event":
    from django.contrib.auth.models import User
    from django.db import transaction

    from webapp.interventions.deeds import Figures, Request, enter

    figures = Figures(Origin(time.time() - 60, latitude, longitude, 20.0, "given"), magnitude, "")
    with transaction.atomic():
        request = Request(User.objects.get(username="admin"), "", uuid.uuid4().hex)
        return enter("live", figures, request).event


def prepare() -> int:
    """Import a fine grid, and forecast an earthquake off it. Returns the forecast's key."""
    from django.contrib.auth.models import User
    from django.core.files.uploadedfile import SimpleUploadedFile
    from django.test import Client

    browser, grid = Client(SERVER_NAME="127.0.0.1"), SimpleUploadedFile("bay.tif", tiff(bay()))
    browser.force_login(User.objects.get(username="admin"))
    form = {"name": "Bay", "enabled": "on", "content": grid}
    assert browser.post("/admin/flooding/floodgrid/add/", form).status_code == 302
    forecasts = _entered(16.5, -99.9, 8.2).forecasts
    wait_for(forecasts.filter(state="done").exists, "the near forecast", 120)
    return forecasts.get().pk


def keep_up(forecast: int, until: float) -> str:
    """Both go on until then. Says how much of each was done."""
    from django.contrib.auth.models import User

    from webapp.flooding import orders
    from webapp.flooding.models import FloodGrid
    from webapp.jobs.models import Job
    from webapp.tsunami.models import Forecast

    asked = Forecast.objects.get(pk=forecast), FloodGrid.objects.get(), "best"
    admin, oceans = User.objects.get(username="admin"), Forecast.objects.exclude(pk=forecast)
    while time.time() < until:
        orders.start(admin, *asked, forecast_hours=12)  # which finds one that is still at work
        if not oceans.working().exists():
            _entered(38.3, 142.4, 9.0)
        time.sleep(0.5)
    floods = orders.floods(admin).order_by("pk")
    assert not floods.filter(state=Job.State.FAILED).exists(), "A flood has failed."
    assert not oceans.filter(state=Forecast.State.FAILED).exists(), "A forecast has failed."
    states = (", ".join(rows.values_list("state", flat=True)) for rows in (oceans, floods))
    return "Forecasts of the Pacific: {}. Floods: {}.".format(*states)

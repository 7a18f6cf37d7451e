"""Every web address."""

from django.contrib import admin
from django.urls import URLPattern, URLResolver, include, path

import alerts.admin  # noqa: F401
import webapp.access.admin  # admin modules are imported by name
import webapp.acquisition.admin
import webapp.calibration.admin
import webapp.flooding.admin
import webapp.network.admin.ground
import webapp.network.admin.regions
import webapp.reports.admin
import webapp.stations.admin
import webapp.trials.admin
import webapp.trials.threshold_admin
import webapp.tsunami.admin  # noqa: F401
from webapp.desk import urls as desk
from webapp.lab import urls as lab
from webapp.live import urls as live
from webapp.mechanisms import urls as mechanisms

urlpatterns: list[URLPattern | URLResolver] = [
    path("", include("webapp.site.urls")),
    path("", include("webapp.access.urls")),
    path("", include(live)),
    path("events/", include("webapp.events.urls")),
    path("events/", include("webapp.interventions.urls")),
    path("events/", include("webapp.sealevel.urls")),
    path("events/<int:event_id>/desk/", include(desk)),
    path("events/queue/", include(desk.queue_urlpatterns)),
    path("events/<int:event_id>/mechanism/", include(mechanisms.event_urlpatterns)),
    path("catalogue/", include("webapp.catalogue.urls")),
    path("", include("webapp.warning.urls")),
    path("exports/", include("webapp.exports.urls")),
    path("flooding/", include("webapp.flooding.urls")),
    path("jobs/", include("webapp.jobs.urls")),
    path("kinematic/", include("webapp.kinematic.urls")),
    path("lab/", include(lab)),
    path("mechanisms/", include(mechanisms)),
    path("quality/", include("webapp.quality.urls")),
    path("reports/", include("webapp.reports.urls")),
    path("search/", include("webapp.search.urls")),
    path("shaking/", include("webapp.shaking.urls")),
    path("stations/", include("webapp.stations.urls")),
    path("", include("webapp.status.urls")),
    path("tsunami/scenarios/", include(lab.forecast_urlpatterns)),
    path("tsunami/", include("webapp.tsunami.urls")),
    path("uploads/", include("webapp.uploads.urls")),
    path("", include("webapp.fdsn.urls")),
    path("api/", include("webapp.api.urls")),
    path("admin/", admin.site.urls),
]

websocket_urlpatterns: list[URLPattern] = [*live.websocket_urlpatterns]

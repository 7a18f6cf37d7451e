"""The FDSN services, the feed, and the pages that fetch from other servers."""

from django.urls import path
from django.views.generic import RedirectView

from webapp.access.roles import Role, requires
from webapp.fdsn import pages, views
from webapp.fdsn.answers import VERSIONS

_to_documentation = requires(Role.PUBLIC)(RedirectView.as_view(url="/api/#fdsn"))

urlpatterns = [
    path("fetch/", pages.fetch_form, name="fetch"),
    path("fetch/<int:job_id>/", pages.fetch_page, name="fetched"),
    path("feeds/events.geojson", views.feed, name="event-feed"),
    path("fdsnws/", _to_documentation),
    path("fdsnws/event/1/query", views.event_query),
    path("fdsnws/event/1/catalogs", views.catalogs),
    path("fdsnws/event/1/contributors", views.contributors),
    path("fdsnws/station/1/query", views.station_query),
    path("fdsnws/station/1/queryauth", views.for_analysts(views.station_query)),
    path("fdsnws/dataselect/1/query", views.dataselect_query),
    path("fdsnws/dataselect/1/queryauth", views.for_analysts(views.dataselect_query)),
]
for _method in ("query", "extent"):
    _address, _which = f"fdsnws/availability/1/{_method}", {"method": _method}
    urlpatterns += [
        path(_address, views.availability, _which),
        path(f"{_address}auth", views.for_analysts(views.availability), _which),
    ]
for _service in VERSIONS:
    urlpatterns += [
        path(f"fdsnws/{_service}/1/", _to_documentation),
        path(f"fdsnws/{_service}/1/version", views.version, {"service": _service}),
        path(f"fdsnws/{_service}/1/application.wadl", views.description, {"service": _service}),
    ]

"""Reports' addresses."""

from typing import Any

from django.conf import settings
from django.urls import path

from webapp.reports import views
from webapp.reports.scopes import Kind

_PAGES: tuple[tuple[str, Any, dict[str, Kind], str], ...] = (
    ("day/<str:label>/", views.of_calendar, {"kind": Kind.DAY}, "report-day"),
    ("month/<str:label>/", views.of_calendar, {"kind": Kind.MONTH}, "report-month"),
    ("swarm/", views.of_swarm, {}, "report-swarm"),
)

urlpatterns = [
    path("", views.index, name="reports"),
    *(path(route, view, given, name=name) for route, view, given, name in _PAGES),
    *(
        path(f"{route}{language}.pdf", view, {**given, "language": language})
        for route, view, given, _name in _PAGES
        for language, _label in settings.LANGUAGES
    ),
    path("sent/<uuid:uid>.pdf", views.sent),
]

"""The addresses of the stations' checks."""

from django.urls import path, re_path

from webapp.quality import views

urlpatterns = [
    path("", views.network_page, name="quality"),
    re_path(
        r"^(?P<station_id>[A-Za-z0-9][A-Za-z0-9_.-]*)/$", views.station_page, name="station-quality"
    ),
]

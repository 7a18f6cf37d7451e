"""The stations' addresses."""

from django.urls import path, re_path

from webapp.stations import uptime_table, velocities, views

_STATION = r"^(?P<station_id>[A-Za-z0-9][A-Za-z0-9_.-]*)/"

urlpatterns = [
    path("", views.station_list, name="stations"),
    path("uptime.csv", uptime_table.uptime_table, name="uptime-csv"),
    path("gnss/velocities/", velocities.velocities_page, name="velocities"),
    path("gnss/velocities.csv", velocities.table, {"name": "velocities"}, name="velocities-csv"),
    path("gnss/offsets.csv", velocities.table, {"name": "offsets"}, name="offsets-csv"),
    re_path(rf"{_STATION}$", views.station_page, name="station"),
    re_path(rf"{_STATION}parts/$", views.station_parts, name="station-parts"),
    re_path(rf"{_STATION}log/$", views.write_log, name="station-log"),
    re_path(rf"{_STATION}helicorder\.json$", views.helicorder, name="helicorder"),
]

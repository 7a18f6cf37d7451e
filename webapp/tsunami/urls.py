"""The addresses under /tsunami/."""

from django.urls import path, re_path

from webapp.tsunami import views

urlpatterns = [
    path("events/<int:event_id>/start/", views.forecast_upload, name="tsunami-event-start"),
    path("<int:forecast_id>/", views.as_json, name="tsunami-forecast"),
    path("<int:forecast_id>/coasts.csv", views.as_table, name="tsunami-table"),
    path("<int:forecast_id>/<slug:stage>.frames", views.frames),
    re_path(
        r"^(?P<forecast_id>[0-9]{1,18})/(?P<name>coasts|near|region|uplift)\.json$", views.drawing
    ),
    path("<int:forecast_id>/gauge.json", views.gauge),
    path("<int:forecast_id>/record.json", views.record),
]

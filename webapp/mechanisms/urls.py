"""Addresses under /mechanisms/, and under an event's own."""

from django.urls import path

from webapp.mechanisms import event_views, views

urlpatterns = [
    path("", views.run_list, name="mechanisms"),
    path("uploads/<int:upload_id>/", views.of_upload, name="upload-mechanism"),
    path("<int:job_id>/", views.run_page, name="mechanism"),
    path("<int:job_id>/mechanism.json", views.as_json, name="mechanism-json"),
    path("<int:job_id>/mechanism.xml", views.as_quakeml, name="mechanism-xml"),
]

event_urlpatterns = [
    path("", event_views.page, name="event-mechanism"),
    path("run/", event_views.run, name="event-mechanism-run"),
    path("publish/", event_views.publish, name="event-mechanism-publish"),
]

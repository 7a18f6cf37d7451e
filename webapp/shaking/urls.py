"""The addresses under /shaking/."""

from django.urls import path

from webapp.shaking import views

urlpatterns = [
    path("events/<int:event_id>/", views.of_event, name="shaking-event"),
    path("events/<int:event_id>/again/", views.again, name="shaking-again"),
    path("events/<int:event_id>/<str:name>", views.of_event),
    path("jobs/<int:job_id>/", views.of_job, name="shaking-job"),
    path("jobs/<int:job_id>/<str:name>", views.of_job),
]

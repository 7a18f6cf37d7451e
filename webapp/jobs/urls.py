"""The addresses that every kind of job shares."""

from django.urls import path

from webapp.jobs import views

urlpatterns = [
    path("<int:job_id>/state.json", views.state, name="job-state"),
    path("<int:job_id>/cancel/", views.cancel, name="job-cancel"),
    path("<int:job_id>/share/", views.share, name="job-share"),
    path("<int:job_id>/hand-over/", views.hand_over, name="job-hand-over"),
    path("<int:job_id>/delete/", views.delete, name="job-delete"),
]

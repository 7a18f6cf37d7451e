"""The addresses under /flooding/."""

from django.urls import path

from webapp.flooding import views

urlpatterns = [
    path("", views.flood_list, name="floods"),
    path("events/<int:event_id>/", views.of_event, name="floods-of-event"),
    path("scenarios/<int:job_id>/", views.of_scenario, name="floods-of-scenario"),
    path("<int:job_id>/", views.flood_page, name="flood"),
    path("<int:job_id>/place.json", views.at_place),
    path("<int:job_id>/files/<str:name>", views.stored_file, name="flood-file"),
]

"""The searches' addresses."""

from django.urls import path

from webapp.search import views

urlpatterns = [
    path("", views.search_list, name="searches"),
    path("<int:search_id>/", views.search_page, name="search"),
    path("job/<int:job_id>/", views.search_of_job, name="search-job"),
    path("<int:search_id>/detections.csv", views.table, name="search-table"),
    path("<int:search_id>/delete/", views.delete, name="search-delete"),
    path("<int:search_id>/promote/", views.promote, name="search-promote"),
    path("events/<int:event_id>/withdraw/", views.withdraw, name="promoted-withdraw"),
    path("events/<int:event_id>/hand-over/", views.hand_over, name="promoted-hand-over"),
]

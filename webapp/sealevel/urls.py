"""The addresses under /events/."""

from django.urls import path

from webapp.sealevel import views

urlpatterns = [path("<int:event_id>/sea-level/", views.records_page, name="sea-level-records")]

"""Addresses under /uploads/."""

from django.urls import path

from webapp.uploads import result_views, views

urlpatterns = [
    path("", views.upload_list, name="uploads"),
    path("example/", views.example, name="upload-example"),
    path("reprocess/<int:event_id>/", views.reprocess, name="upload-reprocess"),
    path("<int:upload_id>/", views.upload_page, name="upload"),
    path("<int:upload_id>/files/", views.add_files, name="upload-files"),
    path("<int:upload_id>/files/<int:file_id>/remove/", views.remove_file, name="upload-remove"),
    path("<int:upload_id>/again/", views.read_again, name="upload-again"),
    path("<int:upload_id>/metadata/", views.supply_metadata, name="upload-metadata"),
    path("<int:upload_id>/analyse/", views.analyse, name="upload-analyse"),
    path("<int:upload_id>/compare/", result_views.compare, name="upload-compare"),
    path("results/<int:job_id>/", result_views.result_page, name="upload-result"),
    path("results/<int:job_id>/delete/", result_views.forget, name="upload-forget"),
    path("results/<int:job_id>/plot.json", result_views.plot, name="upload-plot"),
    path("results/<int:job_id>/results.json", result_views.as_json, name="upload-json"),
    path("results/<int:job_id>/results.zip", result_views.as_zip, name="upload-zip"),
]

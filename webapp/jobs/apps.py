"""Finds the kinds of job that the apps declare."""

from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class JobsConfig(AppConfig):
    name = "webapp.jobs"

    def ready(self) -> None:
        autodiscover_modules("kinds")

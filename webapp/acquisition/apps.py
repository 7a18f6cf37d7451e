"""Listens for faults and for renamed stations."""

from django.apps import AppConfig


class AcquisitionConfig(AppConfig):
    name = "webapp.acquisition"

    def ready(self) -> None:
        from webapp.acquisition import notices, renaming  # noqa: F401

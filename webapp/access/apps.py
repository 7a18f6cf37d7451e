"""Connects what must follow a change of password."""

from django.apps import AppConfig


class AccessConfig(AppConfig):
    name = "webapp.access"

    def ready(self) -> None:
        import webapp.access.passwords  # noqa: F401

"""Answers for the runs that jobs make."""

from django.apps import AppConfig


class EventsConfig(AppConfig):
    name = "webapp.events"

    def ready(self) -> None:
        from webapp.events import job_runs  # noqa: F401

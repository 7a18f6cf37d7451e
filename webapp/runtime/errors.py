"""Why the system cannot start."""

from django.core.management import CommandError


class LaunchError(CommandError):
    """The message says what is in the way and what to do about it."""

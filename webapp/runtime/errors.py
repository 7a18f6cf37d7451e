"""Why the system cannot start."""


class LaunchError(Exception):
    """The message says what is in the way and what to do about it."""

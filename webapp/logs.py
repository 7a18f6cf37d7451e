"""Where a process logs, and the form of a line."""

import logging

from processing.times import format_time

# Every process logs to standard error; the launcher, or systemd, keeps what it writes.
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"()": "webapp.logs.UtcFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django": {"handlers": [], "level": "WARNING"}, "webapp": {"level": "INFO"}},
}


class UtcFormatter(logging.Formatter):
    """Time in UTC, level, source and message."""

    def format(self, record: logging.LogRecord) -> str:
        message = super().format(record)
        return f"{format_time(record.created)} {record.levelname} {record.name}: {message}"

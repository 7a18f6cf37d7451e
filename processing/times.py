"""Data time: seconds since 1970-01-01 UTC, as a float, without leap seconds."""

from datetime import UTC, datetime

from processing.errors import InputError
from processing.remarks import worded

DAY_S = 86400


def to_datetime(time: float) -> datetime:
    """The instant as a timezone-aware datetime in UTC."""
    return datetime.fromtimestamp(time, UTC)


def format_time(time: float) -> str:
    """ISO 8601 in UTC, to the millisecond, with no trailing zeros: `2010-02-27T06:34:11.5Z`."""
    text = to_datetime(round(time, 3)).isoformat(timespec="milliseconds")
    return text.removesuffix("+00:00").rstrip("0").rstrip(".") + "Z"


def parse_time(text: str) -> float:
    """Read an ISO 8601 time. One with no zone is in UTC."""
    try:
        instant = datetime.fromisoformat(text.strip())
    except ValueError:
        problem = worded("{text!r} is not a time; write it as 2010-02-27T06:34:11.5Z.", text=text)
        raise InputError(problem) from None
    return (instant if instant.tzinfo else instant.replace(tzinfo=UTC)).timestamp()

"""How much one upload may hold."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from django.utils.translation import gettext

from processing.errors import InputError
from webapp.access.roles import Visitor
from webapp.storage import quota

MOST_FILES = 500
MOST_BYTES = 2 << 30
# With the form that carries the files.
MOST_REQUEST_BYTES = MOST_BYTES + (1 << 20)
# Once every archive is opened.
MOST_MEMBERS = 20_000
MOST_EXPANDED_BYTES = 4 << 30
# For reading any one file.
LONGEST_PARSE_S = 600.0
MOST_PARSE_BYTES = 3 << 30


@dataclass(frozen=True)
class Room:
    """What may still be added, and what to say of more. A page refuses that before sending it."""

    files: int
    bytes: int
    too_many: str
    too_large: str
    statement: str


def room(sizes: Sequence[int]) -> Room:
    """Beside files of these sizes."""
    figures = {
        "count": MOST_FILES,
        "size": f"{MOST_BYTES / 2**30:g}",
        "members": f"{MOST_MEMBERS:,}".replace(",", "\u202f"),
        "expanded": f"{MOST_EXPANDED_BYTES / 2**30:g}",
    }
    sentences = (
        gettext("An upload takes {count} files at most. Put them in a zip or tar archive."),
        gettext("An upload takes {size} GiB at most. Compress the files, or send fewer."),
        gettext(
            "Up to {count} files and {size} GiB; with archives opened, {members} files and "
            "{expanded} GiB."
        ),
    )
    left = MOST_FILES - len(sizes), MOST_BYTES - sum(sizes)
    return Room(*left, *(sentence.format(**figures) for sentence in sentences))


def room_for(user: Visitor, sizes: Sequence[int] = ()) -> Room:
    """As `room`, within that user's quota."""
    left, usage = room(sizes), quota.usage(user.pk if user else None)
    if usage.left < left.bytes:
        return replace(left, bytes=usage.left, too_large=usage.refusal)
    return left


def check(sizes: Sequence[int]) -> None:
    """Raises InputError if files of these sizes are more than an upload takes."""
    left = room(sizes)
    if left.files < 0:
        raise InputError(left.too_many)
    if left.bytes < 0:
        raise InputError(left.too_large)

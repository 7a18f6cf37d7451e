"""How much analysts may store, each and together. The live system never comes here.

Usage is the sum of `Owned.stored_bytes`, so deleting a thing gives its room back, and nothing has
to be kept in step. Whoever stores calls `charge` in the same transaction: after writing rows,
which a refusal rolls back, and before writing files, which it would not.
"""

from dataclasses import dataclass
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.core.files.storage import FileSystemStorage, default_storage
from django.db import connection, transaction
from django.db.models import Q, Sum
from django.utils.translation import gettext, gettext_noop

from alerts.locks import Lock
from processing.errors import InputError
from webapp.network import configuration
from webapp.site.wording import byte_size
from webapp.storage import room
from webapp.storage.ownership import Owned
from webapp.storage.sizes import size_of

# Work that could not store its results is better refused before it is done.
_SHARE_TO_START = 0.01
_OWN = gettext_noop("Your storage quota has no room for this. Delete what you no longer need.")
_SITE = gettext_noop(
    "The storage quota that all analysts share has no room for this. Delete what you no longer "
    "need, or tell an administrator."
)
_DISK = gettext_noop(
    "The server's disk has no room for this: what is left is kept for the live system. Tell an "
    "operator."
)


class NoRoom(InputError):
    """`reason` is the message in English and without figures, as a job's error is stored."""

    status_code = 413

    def __init__(self, usage: "Usage") -> None:
        super().__init__(usage.refusal)
        self.reason = usage.reason


@dataclass(frozen=True)
class Usage:
    """One analyst's, in bytes. `left` is under the tightest limit, which `reason` names."""

    used: int
    limit: int
    left: int
    reason: str

    @property
    def statement(self) -> str:
        return gettext("You use {used} of {limit}, and can store {left} more.").format(
            used=byte_size(self.used), limit=byte_size(self.limit), left=byte_size(self.left)
        )

    @property
    def refusal(self) -> str:
        return f"{gettext(self.reason)} {self.statement}"

    @property
    def is_full(self) -> bool:
        return self.left < _SHARE_TO_START * self.limit


def owned_models() -> list[type[Owned]]:
    return [model for model in apps.get_models() if issubclass(model, Owned)]


def usage(owner_id: int | None) -> Usage:
    own = everybody = 0
    for model in owned_models():
        rows = model._base_manager
        if (unmeasured := rows.filter(stored_bytes=None)).exists():
            with transaction.atomic():
                for row in unmeasured.select_for_update(no_key=True, skip_locked=True).only("pk"):
                    recount(row)
        sums = rows.aggregate(
            own=Sum("stored_bytes", filter=Q(owner=owner_id), default=0),
            everybody=Sum("stored_bytes", default=0),
        )
        own, everybody = own + int(sums["own"]), everybody + int(sums["everybody"])
    limit = min(settings.QUOTA_BYTES, settings.TOTAL_QUOTA_BYTES)
    limits = [(limit - own, _OWN), (settings.TOTAL_QUOTA_BYTES - everybody, _SITE)]
    if folder := _folder():
        # The archive stops at its reserve, and must not be brought there by an upload.
        kept = configuration.current().settings.archive_reserve_gb * 1e9 + room.RESERVE_BYTES
        limits.append((room.free_bytes(folder) - round(kept), _DISK))
    left, reason = min(limits, key=lambda pair: pair[0])
    return Usage(own, limit, max(left, 0), reason)


def check(owner_id: int | None, coming_bytes: int) -> None:
    """Raises NoRoom at once, without waiting for others who are storing. It reserves nothing."""
    if coming_bytes > (now := usage(owner_id)).left:
        raise NoRoom(now)


def check_room_to_work(owner_id: int | None) -> None:
    if (now := usage(owner_id)).is_full:
        raise NoRoom(now)


def charge(row: Owned, coming_bytes: int = 0) -> None:
    """Count it as it now is, with files that are about to be written. Raises NoRoom.

    Others who would store wait until the transaction ends.
    """
    stored = type(row)._base_manager.filter(pk=row.pk)
    # The row before the turn, as everywhere, or two could wait for each other.
    locked = stored.select_for_update(no_key=True).values_list("owner", "stored_bytes").first()
    if locked is None:  # deleted meanwhile
        return
    owner_id, before = locked
    size = size_of(row.held()) + coming_bytes
    if (growth := coming_bytes if before is None else size - before) > 0:
        check(owner_id, growth)
        Lock.QUOTA.hold()
        check(owner_id, growth)
    stored.update(stored_bytes=size)
    row.stored_bytes = size


def recount(row: Owned) -> None:
    """Count it as it now is, and refuse nothing."""
    row.stored_bytes = size_of(row.held())
    type(row)._base_manager.filter(pk=row.pk).update(stored_bytes=row.stored_bytes)


def _folder() -> Path | None:
    """On the disk that files go to, where this host can see it."""
    if isinstance(default_storage, FileSystemStorage):
        return Path(default_storage.location)
    host = connection.settings_dict["HOST"]
    is_here = host in ("", "localhost", "127.0.0.1", "::1") or host.startswith("/")
    return Path(settings.VIGIA_HOME) if is_here else None

"""Writing a backup while the system runs."""

import io
import os
import shlex
import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from django.core.files.storage import default_storage
from django.db import models
from django.utils import timezone

from processing import __version__
from processing.errors import InputError
from webapp.backup import manifest, schema, tables
from webapp.backup.manifest import Manifest

# Most bytes are miniSEED, which is packed already: deflating it takes long and gains little.
_SAMPLE_BYTES, _WORTH_DEFLATING = 1 << 14, 0.8
# Stored files go through the storage API, so that they can come back into another storage.
_LEFT_OUT = ("storage", "sessions")
# These say where this host keeps things, and would mislead another.
_OF_THIS_HOST = ("VIGIA_HOME", "VIGIA_SECRET_KEY")
# Any other variable may hold a password or a token, if only inside an address or a command.
_NEVER_SECRET = frozenset(
    f"VIGIA_{name}"
    for name in (
        *("ALLOWED_HOSTS", "ARCHIVE", "DELIVERY_TIMEOUT_S", "DEMONSTRATION", "HTTPS", "ISSUER"),
        *("MAIL_FROM", "MAP_TILES", "MAP_TILES_CREDIT", "PROXIES", "PUBLIC_URL", "RATE_LIMIT"),
        *(
            "CAP_SENDER",
            "CONVERTERS",
            "QUOTA_GB",
            "SMTP_CONNECTIONS",
            "SMTP_MESSAGES_A_MINUTE",
            "SOURCE_ROOTS",
            "TOTAL_QUOTA_GB",
            "TSUNAMI_AUTHORITY",
            "WEBHOOK_NETWORKS",
        ),
    )
)


@dataclass(frozen=True)
class Saved:
    """`missing` are the files that the database names and the storage did not have."""

    path: Path
    manifest: Manifest
    missing: tuple[str, ...]


def save(target: Path, secret_key: str, progress: Callable[[float], None]) -> Saved:
    """Write `target`, or a dated file in it if it is a folder. It appears whole or not at all."""
    try:
        if target.is_dir():
            target /= f"vigia-{timezone.now():%Y%m%dT%H%M%SZ}.zip"
        if os.path.lexists(target):
            raise InputError(f"{target} exists, and a backup replaces nothing. Name another file.")
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=f".{target.name}.") as folder:
            draft = Path(folder, "draft")
            draft.touch(0o600)
            with draft.open("wb") as file:
                with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
                    contents, missing = _write(archive, secret_key, progress)
                file.flush()
                os.fsync(file.fileno())
            draft.rename(target)
    except OSError as error:
        unread = error.filename and f".{target.name}." not in str(error.filename)
        cause = f"{error.strerror}: {error.filename}" if unread else error.strerror or error
        raise InputError(f"Cannot make the backup {target}: {cause}.") from error
    return Saved(target, contents, missing)


def _write(
    archive: ZipFile, secret_key: str, progress: Callable[[float], None]
) -> tuple[Manifest, tuple[str, ...]]:
    with tables.snapshot():
        created, migrations = timezone.now(), schema.applied()
        if not migrations:
            raise InputError("The database is empty, so there is nothing to back up.")
        if newer := schema.unknown(migrations):
            raise InputError(f"A later release has changed the database ({newer[0]}). Use that.")
        kept = [m for m in schema.models_after(migrations) if m._meta.app_label not in _LEFT_OUT]
        # Files first, so that few in a folder are deleted between the snapshot and their turn.
        names = list(_stored_names())
        steps, files, dumped = len(names) + len(kept), [], []
        for done, name in enumerate(names):
            if _add_file(archive, name):
                files.append(name)
            progress(done / steps)
        for done, model in enumerate(kept, len(names)):
            with _entry(archive, manifest.table_entry(model._meta.db_table)) as entry:
                dumped.append(tables.dump(model, entry))
            progress(done / steps)
        missing = tuple(sorted(set(_named_files(kept)) - set(files)))
        contents = Manifest(
            format=manifest.FORMAT,
            version=__version__,
            created=created,
            migrations=tuple(sorted(migrations)),
            tables=tuple(dumped),
            sequences=tables.sequences(),
            files=tuple(files),
        )
    archive.writestr(manifest.SECRET_KEY, secret_key)
    archive.writestr(manifest.ENVIRONMENT, os.fsencode(_environment()))
    archive.writestr(manifest.MANIFEST, contents.model_dump_json(indent=1))
    return contents, missing


def _entry(archive: ZipFile, name: str | ZipInfo) -> IO[bytes]:
    return io.BufferedWriter(archive.open(name, "w", force_zip64=True), 1 << 20)


def _stored_names(folder: str = "") -> Iterator[str]:
    try:
        folders, files = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (folder + name for name in sorted(files))
    for name in sorted(folders):
        yield from _stored_names(f"{folder}{name}/")


def _add_file(archive: ZipFile, name: str) -> bool:
    try:
        file = default_storage.open(name, "rb")
    except FileNotFoundError:
        return False
    with file:
        sample, inside = file.read(_SAMPLE_BYTES), manifest.file_entry(name)
        shrinks = len(zlib.compress(sample, 1)) < _WORTH_DEFLATING * len(sample)
        # An entry that is given by its ZipInfo is stored as it is.
        with _entry(archive, inside if shrinks else ZipInfo(inside)) as entry:
            entry.write(sample)
            shutil.copyfileobj(file, entry)
    return True


def _named_files(kept: Iterable[type[models.Model]]) -> Iterator[str]:
    for model in kept:
        for field in model._meta.local_fields:
            if isinstance(field, models.FileField):
                yield from filter(None, model._base_manager.values_list(field.name, flat=True))


def _environment() -> str:
    """As lines that both a shell and systemd read."""
    names = sorted(n for n in os.environ if n.startswith("VIGIA_") and n not in _OF_THIS_HOST)
    return "".join(
        f"{name}={shlex.quote(os.environ[name])}\n"
        if name in _NEVER_SECRET
        else f"# {name} was set. It may hold a secret, so its value was not saved.\n"
        for name in names
    )

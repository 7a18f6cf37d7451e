"""From a backup to a new installation. Nothing that exists is ever replaced."""

import os
import zlib
from collections.abc import Callable

from django import db
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command

from alerts.outbox import holding
from processing.errors import InputError
from webapp.backup import manifest, schema, tables
from webapp.backup.reading import Backup
from webapp.home import Home

_SIGNS_OF_USE = ("auth_user", "events_run", "network_station")
_ENVIRONMENT_FILE = "restored.env"


def restore_data(backup: Backup, progress: Callable[[float], None]) -> None:
    """Give the tables the shape that they had, fill them, and migrate as an upgrade would.

    All in one transaction, so a restore that fails can simply be run again, and none ends with
    its rows in place but its deliveries not held.
    """
    contents = backup.manifest
    if any(map(tables.has_rows, _SIGNS_OF_USE)) or schema.applied() - set(contents.migrations):
        raise InputError(
            "The database is not empty, and a restore replaces nothing. Set VIGIA_HOME to a new "
            "folder, or DATABASE_URL to a new database."
        )
    schema.apply(contents.migrations)
    try:
        with db.transaction.atomic():
            tables.load(
                contents.tables, lambda table: backup.archive.open(manifest.table_entry(table.name))
            )
            tables.advance_sequences(contents.sequences)
            _restore_files(backup, progress)
            call_command("migrate", interactive=False, verbosity=0)
            holding.hold()
    except (db.DataError, db.IntegrityError, db.ProgrammingError, OSError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"Cannot restore {backup.path}: {cause}") from error


def restore_settings(backup: Backup, home: Home) -> list[str]:
    """Put the secret key in the home. Returns what is left for the administrator to do."""
    advice, key = [], backup.text(manifest.SECRET_KEY)
    if key:
        in_force = os.environ.get("VIGIA_SECRET_KEY") or home.read("secret_key") or key
        path = home.write("secret_key" if in_force == key else "restored_secret_key", key)
        if in_force != key:
            advice.append(f"The backup has another secret key. Set VIGIA_SECRET_KEY from {path}.")
    if environment := backup.text(manifest.ENVIRONMENT):
        path = home.write(_ENVIRONMENT_FILE, environment)
        advice.append(f"The old system's variables are in {path}. Set those that still apply.")
    return advice


def _restore_files(backup: Backup, progress: Callable[[float], None]) -> None:
    for done, name in enumerate(backup.manifest.files):
        entry = backup.archive.getinfo(manifest.file_entry(name))
        # A folder may outlive its database, or hold the files of an earlier attempt.
        if not default_storage.exists(name):
            with backup.archive.open(entry) as content:
                file = File(content)
                file.size = entry.file_size
                default_storage.save(name, file)
        elif _checksum(name) != entry.CRC:
            raise InputError(f"The storage has another file named {name}. Move it away first.")
        progress(done / len(backup.manifest.files))


def _checksum(name: str) -> int:
    checksum = 0
    with default_storage.open(name, "rb") as file:
        for chunk in file.chunks():
            checksum = zlib.crc32(chunk, checksum)
    return checksum

"""Storing an uploaded catalogue, whole or not at all."""

import hashlib
import io

from django.contrib.auth.models import User
from django.db import connection, transaction
from psycopg.sql import SQL, Identifier

from processing.formats.archives import expand
from processing.formats.catalogues.reading import Listing, read_catalogues
from processing.formats.files import Limits
from processing.times import to_datetime
from webapp.catalogue.models import ImportedCatalogue, ImportedEvent
from webapp.storage import quota

# No event takes less, so a file that cannot fit is refused before its rows are written.
_LEAST_EVENT_BYTES = 150
# It is read while its sender waits. A tar.gz counts twice: once packed and once as its files.
_OPENED = Limits(size_bytes=64 << 20, members=500)
_AS_IN_AN_ENTRY = (
    "latitude", "longitude", "depth_km", "magnitude", "magnitude_type", "magnitude_uncertainty",
    "place", "reviewed", "kind",
)  # fmt: skip


def import_catalogue(name: str, content: bytes, user: User) -> ImportedCatalogue:
    """A file that this user has imported before is read again, in place. Raises InputError."""
    own = {"digest": hashlib.sha256(content).hexdigest(), "owner": user}
    if not ImportedCatalogue.objects.filter(**own).exists():
        quota.check(user.pk, _LEAST_EVENT_BYTES)
    listing = read_catalogues(expand(name, io.BytesIO(content), _OPENED))
    found = {"count": len(listing.held), "warnings": list(listing.warnings)}
    with transaction.atomic():
        catalogue, is_new = ImportedCatalogue.objects.update_or_create(
            defaults=found,
            create_defaults={"name": name, "imported_by": user.get_username(), **found},
            **own,
        )
        if is_new:
            quota.charge(catalogue, _LEAST_EVENT_BYTES * len(listing.held))
        catalogue.events.all().delete()
        _store(catalogue, listing)
        (quota.charge if is_new else quota.recount)(catalogue)
    return catalogue


def _store(catalogue: ImportedCatalogue, listing: Listing) -> None:
    """By COPY, since a model for each row takes ten times as long as reading the file."""
    column = listing.held.column
    columns = {
        "catalogue_id": [catalogue.pk] * len(listing.held),
        "name": column("id"),
        "origin_time": map(to_datetime, column("time")),
        "other_type": listing.other_types(),
    } | {name: column(name) for name in _AS_IN_AN_ENTRY}
    statement = SQL("COPY {} ({}) FROM STDIN").format(
        Identifier(ImportedEvent._meta.db_table), SQL(", ").join(map(Identifier, columns))
    )
    with (
        connection.wrap_database_errors,
        connection.cursor() as cursor,
        cursor.copy(statement) as rows,
    ):
        for row in zip(*columns.values(), strict=True):
            rows.write_row(row)

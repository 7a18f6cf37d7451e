"""How much room some rows take: they, all that would be deleted with them, and their files."""

from contextlib import suppress
from typing import Any

from django.core.files.storage import default_storage
from django.db import models
from django.db.models.expressions import RawSQL

from webapp.storage.ownership import Owned

# For a row's place in its page and in the indexes.
_ROW_BYTES = 80


def size_of(rows: "models.QuerySet[Any]") -> int:
    """Without what is `Owned` among them, which is counted by itself."""
    meta = rows.model._meta
    whole_row = RawSQL(f'pg_column_size("{meta.db_table}".*)', [], models.BigIntegerField())
    found = rows.aggregate(count=models.Count("*"), size=models.Sum(whole_row))
    if not found["count"]:
        return 0
    size = int(found["size"] + _ROW_BYTES * found["count"])
    for field in meta.concrete_fields:
        if isinstance(field, models.FileField):
            for name in filter(None, rows.values_list(field.name, flat=True)):
                with suppress(FileNotFoundError):
                    size += default_storage.size(name)
    for link in meta.related_objects:
        if link.on_delete is models.CASCADE and not issubclass(link.related_model, Owned):
            chosen = {f"{link.field.name}__in": rows.values("pk")}
            size += size_of(link.related_model._base_manager.filter(**chosen))
    return size

"""A series belongs to its importer."""

from typing import Any

from django.conf import settings
from django.db import migrations


def _find_owners(apps: Any, _: Any) -> None:
    users = apps.get_model(settings.AUTH_USER_MODEL).objects
    for series in apps.get_model("stations", "ImportedSeries").objects.defer("content"):
        # An account made since is somebody else, under the same name.
        named = users.filter(username=series.imported_by, date_joined__lte=series.imported)
        series.owner = named.first()
        series.save(update_fields=["owner"])


class Migration(migrations.Migration):
    dependencies = [("stations", "0002_owners")]

    operations = [migrations.RunPython(_find_owners, migrations.RunPython.noop)]

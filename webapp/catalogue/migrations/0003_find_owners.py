"""A catalogue belongs to its importer, and drills among real events are not earthquakes."""

from typing import Any

from django.conf import settings
from django.db import migrations


def _find_owners(apps: Any, _: Any) -> None:
    users = apps.get_model(settings.AUTH_USER_MODEL).objects
    for catalogue in apps.get_model("catalogue", "ImportedCatalogue").objects.all():
        # An account made since is somebody else, under the same name.
        named = users.filter(username=catalogue.imported_by, date_joined__lte=catalogue.imported)
        catalogue.owner = named.first()
        catalogue.save(update_fields=["owner"])
        if catalogue.events.exclude(kind="drill").exists():
            catalogue.events.filter(kind="drill").update(other_type="drill")


class Migration(migrations.Migration):
    dependencies = [("catalogue", "0002_owners_and_sizes")]

    operations = [migrations.RunPython(_find_owners, migrations.RunPython.noop)]

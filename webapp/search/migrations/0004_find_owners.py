"""A search belongs to its author, and an event to all whose searches promoted it."""

from typing import Any

from django.conf import settings
from django.db import migrations


def _find_owners(apps: Any, _: Any) -> None:
    users = apps.get_model(settings.AUTH_USER_MODEL).objects
    searches, promotion = (
        apps.get_model("search", "Search").objects,
        apps.get_model("search", "Promotion"),
    )
    for key, author, created, job in searches.values_list("pk", "author", "created", "job"):
        # An account made since is somebody else, under the same name.
        owner = users.filter(username=author, date_joined__lte=created).first()
        searches.filter(pk=key).update(owner=owner)
        apps.get_model("jobs", "Job").objects.filter(pk=job).update(owner=owner)
    promoted = apps.get_model("events", "Event").objects.filter(run__kind="upload", run__job=None)
    detections = apps.get_model("search", "Detection").objects.filter(event__in=promoted)
    held = set(detections.values_list("event", "search__owner"))
    # Where the search is deleted, who promoted the event is not known.
    made = detections.exclude(outcome="known").values("event")
    held |= {(key, None) for key in promoted.exclude(pk__in=made).values_list("pk", flat=True)}
    promotion.objects.bulk_create(
        promotion(event_id=event, owner_id=owner, stored_bytes=None) for event, owner in held
    )


class Migration(migrations.Migration):
    dependencies = [("search", "0003_owners_and_sizes"), ("jobs", "0002_owners_and_sizes")]

    operations = [migrations.RunPython(_find_owners, migrations.RunPython.noop)]

"""A restored copy must not warn the people whom its original is still warning."""

from django.db import transaction
from django.utils import timezone

from alerts.models import Delivery, Hold
from alerts.outbox.leasing import close_hopeless


def hold() -> None:
    """Messages are queued, and expire, as ever; only tests leave."""
    if not Hold.objects.exists():
        Hold.objects.create()


@transaction.atomic
def release() -> int:
    """Returns how many bulletins now leave. Notices are old news to whoever releases them.

    The original may have sent the reports.
    """
    close_hopeless(timezone.now())
    Delivery.objects.waiting().filter(key__regex="^(notice|report):").update(
        state=Delivery.State.WITHDRAWN
    )
    Hold.objects.all().delete()
    return Delivery.objects.waiting().count()

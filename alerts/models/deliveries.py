"""The outbox, which is also the delivery log."""

import uuid
from datetime import datetime

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from alerts.bulletins.text import Mode
from alerts.models.audience import Recipient
from alerts.models.bulletins import Bulletin, Document
from alerts.models.editions import Edition

_UNSENT = ("expired", "failed")


class DeliveryQuerySet(models.QuerySet["Delivery"]):
    def waiting(self) -> "DeliveryQuerySet":
        return self.filter(state=Delivery.State.WAITING)

    def missed(self, now: datetime) -> "DeliveryQuerySet":
        """Texts of live bulletins that will never arrive, and that no operator has answered for."""
        return self.filter(
            models.Q(state__in=_UNSENT)
            | models.Q(state=Delivery.State.WAITING, expires__lte=now, lease=None),
            acknowledged=False,
            pdf=False,
            bulletin__incident__mode=Mode.LIVE,
        )

    def undrawn(self) -> "DeliveryQuerySet":
        """PDFs that cannot leave yet."""
        drawn = Document.objects.filter(
            bulletin=models.OuterRef("bulletin"), language=models.OuterRef("language")
        )
        return self.waiting().filter(~models.Exists(drawn), pdf=True, edition=None)


class Delivery(models.Model):
    """One message to one recipient. It stays `waiting` until its service has accepted it.

    A sender holds it until `lease`. `text` is what was last sent: a countdown is brought up to
    date at each attempt. A report's `edition` always counts as a `pdf`, so no text waits for it.
    """

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        SENT = "sent", _("Sent")
        EXPIRED = "expired", _("Expired")
        FAILED = "failed", _("Failed")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    class Priority(models.IntegerChoices):
        URGENT = 0
        BULLETIN = 1
        ROUTINE = 2
        REPORT = 3

    uid = models.UUIDField(_("id"), default=uuid.uuid4)
    key = models.CharField(max_length=200)
    recipient = models.ForeignKey(Recipient, models.SET_NULL, null=True, related_name="deliveries")
    recipient_name = models.CharField(_("recipient"), max_length=120)
    channel = models.CharField(_("channel"), max_length=16, choices=Recipient.Channel)
    language = models.CharField(_("language"), max_length=8)
    bulletin = models.ForeignKey(Bulletin, models.PROTECT, null=True, related_name="deliveries")
    edition = models.ForeignKey(Edition, models.PROTECT, null=True, related_name="deliveries")
    pdf = models.BooleanField("PDF", default=False)
    subject = models.TextField(_("subject"))
    text = models.TextField(_("text"), blank=True)
    audible = models.BooleanField(default=True)
    priority = models.PositiveSmallIntegerField(choices=Priority)
    state = models.CharField(_("state"), max_length=16, choices=State, default=State.WAITING)
    created = models.DateTimeField(_("queued"), default=timezone.now)
    expires = models.DateTimeField(_("expires"))
    next_attempt = models.DateTimeField(default=timezone.now)
    lease = models.DateTimeField(null=True, blank=True)
    tries = models.PositiveIntegerField(_("attempts"), default=0)
    sent = models.DateTimeField(_("sent"), null=True, blank=True)
    problem = models.TextField(_("last problem"), blank=True)
    acknowledged = models.BooleanField(default=False)

    objects = DeliveryQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        verbose_name = _("delivery")
        verbose_name_plural = _("delivery log")
        constraints = [models.UniqueConstraint(fields=["key", "recipient"], name="one_delivery")]
        indexes = [
            models.Index(
                fields=["next_attempt"], condition=models.Q(state="waiting"), name="outbox_waiting"
            ),
            models.Index(
                fields=["lease"], condition=models.Q(lease__isnull=False), name="outbox_leased"
            ),
            models.Index(
                fields=["id"],
                condition=models.Q(state__in=_UNSENT, acknowledged=False, pdf=False),
                name="outbox_unsent",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.recipient_name}: {self.subject}"

    @property
    def latency_s(self) -> float | None:
        return (self.sent - self.created).total_seconds() if self.sent else None


class Hold(models.Model):
    """While there is one, nothing but tests leaves the outbox."""

    since = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"held since {self.since:%Y-%m-%d %H:%M:%S} UTC"


class Attempt(models.Model):
    """One try. With no `finished`, it is under way or its sender died, and the answer was lost."""

    delivery = models.ForeignKey(Delivery, models.CASCADE, related_name="attempts")
    started = models.DateTimeField(_("started"), default=timezone.now, db_index=True)
    finished = models.DateTimeField(_("finished"), null=True, blank=True)
    problem = models.TextField(_("problem"), blank=True)

    class Meta:
        ordering = ["id"]
        verbose_name = _("attempt")
        verbose_name_plural = _("attempts")

    def __str__(self) -> str:
        return f"{self.started:%Y-%m-%d %H:%M:%S} UTC"

"""Who gets which reports."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from alerts.models import Recipient
from processing.catalogue.selection import Selection, parse_box, parse_circle
from webapp.reports.scopes import Kind, Scope, calendar_scope, local_zone, midnight

_CATCH_UP = timedelta(days=31)


def today() -> date:
    return datetime.now(local_zone()).date()


class Subscription(models.Model):
    """`next_day` is the first local day that none of its reports has covered."""

    kind = models.CharField(_("report"), max_length=8, choices=Kind, default=Kind.DAY)
    recipients = models.ManyToManyField(Recipient, verbose_name=_("recipients"), related_name="+")
    hour = models.PositiveSmallIntegerField(
        _("hour"),
        default=12,
        validators=[MaxValueValidator(23)],
        help_text=_(
            "Local time, on the day after the period. Leave time for the morning's review."
        ),
    )
    name = models.CharField(_("name"), max_length=80, blank=True)
    circle = models.CharField(_("circle"), max_length=120, blank=True)
    box = models.CharField(_("box"), max_length=120, blank=True)
    start = models.DateField(_("first day"), null=True, blank=True)
    end = models.DateField(
        _("last day"), null=True, blank=True, help_text=_("Leave it empty while the swarm lasts.")
    )
    next_day = models.DateField(editable=False)

    class Meta:
        ordering = ["kind", "id"]
        verbose_name = _("subscription")
        verbose_name_plural = _("subscriptions")

    def __str__(self) -> str:
        return " · ".join(filter(None, (self.get_kind_display(), self.name)))

    def due(self, now: float, zone: ZoneInfo) -> Scope | None:
        """The oldest day or month whose hour has come. For a swarm, it is a day."""
        first = max(self.next_day, datetime.fromtimestamp(now, zone).date() - _CATCH_UP)
        if self.end and first > self.end:
            return None
        period = calendar_scope(Kind.MONTH if self.kind == Kind.MONTH else Kind.DAY, first, zone)
        leaves = datetime.combine(period.last_day + timedelta(1), time(self.hour), zone)
        return period if leaves.timestamp() <= now else None

    def swarm_until(self, day: Scope) -> Scope:
        assert self.start is not None
        area = Selection(
            box=parse_box(self.box) if self.box else None,
            circle=parse_circle(self.circle) if self.circle else None,
        )
        return Scope(Kind.SWARM, midnight(self.start, day.zone), day.end, day.zone, area, self.name)

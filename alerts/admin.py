"""Recipients, target cities and the delivery log."""

import re
from typing import Any

from django.contrib import admin, messages
from django.db.models import Count, OuterRef, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from alerts.channels import mail
from alerts.forms import RecipientForm
from alerts.models import Attempt, Delivery, Hold, Recipient, TargetCity
from alerts.models.ground import FACTORS
from alerts.outbox import holding
from alerts.outbox.queueing import queue_test
from alerts.outbox.shortfalls import obstacle, unset_variable


@admin.register(TargetCity)
class TargetCityAdmin(admin.ModelAdmin):
    list_display = ("name", "name_es", "latitude", "longitude", "site_factor", "vs30_m_s")
    readonly_fields = ("mapped_vs30_m_s",)
    fieldsets = (
        (None, {"fields": ("name", "name_es", "latitude", "longitude")}),
        (
            _("Ground"),
            {
                "fields": ("site_factor", "vs30_m_s", "mapped_vs30_m_s"),
                "description": _(
                    "The Vs30 of an imported map counts where the site factor is 1 and nothing "
                    "else is known."
                ),
            },
        ),
        (
            _("Its own amplification"),
            {
                "fields": (*FACTORS, "softens_cm_s2"),
                "description": _(
                    "How many times harder than rock it shakes. Any of these replaces all of the "
                    "above, and those left empty are 1."
                ),
            },
        ),
    )
    search_fields = ("name", "name_es")

    def summary(self) -> str:
        return str(_("The places for which shaking and warning time are forecast."))

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """A recipient who lost its only city would start to hear of everywhere."""
        chosen = obj is not None and obj.recipient_set.exists()
        return not chosen and super().has_delete_permission(request, obj)


@admin.register(Recipient)
class RecipientAdmin(admin.ModelAdmin):
    form = RecipientForm
    change_form_template = "alerts/recipient_form.html"
    list_display = ("name", "channel", "level", "language", "drills", "enabled", "last_delivery")
    list_filter = ("channel", "level", "enabled", "drills", "notices")
    search_fields = ("name", "address")
    actions = ("send_test",)
    readonly_fields = ("disabled_because",)

    def summary(self) -> str:
        if count := Recipient.objects.filter(enabled=True).count():
            return _("Enabled: {count}.").format(count=count)
        return str(_("None yet, so bulletins appear only on this site."))

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        """The first recipient is the duty desk, unless the boxes are cleared."""
        is_first = not Recipient.objects.exists()
        duty = {"operator": is_first, "notices": is_first}
        return duty | super().get_changeform_initial_data(request)

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        why = ("disabled_because",) if obj and obj.disabled_because else ()
        return (
            (None, {"fields": ("name", "channel", "address", "new_secret", "enabled", *why)}),
            (
                _("Messages"),
                {"fields": ("language", "level", "pdf", "drills", "operator", "notices")},
            ),
            (_("Region"), {"fields": ("cities", "radius_km")}),
        )

    def get_queryset(self, request: HttpRequest) -> QuerySet[Recipient]:
        newest = Delivery.objects.filter(recipient=OuterRef("pk")).values("state")[:1]
        return super().get_queryset(request).annotate(last_state=Subquery(newest))

    @admin.display(description=_("Last message"))
    def last_delivery(self, recipient: Any) -> str | None:
        if recipient.enabled and (why := obstacle(recipient, timezone.now())):
            return gettext(why.template).format(**why.values)
        if recipient.disabled_because:
            return str(recipient.disabled_because)
        return recipient.last_state and str(Delivery.State(recipient.last_state).label)

    @admin.action(description=_("Send a test"), permissions=["change"])
    def send_test(self, request: HttpRequest, recipients: Any) -> HttpResponse:
        for recipient in recipients:
            if recipient.enabled:
                queue_test(recipient)
                news = _("A test is on its way to {name}. Reload this page to follow it.")
                self.message_user(request, news.format(name=recipient))
            else:
                news = _("{name} is disabled, so no test was sent.")
                self.message_user(request, news.format(name=recipient), messages.WARNING)
        return redirect("admin:alerts_delivery_changelist")

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if variable := unset_variable(obj.channel):
            warning = _("Nothing can reach {name} until the server is started with {variable}.")
            text = warning.format(name=obj, variable=variable)
            self.message_user(request, text, messages.WARNING)
        if obj.channel == Recipient.Channel.EMAIL:
            self._warn_of_slow_mail(request)

    def _warn_of_slow_mail(self, request: HttpRequest) -> None:
        mailboxes = Recipient.objects.filter(channel=Recipient.Channel.EMAIL, enabled=True)
        count, rate = (
            mailboxes.exclude(level=Recipient.Level.NOTHING).count(),
            mail.limits().messages,
        )
        if rate and count > rate:
            warning = _(
                "The mail server takes {rate} messages a minute, so an alert needs {minutes} min "
                "or more to reach all {count} mailboxes. Use a mailing list, or another channel."
            )
            text = warning.format(rate=rate, count=count, minutes=(count - 1) // rate)
            self.message_user(request, text, messages.WARNING)

    def response_add(
        self, request: HttpRequest, obj: Any, post_url_continue: Any = None
    ) -> HttpResponse:
        return self._tested(request, obj) or super().response_add(request, obj, post_url_continue)

    def response_change(self, request: HttpRequest, obj: Any) -> HttpResponse:
        return self._tested(request, obj) or super().response_change(request, obj)

    def _tested(self, request: HttpRequest, recipient: Recipient) -> HttpResponse | None:
        return self.send_test(request, [recipient]) if "_test" in request.POST else None


class _ReadOnly:
    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_change_permission = has_delete_permission = has_add_permission


def _seconds(seconds: float | None) -> str | None:
    return None if seconds is None else f"{seconds:.2f} s"


class _Attempts(_ReadOnly, admin.TabularInline):
    model = Attempt
    fields = readonly_fields = ("began", "took", "outcome")

    @admin.display(description=_("After queueing"))
    def began(self, attempt: Attempt) -> str | None:
        return _seconds((attempt.started - attempt.delivery.created).total_seconds())

    @admin.display(description=_("Took"))
    def took(self, attempt: Attempt) -> str | None:
        finished = attempt.finished
        return _seconds((finished - attempt.started).total_seconds()) if finished else None

    @admin.display(description=_("Outcome"))
    def outcome(self, attempt: Attempt) -> Any:
        return attempt.problem or (_("Accepted") if attempt.finished else _("No answer recorded"))


@admin.register(Delivery)
class DeliveryAdmin(_ReadOnly, admin.ModelAdmin):
    list_display = (
        "queued",
        "recipient_name",
        "channel",
        "message",
        "state",
        "tries",
        "latency",
        "problem",
    )
    list_filter = ("state", "channel", "pdf")
    search_fields = ("recipient_name", "subject")
    inlines = (_Attempts,)
    change_list_template = "alerts/delivery_list.html"
    fields = ("recipient_name", "channel", "state", "queued", "expires", "latency", "uid", "text")

    def summary(self) -> str:
        if not Delivery.objects.exists():
            return str(_("No message has been sent yet."))
        return _("Waiting: {count}.").format(count=Delivery.objects.waiting().count())

    def get_urls(self) -> list[URLPattern]:
        own = [
            path(
                f"{view.__name__}/",
                self.admin_site.admin_view(require_POST(view)),
                name=f"alerts_delivery_{view.__name__}",
            )
            for view in (self.release, self.acknowledge)
        ]
        return own + super().get_urls()

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        now = timezone.now()
        missed = Delivery.objects.missed(now).order_by("recipient_name").values("recipient_name")
        context = {
            "hold": Hold.objects.first(),
            "waiting": Delivery.objects.waiting()
            .filter(expires__gt=now)
            .exclude(bulletin=None)
            .count(),
            "missed": missed.annotate(count=Count("id")),
            "shown": ",".join(map(str, missed.values_list("pk", flat=True))),
        }
        return super().changelist_view(request, context)

    def release(self, request: HttpRequest) -> HttpResponse:
        news = _("Deliveries are released. Messages on their way: {count}.")
        self.message_user(request, news.format(count=holding.release()))
        return redirect("admin:alerts_delivery_changelist")

    def acknowledge(self, request: HttpRequest) -> HttpResponse:
        """Only those that the page showed: one that has failed since is news."""
        shown = re.findall(r"[0-9]{1,18}", request.POST.get("shown", ""))
        Delivery.objects.filter(pk__in=shown).update(acknowledged=True)
        return redirect("admin:alerts_delivery_changelist")

    @admin.display(description=_("Queued (UTC)"), ordering="created")
    def queued(self, delivery: Delivery) -> str:
        return f"{delivery.created:%Y-%m-%d %H:%M:%S}"

    @admin.display(description=_("Message"))
    def message(self, delivery: Delivery) -> str:
        return delivery.subject + (" (PDF)" if delivery.pdf else "")

    @admin.display(description=_("Latency"))
    def latency(self, delivery: Delivery) -> str | None:
        return _seconds(delivery.latency_s)

"""Adding a gauge's record to an event, and taking it away."""

from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_http_methods

from processing.errors import InputError
from processing.formats.tables.sea_level import read_records
from processing.sealevel.records import Record
from processing.sealevel.tide import HISTORY_S
from webapp.access.roles import Role, Visitor, requires, role_of
from webapp.events.models import Event
from webapp.events.selection import visible_event
from webapp.network import configuration
from webapp.network.admin.pages import read_upload
from webapp.network.models import Station
from webapp.sealevel.models import UploadedRecord, measure_again
from webapp.storage import quota

_LARGEST_MB = 5
_LONGEST_S = 2 * 86400.0


def may_add_records(event: Event, user: Visitor) -> bool:
    """A record can raise a threat, so only an upload's own analyst needs no operator's rights."""
    if job := event.run.job:
        return role_of(user) >= Role.ANALYST and job.belongs_to(user)
    return role_of(user) >= Role.OPERATOR


class _RecordForm(forms.Form):
    gauge = forms.ChoiceField(label=_("Station"))
    file = forms.FileField(label=_("Record"), max_length=255)

    def __init__(self, event: Event, *data: Any) -> None:
        super().__init__(*data)
        network, self._origin_time = configuration.current(), event.origin_time.timestamp()
        gauge: Any = self.fields["gauge"]
        names = ((g.id, f"{g.id} · {network.towns.get(g.id, '')}") for g in network.gauges)
        gauge.choices = [("", "—"), *((name, label.strip(" ·")) for name, label in names)]

    def clean_file(self) -> dict[str, list[tuple[float, float]]]:
        file = self.cleaned_data["file"]
        return read_upload(file, lambda data: self._samples(read_records(data)[0]), _LARGEST_MB)

    def _samples(self, records: tuple[Record, ...]) -> dict[str, list[tuple[float, float]]]:
        if len({record.gauge for record in records}) > 1:
            raise InputError(gettext("it holds more than one gauge"))
        since = [record.after(self._origin_time) for record in records]
        kept = [r.where((r.times >= -HISTORY_S) & (r.times <= _LONGEST_S)) for r in since]
        if not any((record.times > 0).any() for record in kept):
            raise InputError(gettext("it has no sample from the two days after this earthquake"))
        return {
            r.sensor: [
                *zip((r.times + self._origin_time).tolist(), r.levels_m.tolist(), strict=True)
            ]
            for r in kept
        }


@requires(Role.ANALYST)
@require_http_methods(["GET", "HEAD", "POST"])
def records_page(request: HttpRequest, event_id: int) -> HttpResponse:
    """A gauge has one uploaded record for each event, and a new one replaces it."""
    event = visible_event(request.user, event_id, light=True)
    if not may_add_records(event, request.user):
        raise PermissionDenied
    held = UploadedRecord.objects.of(event)
    is_adding = request.method == "POST" and "remove" not in request.POST
    form = _RecordForm(event, *((request.POST, request.FILES) if is_adding else ()))
    if request.method != "POST" or (is_adding and not form.is_valid()):
        records = held.defer("sensors").select_related("station")
        context = {"event": event, "run": event.run, "form": form, "records": records}
        return render(request, "sealevel/records.html", context)
    with transaction.atomic():
        if is_adding:
            about = {"name": str(request.FILES["file"]), "username": request.user.get_username()}
            UploadedRecord.objects.update_or_create(
                event=event,
                station=get_object_or_404(Station.objects.named(form.cleaned_data["gauge"])),
                defaults={"sensors": form.cleaned_data["file"], **about},
            )
        for row in held.only("pk", "event"):
            if str(row.pk) == request.POST.get("remove"):
                row.delete()
        measure_again(event)
        if event.run.job:
            quota.charge(event.run.job)
    return redirect(f"{event.get_absolute_url()}#sea-level")

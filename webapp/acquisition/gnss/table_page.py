"""The admin's page on which mountpoints are chosen from a caster's source table."""

from collections.abc import Sequence

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from processing.remarks import listed
from webapp.acquisition.gnss import source_table
from webapp.acquisition.gnss.connection import StreamError, of_source
from webapp.acquisition.gnss.proposals import proposals
from webapp.acquisition.gnss.source_table import Entry
from webapp.acquisition.gnss.sources import address
from webapp.network import configuration
from webapp.network.admin.pages import admin_page
from webapp.network.models import Mountpoint, Source, Station
from webapp.site.wording import say

_MOST_SHOWN = 500


class _Choice(forms.Form):
    network = forms.RegexField(
        r"\A[A-Za-z0-9]{1,8}\Z",
        label=_("Network code of new stations"),
        required=False,
        widget=forms.TextInput({"size": 8}),
        error_messages={"invalid": _("A network code has up to eight letters or digits.")},
    )


def table_page(owner: admin.ModelAdmin, request: HttpRequest, pk: int) -> HttpResponse:
    source = get_object_or_404(Source, pk=pk, kind=Source.Kind.NTRIP)
    try:
        entries, problem = source_table.fetch(address(source, "")), None
    except StreamError as error:
        entries, problem = [], of_source(error.problem, source.name)
    form, chosen = _Choice(request.POST or None), set(request.POST.getlist("mountpoint"))
    if form.is_valid() and not problem:
        if chosen:
            _add(owner, request, source, entries, chosen, form.cleaned_data["network"].upper())
            return redirect(
                f"{reverse('admin:network_mountpoint_changelist')}?source__id__exact={pk}"
            )
        messages.warning(request, gettext("Tick at least one mountpoint."))
    words = request.GET.get("q", "").lower().split()
    found = [
        entry
        for entry in entries
        if all(
            word in f"{entry.name} {entry.town} {entry.country} {entry.format}".lower()
            for word in words
        )
    ]
    rows = sorted(proposals(source, found), key=lambda row: (row.nearest_km, row.entry.name))
    return admin_page(
        owner,
        request,
        "acquisition/source_table.html",
        title=gettext("Mountpoints of {source}").format(source=source),
        source=source,
        problem=problem,
        form=form,
        chosen=chosen,
        rows=rows[:_MOST_SHOWN],
        total=len(entries),
    )


@transaction.atomic
def _add(
    owner: admin.ModelAdmin,
    request: HttpRequest,
    source: Source,
    entries: Sequence[Entry],
    chosen: set[str],
    network: str,
) -> None:
    """Each is judged after those before it, since two may be of one station."""
    configuration.held_version()
    added, made = 0, []
    for entry in (entry for entry in entries if entry.name in chosen):
        (proposal,) = proposals(source, [entry])
        row = Mountpoint(source=source, name=entry.name, station=proposal.station)
        try:
            if proposal.obstacle:
                raise ValidationError(say(proposal.obstacle))
            row.full_clean()
        except ValidationError as error:
            text = gettext("{mountpoint} was not added. {cause}")
            messages.warning(request, text.format(mountpoint=entry.name, cause=error.messages[0]))
            continue
        said = gettext("Added from the source table.")
        if proposal.new_code and entry.place:
            row.station = Station.objects.create(
                network=network,
                code=proposal.new_code,
                town=entry.town[:100],
                latitude=entry.place[0],
                longitude=entry.place[1],
            )
            owner.log_addition(request, row.station, said)
            made.append(str(row.station))
        row.save()
        owner.log_addition(request, row, said)
        added += 1
    if gone := sorted(chosen - {entry.name for entry in entries}):
        text = gettext("The caster no longer lists these, so they were not added: {names}.")
        messages.warning(request, text.format(names=listed(gone)))
    if added:
        messages.success(request, gettext("Mountpoints added: {count}.").format(count=added))
    if made:
        text = gettext(
            "New stations: {names}. A source table places them only to about a kilometre, so "
            "give them their surveyed coordinates."
        )
        messages.warning(request, text.format(names=listed(made)))

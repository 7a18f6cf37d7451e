"""The page that imports stations: a file or a server, a preview, then the operator's consent."""

from dataclasses import dataclass
from datetime import timedelta

from django import forms
from django.contrib import admin, messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from processing.formats.contents import Site
from processing.serial import from_plain, to_plain
from webapp.fdsn.forms import StationsForm
from webapp.network import configuration, importing
from webapp.network.admin.pages import admin_page, read_upload
from webapp.network.models import ImportPreview
from webapp.network.sites import read_sites

_PREVIEW_LASTS = timedelta(days=1)


@dataclass(frozen=True)
class _Upload:
    name: str
    sites: tuple[Site, ...]
    warnings: tuple[str, ...]


class _FileForm(forms.Form):
    file = forms.FileField(label=_("StationXML, CSV or Excel file"))

    def clean_file(self) -> _Upload:
        file = self.cleaned_data["file"]
        return _Upload(file.name, *read_upload(file, read_sites))


def import_page(owner: admin.ModelAdmin, request: HttpRequest) -> HttpResponse:
    ImportPreview.objects.filter(created__lt=timezone.now() - _PREVIEW_LASTS).delete()
    form, server_form = _FileForm(), StationsForm()
    if "upload" in request.POST:
        key = request.POST["upload"][:18]
        if kept := ImportPreview.objects.filter(pk=key if key.isdecimal() else 0).first():
            return _confirm(owner, request, kept)
        messages.error(request, gettext("That preview has expired. Choose the file again."))
    elif "server" in request.POST:
        server_form = StationsForm(request.POST)
        if server_form.is_valid():
            found = _Upload(request.POST["server"], server_form.sites, server_form.warnings)
            return _preview(owner, request, _keep(found))
    elif request.method == "POST":
        form = _FileForm(request.POST, request.FILES)
        if form.is_valid():
            return _preview(owner, request, _keep(form.cleaned_data["file"]))
    title = gettext("Import stations")
    shown = {"form": form, "server_form": server_form}
    return admin_page(owner, request, "network/import.html", title=title, **shown)


def _keep(upload: _Upload) -> ImportPreview:
    return ImportPreview.objects.create(content=to_plain(upload))


def _preview(owner: admin.ModelAdmin, request: HttpRequest, kept: ImportPreview) -> HttpResponse:
    upload = from_plain(_Upload, kept.content)
    # In this order, a change between the two makes the preview stale.
    version, plan = configuration.version(), importing.plan(upload.sites)
    return admin_page(
        owner,
        request,
        "network/import_preview.html",
        title=gettext("What importing {file} would do").format(file=upload.name),
        version=version,
        plan=plan,
        cautions=len(plan.refused) + len(plan.noted) + len(upload.warnings),
        upload=upload,
        preview=kept.pk,
    )


@transaction.atomic
def _confirm(owner: admin.ModelAdmin, request: HttpRequest, kept: ImportPreview) -> HttpResponse:
    if request.POST.get("version") != str(configuration.held_version()):
        message = gettext("The network has changed since that preview. This is the new one.")
        messages.warning(request, message)
        return _preview(owner, request, kept)
    upload = from_plain(_Upload, kept.content)
    kept.delete()
    plan = importing.plan(upload.sites)
    for number, row in enumerate(importing.apply(plan, request.user.get_username())):
        log = owner.log_addition if number < len(plan.added) else owner.log_change
        log(request, row, gettext("Imported from {file}.").format(file=upload.name))
    message = gettext("Stations added: {added}. Changed: {changed}.")
    messages.success(request, message.format(added=len(plan.added), changed=len(plan.changed)))
    return redirect("admin:network_station_changelist")

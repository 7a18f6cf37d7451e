"""The pages on which operators calibrate, and give stored events their catalogue magnitudes."""

from typing import Any

from django.contrib import admin, messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path
from django.utils.translation import gettext

from processing.errors import InputError
from processing.formats.tables.evidence import Tables
from processing.magnitude.calibration import Form
from processing.times import format_time
from webapp.calibration import proposals, stored
from webapp.calibration.display import proposal_context
from webapp.calibration.example import EXAMPLE_TABLE
from webapp.calibration.forms import CatalogueForm, FitForm, MagnitudesForm, TermsForm
from webapp.calibration.models import CatalogueMagnitude, Proposal
from webapp.calibration.standing import standing
from webapp.events.headline import listing
from webapp.network.admin.pages import ReadOnlyAdmin, admin_page
from webapp.site.downloads import download
from webapp.site.retelling import retell
from webapp.site.wording import say, utc_time

_PROPOSALS_SHOWN, _EVENTS_A_PAGE = 10, 50


@admin.register(Proposal)
class ProposalAdmin(ReadOnlyAdmin):
    def summary(self) -> str:
        now = standing()
        if now.in_force:
            text = gettext("In force: the calibration adopted on {time}.")
            if now.by_hand or now.in_force[0].changed:
                text = gettext("In force: the calibration adopted on {time}, with changes.")
            return text.format(time=utc_time(now.in_force[0].time))
        if now.by_hand:
            return gettext("No calibration is in force. Some constants are set by hand.")
        return gettext("The built-in constants are in force. Fit them to your own network.")

    def get_urls(self) -> list[URLPattern]:
        guarded = self.admin_site.admin_view
        return [
            path("", guarded(self.changelist_view), name="calibration_proposal_changelist"),
            path("<int:pk>/", guarded(self._proposal), name="calibration_proposal"),
            path("example.csv", guarded(self._example), name="calibration_example"),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        known = len(stored.known_magnitudes())
        form = FitForm(initial={"source": "stored" if known else "table"})
        terms = TermsForm(request.POST if "terms" in request.POST else None)
        if terms.is_valid():
            try:
                scale = terms.cleaned_data["scale"]
                proposal = proposals.propose_terms(scale, request.user.get_username())
                return redirect("admin:calibration_proposal", proposal.pk)
            except InputError as error:
                messages.error(request, retell(error))
        elif request.method == "POST" and not terms.is_bound:
            form = FitForm(request.POST, request.FILES)
        if form.is_valid():
            data = form.cleaned_data
            choices = data["evidence"], Form(data["form"]), data["per_station"]
            try:
                proposal = proposals.propose(*choices, request.user.get_username())
                return redirect("admin:calibration_proposal", proposal.pk)
            except InputError as error:
                form.add_error(None, str(error).splitlines())
        now, latest = standing(), Proposal.objects.all()[:_PROPOSALS_SHOWN]
        return admin_page(
            self,
            request,
            "calibration/start.html",
            title=gettext("Calibrate"),
            form=form,
            terms=terms,
            known=known,
            standing=now,
            earlier=[(row, proposals.outcome_of(row), now.adopted.get(row.pk)) for row in latest],
        )

    def _proposal(self, request: HttpRequest, pk: int) -> HttpResponse:
        proposal, author = get_object_or_404(Proposal, pk=pk), request.user.get_username()
        if request.method != "POST":
            context = proposal_context(proposal) | {"title": gettext("Calibration")}
            page = "calibration/terms.html" if proposal.of_terms else "calibration/proposal.html"
            return admin_page(self, request, page, **context)
        try:
            if "discard" in request.POST:
                if proposal.adopted:
                    raise InputError(gettext("This calibration has been adopted, and is kept."))
                proposals.discard(proposal)
                return redirect("admin:calibration_proposal_changelist")
            if "again" in request.POST:
                proposal = proposals.propose_again(proposal, author)
            elif "adopt" in request.POST:
                proposals.adopt(proposal, author)
                messages.success(request, gettext("The calibration is adopted."))
        except InputError as error:
            messages.error(request, retell(error))
        return redirect("admin:calibration_proposal", proposal.pk)

    def _example(self, request: HttpRequest) -> HttpResponse:
        return download(EXAMPLE_TABLE.read_bytes(), EXAMPLE_TABLE.name)


@admin.register(CatalogueMagnitude)
class CatalogueMagnitudeAdmin(ReadOnlyAdmin):
    def summary(self) -> str:
        return gettext("Stored events with a catalogue magnitude: {known} of {count}.").format(
            known=len(stored.known_magnitudes()), count=stored.real_events().count()
        )

    def get_urls(self) -> list[URLPattern]:
        page = self.admin_site.admin_view(self.changelist_view)
        return [path("", page, name="calibration_cataloguemagnitude_changelist")]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        events = stored.real_events().select_related("run", "catalogue_magnitude")
        page = Paginator(events, _EVENTS_A_PAGE).get_page(request.GET.get("page"))
        upload, known = CatalogueForm(), stored.known_magnitudes()
        typed = MagnitudesForm(page, known, None)
        if "upload" in request.POST:
            upload = CatalogueForm(request.POST, request.FILES)
            if upload.is_valid():
                self._keep_catalogue(request, upload.cleaned_data["catalogue"])
                return redirect(request.get_full_path())
        elif "save" in request.POST:
            # New events may have pushed some of those that were shown to the next page.
            shown = [name for name in request.POST if name.isdecimal() and len(name) < 19]
            page.object_list = events.filter(pk__in=shown)
            typed = MagnitudesForm(page.object_list, known, request.POST)
            if typed.is_valid():
                stored.keep(typed.edits(), request.user.get_username())
                said = gettext("Magnitudes changed: {count}.")
                messages.success(request, said.format(count=len(typed.edits())))
                return redirect(request.get_full_path())
        return admin_page(
            self,
            request,
            "calibration/magnitudes.html",
            title=gettext("Catalogue magnitudes"),
            upload=upload,
            page=page,
            rows=[(listing(event), typed[str(event.pk)]) for event in page.object_list],
        )

    def _keep_catalogue(self, request: HttpRequest, catalogue: Tables) -> None:
        found, unmatched = stored.look_up(catalogue.earthquakes)
        if typed := stored.typed_otherwise(found):
            said = gettext("These keep the magnitude that was typed for them: {events}.")
            names = (
                f"{format_time(round(r.event.origin_time.timestamp()))} M{r.magnitude:g}"
                for r in typed
            )
            messages.warning(request, said.format(events=", ".join(names)))
        for row in typed:
            del found[row.event_id]
        stored.keep(found, request.user.get_username(), catalogue.name)
        said = gettext("Events that took their magnitude from {file}: {count}.")
        level = messages.SUCCESS if found else messages.WARNING
        messages.add_message(request, level, said.format(file=catalogue.name, count=len(found)))
        for warning in (*unmatched, *catalogue.warnings):
            messages.warning(request, say(warning))

"""What keeps a page of the admin that was opened earlier from undoing a colleague's change."""

import copy
from collections.abc import Callable
from functools import partial
from typing import Any

from django.contrib import admin, messages
from django.contrib.admin.utils import unquote
from django.core import signing
from django.core.exceptions import BadRequest, ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse, QueryDict
from django.utils.translation import gettext

from processing.serial import from_plain, to_plain
from webapp.access.merging import Merger, Page, Shown

# The hidden input in which a page carries what it showed: see templates/access/shown.html.
_INPUT = "_shown"
_CLASHES = "vigia.clashes"

_View = Callable[[HttpRequest], HttpResponse]


class MergingAdmin(admin.ModelAdmin):
    """The site puts it in front of every ModelAdmin that is registered."""

    def changeform_view(
        self,
        request: HttpRequest,
        object_id: str | None = None,
        form_url: str = "",
        extra_context: Any = None,
    ) -> HttpResponse:
        view = partial(
            super().changeform_view,
            object_id=object_id,
            form_url=form_url,
            extra_context=extra_context,
        )
        if object_id is None:
            return view(request)
        if request.method != "POST":
            return _marked(view(request))
        with transaction.atomic():
            if row := self.get_object(request, unquote(object_id)):
                self._hold([row.pk])
            return _save(request, view)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        view = partial(super().changelist_view, extra_context=extra_context)
        if not self.list_editable:
            return view(request)
        if request.method != "POST" or "_save" not in request.POST:
            return _marked(view(request))
        with transaction.atomic():
            self._hold(self.get_queryset(request).values("pk"))
            return _save(request, view)

    def get_form(self, request: HttpRequest, *arguments: Any, **options: Any) -> Any:
        return _refusing(super().get_form(request, *arguments, **options), request)

    def get_changelist_formset(self, request: HttpRequest, **options: Any) -> Any:
        return _refusing(super().get_changelist_formset(request, **options), request)

    def _hold(self, keys: Any) -> None:
        """Nobody else writes these rows between their being compared and their being saved."""
        rows = self.model._base_manager.filter(pk__in=keys).order_by("pk")
        list(rows.select_for_update(no_key=True).values_list("pk"))


def _save(request: HttpRequest, view: _View) -> HttpResponse:
    looking = copy.copy(request)
    looking.method, looking.POST = "GET", QueryDict()
    fresh = view(looking)
    now, merger = _page(fresh), Merger(request.POST)
    if _INPUT in request.POST:
        merger.merge(_read(request.POST[_INPUT]), now)
    if not (now.form or now.lists):
        for clash in merger.clashes:
            messages.error(request, clash)
        return fresh
    if merger.clashes:
        request.META[_CLASHES] = [*_preamble(request, now), *merger.clashes]
    if merger.kept:
        text = gettext("Changed after you opened the page, and kept: {changes}.")
        messages.warning(request, text.format(changes="; ".join(merger.kept)))
    request.POST = merger.data  # type: ignore[assignment]
    return _marked(view(request), now)


def _preamble(request: HttpRequest, now: Page) -> list[str]:
    said = [gettext("Nothing was saved: this was changed after you opened the page.")]
    has_secret = any(
        box.widget_type == "password" and request.POST.get(box.html_name) for box in now.form or ()
    )
    if has_secret or request.FILES:
        said.append(gettext("A page never holds a secret or a file, so give yours again."))
    return said


def _refusing(base: type[Any], request: HttpRequest) -> type[Any]:
    """The class of a form or a formset, which is not valid if the request has clashes."""
    if not (clashes := request.META.get(_CLASHES)):
        return base

    def clean(self: Any) -> None:
        base.clean(self)
        raise ValidationError(clashes)

    return type(base.__name__, (base,), {"clean": clean})


def _page(response: HttpResponse) -> Page:
    context = getattr(response, "context_data", None) or {}
    if "adminform" in context:
        inlines = context["inline_admin_formsets"]
        editable = [inline.formset for inline in inlines if inline.has_change_permission]
        return Page(context["adminform"].form, editable)
    rows = getattr(context.get("cl"), "formset", None)
    return Page(lists=[] if rows is None else [rows])


def _marked(response: HttpResponse, page: Page | None = None) -> HttpResponse:
    if context := getattr(response, "context_data", None):
        shown = to_plain((page or _page(response)).shown())
        context["shown"] = signing.dumps(shown, salt=_INPUT, compress=True)
    return response


def _read(text: str) -> Shown:
    try:
        return from_plain(Shown, signing.loads(text, salt=_INPUT))
    except signing.BadSignature:
        raise BadRequest("The form is damaged. Open its page again.") from None

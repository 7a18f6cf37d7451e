"""Sources, with the state that ingest reports of each."""

import time
from dataclasses import dataclass
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin
from django.template.loader import render_to_string
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from webapp.acquisition import health
from webapp.network import configuration
from webapp.network.models import Source
from webapp.runtime.connections import OUTAGES


class _SourceForm(forms.ModelForm):
    converter = forms.ChoiceField(
        label=_("Converter"),
        required=False,
        help_text=_("For a vendor’s files. Converters are set in the server’s configuration."),
    )

    class Meta:
        widgets = {"selectors": forms.Textarea({"rows": 4}), "kind": forms.RadioSelect}

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        converter: Any = self.fields["converter"]
        converter.choices = [("", _("No conversion")), *((n, n) for n in settings.CONVERTERS)]
        roots = ", ".join(map(str, settings.SOURCE_ROOTS))
        self.fields["path"].help_text = gettext("It must lie under {roots}.").format(roots=roots)


@dataclass(frozen=True)
class _State:
    """`tone` is the class that colours the label."""

    tone: str
    label: str
    report: health.SourceHealth | None = None
    age_s: float | None = None


def _state(source: Source) -> _State:
    if not source.enabled:
        return _State("off", gettext("Disabled"))
    try:
        ingest = health.ingest()
    except OUTAGES:
        return _State("bad", gettext("Unknown: Redis does not answer"))
    if ingest is None or time.time() - ingest.as_of > health.PART_DEAD_AFTER_S:
        return _State("bad", gettext("Ingest is not running"))
    report = next((report for report in ingest.sources if report.id == source.pk), None)
    if report is None:
        return _State("caution", gettext("Starting"))
    age_s = None if report.last_packet is None else max(time.time() - report.last_packet, 0.0)
    if report.problem:
        return _State("bad", gettext("Failing"), report, age_s)
    if age_s is None or age_s > configuration.current().settings.silence_s + report.cadence_s:
        return _State("caution", gettext("Waiting for data"), report, age_s)
    return _State("good", gettext("Receiving"), report, age_s)


@admin.register(Source)
class SourceAdmin(admin.ModelAdmin):
    form = _SourceForm
    list_display = ["name", "kind", "address", "state"]
    readonly_fields = ["state"]
    fieldsets = [
        (None, {"fields": ["name", "kind", "enabled", "exercise", "state"]}),
        (
            _("SeedLink server"),
            {"fields": [("host", "port"), "protocol", "selectors"], "classes": ["for-seedlink"]},
        ),
        (
            _("Watched folder"),
            {"fields": ["path", "station", "converter"], "classes": ["for-folder"]},
        ),
    ]

    class Media:
        js = [forms.Script("js/network/refresh.js", type="module")]

    def summary(self) -> str:
        states = [_state(source) for source in Source.objects.filter(enabled=True)]
        if not states:
            return gettext("No live data yet. Add a SeedLink server or a watched folder.")
        good = sum(state.tone == "good" for state in states)
        return gettext("{good} of {total} receiving.").format(good=good, total=len(states))

    @admin.display(description=_("address"))
    def address(self, source: Source) -> str:
        return source.path if source.kind == Source.Kind.FOLDER else f"{source.host}:{source.port}"

    @admin.display(description=_("state"))
    def state(self, source: Source) -> str:
        if source.pk is None:
            return gettext("It starts within seconds of being saved.")
        context = {"source": source, "state": _state(source)}
        return render_to_string("network/source_state.html", context)

"""What a search may be asked for."""

import re
from datetime import timedelta
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from processing.errors import InputError
from processing.settings import describe_settings
from webapp.access.roles import Visitor
from webapp.events.models import Event
from webapp.network import configuration
from webapp.search import starting
from webapp.search.models import Search
from webapp.site.retelling import retell

LARGEST_MB = 2000
_LONGEST = timedelta(days=31)
_MOST_EVENTS = 200
_PATTERN = re.compile(r"[\w*?-]+(\.[\w*?-]+(\.[\w*?-]*\.[\w*?-]+)?)?", re.ASCII)
_ADJUSTABLE = {
    "search_lowest_hz": _("Lowest frequency (Hz)"),
    "search_highest_hz": _("Highest frequency (Hz)"),
    "search_window_s": _("Template length (s)"),
    "search_threshold_mad": _("Threshold (MAD)"),
}


class _Files(forms.FileInput):
    allow_multiple_selected = True


class _FilesField(forms.Field):
    widget = _Files


def _time_field(label: Any) -> forms.DateTimeField:
    widget = forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M")
    return forms.DateTimeField(label=label, required=False, widget=widget)


class SearchForm(forms.Form):
    source = forms.ChoiceField(
        choices=[("archive", _("The archive")), ("files", _("Uploaded files"))],
        widget=forms.RadioSelect,
        initial="archive",
    )
    method = forms.ChoiceField(
        choices=Search.Method.choices, widget=forms.RadioSelect, initial=Search.Method.TEMPLATE
    )
    start = _time_field(_("From (UTC)"))
    end = _time_field(_("To (UTC)"))
    channels = forms.CharField(
        label=_("Stations or channels"),
        help_text=_("Such as CAYA, MX.ARIG or MX.*.*.HH?. Leave it empty for all."),
        max_length=100,
        required=False,
    )
    events = forms.CharField(
        label=_("Events to use as templates"),
        help_text=_(
            "Their numbers, as in their addresses. With no templates, "
            "the clearest signals in the data are used."
        ),
        max_length=2000,
        required=False,
    )
    template_files = _FilesField(label=_("Template files"), required=False)

    def __init__(self, *data: Any, user: Visitor = None, **options: Any) -> None:
        super().__init__(*data, **options)
        self._user = user
        self.label_suffix = ""
        self.fields["files"] = _FilesField(label=_("Waveform files"), required=False)
        self._settings = configuration.current().settings
        for setting in describe_settings():
            if setting.name in _ADJUSTABLE:
                self.fields[setting.name] = forms.FloatField(
                    label=_ADJUSTABLE[setting.name],
                    initial=getattr(self._settings, setting.name),
                    min_value=setting.minimum,
                    max_value=setting.maximum,
                    required=False,
                )

    def adjustable(self) -> list[forms.BoundField]:
        return [self[name] for name in _ADJUSTABLE]

    def clean_channels(self) -> str:
        """Whole archive patterns, with spaces between."""
        patterns = []
        for word in self.cleaned_data["channels"].upper().replace(",", " ").split() or ["*"]:
            if not _PATTERN.fullmatch(word):
                text = gettext("{name} is not a station or a channel.")
                raise forms.ValidationError(text.format(name=word))
            patterns.append({0: f"*.{word}.*.*", 1: f"{word}.*.*"}.get(word.count("."), word))
        return " ".join(patterns)

    def clean_events(self) -> list[Event]:
        words = re.sub(r"[,;#]", " ", self.cleaned_data["events"]).split()
        if len(words) > _MOST_EVENTS:
            text = gettext("Give {count} events at most.")
            raise forms.ValidationError(text.format(count=_MOST_EVENTS))
        numbers = [int(word) for word in words if re.fullmatch(r"[0-9]{1,18}", word)]
        visible = Event.objects.visible_to(self._user).filter(pk__in=numbers)
        events = {str(event.pk): event for event in visible}
        if unknown := [word for word in words if word not in events]:
            raise forms.ValidationError(
                gettext("There is no event {name}.").format(name=unknown[0])
            )
        return list(events.values())

    def clean(self) -> None:
        if self.errors:
            return
        given = self.cleaned_data
        if given["method"] != Search.Method.TEMPLATE:
            given.update(events=[], template_files=[])
        if given["source"] == "archive":
            given["files"] = []
            self._check_span()
        else:
            given.update(start=None, end=None, channels="")
            if not given["files"]:
                self.add_error("files", gettext("Choose the files to search."))
        uploads: list[UploadedFile] = [*given.get("files", ()), *(given["template_files"] or ())]
        if sum(upload.size or 0 for upload in uploads) > LARGEST_MB * 1e6:
            self.add_error(None, too_large())
        changes = {name: given[name] for name in _ADJUSTABLE if given[name] is not None}
        try:
            self._settings = self._settings.changed(changes)
        except InputError as error:
            self.add_error(None, retell(error))

    def begin(self, author: str) -> Search:
        given = self.cleaned_data
        columns = {name: given[name] for name in ("method", "start", "end", "channels")}
        chosen = {name: getattr(self._settings, name) for name in _ADJUSTABLE}
        settings = configuration.current().thresholds() | chosen
        search = Search(author=author, settings=settings, **columns)
        return starting.start(
            search, self._user, given["events"], given["files"], given["template_files"] or ()
        )

    def _check_span(self) -> None:
        start, end = self.cleaned_data["start"], self.cleaned_data["end"]
        if not (start and end and start < end and 1900 < start.year < 2200):
            self.add_error("end", gettext("Give a start, and an end that comes after it."))
        elif end - start > _LONGEST:
            text = gettext("A search covers {count} days at most.")
            self.add_error("end", text.format(count=_LONGEST.days))


def too_large() -> str:
    text = gettext(
        "The files are larger than {size} MB in all. The match command has no such limit."
    )
    return text.format(size=LARGEST_MB)

"""A swarm, as an address asks for it."""

from dataclasses import replace
from zoneinfo import ZoneInfo

from django.db.models import Min
from django.http import QueryDict
from django.utils.translation import gettext as _

from processing.times import parse_time
from webapp.catalogue.forms import ViewForm
from webapp.events.filters import FilterForm
from webapp.reports.gathering import events_in
from webapp.reports.scopes import Kind, Scope

EARLIEST_YEAR = 1900
_EARLIEST = parse_time(f"{EARLIEST_YEAR}-01-01")


class SwarmForm(FilterForm):
    """The catalogue's fields, in UTC as there. A report has every type, reviewed or not.

    It runs from the first event in its area until `now`, unless it is told otherwise.
    """

    line = ViewForm.base_fields["line"]
    width = ViewForm.base_fields["width"]
    field_order = ("start", "end", "circle", "box")

    scope: Scope

    def __init__(self, query: QueryDict, zone: ZoneInfo, now: float) -> None:
        super().__init__(query)
        del self.fields["type"], self.fields["review"]
        self._zone, self._now = zone, now

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        limits, chosen = self.chosen_selection(), self.cleaned_data
        # The catalogue's end is included, and that of a whole day is a hair short of midnight.
        end = self._now if limits.end is None else min(round(limits.end + 1e-4, 4), self._now)
        scope = Scope(
            Kind.SWARM, _EARLIEST, end, self._zone, limits, "", chosen["line"], chosen["width"]
        )
        start = limits.start
        if start is None and (first := events_in(scope).aggregate(at=Min("origin_time"))["at"]):
            start = first.timestamp() // 60 * 60
        if start is None:
            self.add_error("start", _("No event is there, so say when the period begins."))
        elif not _EARLIEST <= start < end:
            self.add_error("start", _("Give a time that has passed, in 1900 or later."))
        else:
            self.scope = replace(scope, start=start)

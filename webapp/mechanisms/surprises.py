"""Telling operators of a great earthquake's tensor that awaits a person's word."""

from datetime import datetime

from django.urls import reverse

from processing.remarks import remark
from processing.settings import Settings
from webapp.acquisition.models import Notice
from webapp.acquisition.notices import close_quietly, raise_notice
from webapp.events.models import Event, Run
from webapp.mechanisms.judging import surprise
from webapp.mechanisms.models import Solution

_KIND = "tensor"


def tell_of_surprises(since: datetime, settings: Settings) -> None:
    """A notice stands for each such live event, until it is answered or no longer followed."""
    events = Event.objects.earthquakes().unmerged().filter(run__kind=Run.Kind.LIVE)
    great = Solution.objects.filter(
        event__updated__gte=since,
        summary__mechanism__magnitude__value__gte=settings.tensor_great_magnitude,
    )
    standing = set()
    for event in events.filter(pk__in=great.values("event")):
        word = event.load_review()
        if word and word.magnitude is not None:
            continue
        if held := surprise(event, list(event.mechanisms.defer("content")), settings):
            said = remark(
                "Long waves give the earthquake of {time} UTC Mw {size:.1f}, far above its "
                "magnitude. If they are its own, it may raise a tsunami. Publish or withdraw "
                "that tensor at {address}.",
                time=f"{event.origin_time:%Y-%m-%d %H:%M}",
                size=held[0],
                address=reverse("event-mechanism", args=[event.pk], query={"solution": held[1]}),
            )
            standing.add(raise_notice(f"{_KIND}:{event.pk}", said).key)
    told = Notice.objects.open().filter(key__startswith=f"{_KIND}:")
    close_quietly(key__in=set(told.values_list("key", flat=True)) - standing)

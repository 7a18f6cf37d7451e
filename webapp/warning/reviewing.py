"""An operator confirms, corrects or cancels an event, or raises or ends its tsunami threat."""

from dataclasses import replace
from typing import Any

from django import forms
from django.contrib.auth.base_user import AbstractBaseUser
from django.db import transaction
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from alerts.models import Bulletin
from alerts.policy.assessment import Review, Verdict
from processing.earth.coast import shore_within
from processing.serial import to_plain
from webapp.access.overtaking import catch_up
from webapp.events.models import Event, Run
from webapp.events.storing import store_review
from webapp.network import configuration
from webapp.runtime import broadcast
from webapp.runtime.faults import fault_over, forecast_fault
from webapp.tsunami.forecast_queue import home_warned
from webapp.tsunami.models import Forecast
from webapp.warning.assessing import warn_of_event
from webapp.warning.models import ReviewRecord

CORRECTABLE = ("magnitude", "latitude", "longitude", "depth_km")
_WIDEST_KM = 3000


class StaleReview(Exception):
    """Somebody else has reviewed the event since the form was shown, or it was sent twice."""


class ReviewForm(forms.Form):
    """`follows` is the number of the review that was in force when the form was shown, and `seen`
    says which analyst's solution was, and whether a tsunami threat was."""

    verdict = forms.TypedChoiceField(choices=[(v.value, v.value) for v in Verdict], coerce=Verdict)
    follows = forms.IntegerField(min_value=0, widget=forms.HiddenInput)
    seen = forms.CharField(required=False, widget=forms.HiddenInput)
    all_clear = forms.BooleanField(required=False, widget=forms.HiddenInput)
    magnitude = forms.FloatField(label=_("Magnitude"), min_value=0, max_value=9.9, required=False)
    depth_km = forms.FloatField(label=_("Depth (km)"), min_value=0, max_value=700, required=False)
    latitude = forms.FloatField(label=_("Latitude"), min_value=-90, max_value=90, required=False)
    longitude = forms.FloatField(
        label=_("Longitude"), min_value=-180, max_value=180, required=False
    )
    reopens = forms.BooleanField(label=_("Take back the all-clear"), required=False)
    withdraws = forms.BooleanField(
        label=_("Take back the threat that an operator raised"), required=False
    )
    raises = forms.BooleanField(required=False, widget=forms.HiddenInput)
    reach_km = forms.IntegerField(
        label=_("Coasts within (km)"), min_value=50, max_value=_WIDEST_KM, required=False
    )
    note = forms.CharField(label=_("Note for the recipients"), max_length=300, required=False)

    def __init__(self, event: Event, data: QueryDict | None = None) -> None:
        before, solution = event.load_review(), event.load_solution()
        initial = {
            "follows": before.number if before else 0,
            "seen": f"{solution.number if solution else 0} {has_threat(event)}",
            "reach_km": round(configuration.current().settings.tsunami_local_km),
            **{name: getattr(before, name, None) for name in CORRECTABLE},
        }
        super().__init__(data, initial=initial)
        self.is_stale, self._event = False, event
        self.is_distant = bool(home_warned(event))
        for name in CORRECTABLE:
            self.fields[name].show_hidden_initial = True

    def clean(self) -> dict[str, Any]:
        data, now = self.cleaned_data, self.initial
        # A confirmation takes nothing back, so a new solution or threat need not delay it.
        is_harmless = data.get("verdict") is Verdict.CONFIRMED and not data["all_clear"]
        has_missed = data.get("seen", "") not in ("", now["seen"]) and not is_harmless
        self.is_stale = has_missed or data.get("follows", now["follows"]) != now["follows"]
        catch_up(self)
        if not self.errors and (data["latitude"] is None) != (data["longitude"] is None):
            raise forms.ValidationError(_("Give both the latitude and the longitude, or neither."))
        if data["raises"] and not self.errors:
            data["reach_km"] = data["reach_km"] or now["reach_km"]
            self._check_coast(data["reach_km"])
        return data

    def _check_coast(self, reach_km: int) -> None:
        event = self._event
        if not event.declared:
            text = _("This event was found afterwards, and can warn nobody. Enter it as a new one.")
            self.add_error("reach_km", text)
        elif not (
            self.is_distant or len(shore_within(event.latitude, event.longitude, reach_km)[0])
        ):
            self.add_error("reach_km", _("No coast is that near the epicentre."))

    def typed(self) -> list[forms.BoundField]:
        """The boxes of a correction."""
        return [box for box in self if box.name in (*CORRECTABLE, "note")]

    def review(self) -> Review:
        data = self.cleaned_data
        values = {name: data[name] for name in CORRECTABLE}
        number, corrects = data["follows"] + 1, data["verdict"] is Verdict.CORRECTED
        if data["raises"]:
            reach_km = float(data["reach_km"])
            return Review(
                number, Verdict.CONFIRMED, data["note"], reopens=True, declared_km=reach_km
            )
        values["all_clear"] = data["all_clear"]
        values["reopens"] = data["reopens"] and corrects
        values["declared_km"] = 0.0 if data["withdraws"] and corrects else None
        return Review(number, data["verdict"], data["note"], **values)


def has_threat(event: Event) -> bool:
    """Whether everyone has been told of a tsunami threat that still stands."""
    standing = event.standing()
    return bool(standing.threat and not standing.restricted)


def _declared_until_ended(event: Event) -> float:
    """How far an operator's own threat reached when the last all-clear was sent."""
    said = [record.load() for record in event.reviews.all()]
    ended = max((word.number for word in said if word.all_clear), default=0)
    return max((word.declared_km or 0.0 for word in said if word.number == ended - 1), default=0.0)


@transaction.atomic
def review_event(event_id: int, review: Review, user: AbstractBaseUser) -> Bulletin | None:
    """Record the review, and tell whoever must know. Only a correction changes earlier ones."""
    event = Event.objects.select_for_update().get(pk=event_id)
    before = event.load_review()
    if review.number != (before.number if before else 0) + 1 or event.merged:
        raise StaleReview
    if review.all_clear:
        if not has_threat(event):
            raise StaleReview
        review = replace(review, verdict=before.verdict if before else Verdict.CONFIRMED)
    if review.all_clear or review.verdict is not Verdict.CORRECTED:
        kept: dict[str, Any] = {name: getattr(before, name, None) for name in CORRECTABLE}
        review = replace(review, **kept)
    if before and review.declared_km is None and not review.all_clear:
        is_back = review.reopens and event.standing().all_clear
        reach_km = _declared_until_ended(event) if is_back else before.declared_km
        review = replace(review, declared_km=reach_km or None)
    if solution := event.load_solution():
        review = replace(review, solution=solution.without_stations())
    ReviewRecord.objects.create(
        event=event, user_id=user.pk, username=user.get_username(), content=to_plain(review)
    )
    row = event.newest_revision()
    revision = row.load()
    store_review(event, revision, review)
    transaction.on_commit(lambda: broadcast.run_changed(event.run_id), robust=True)
    bulletin = warn_of_event(event, revision, Run(settings=row.settings).load_settings())
    if event.cancelled or not event.forecasts.filter(state=Forecast.State.WORKING).exists():
        fault_over.send(forecast_fault(event.pk), quietly=True)
    return bulletin

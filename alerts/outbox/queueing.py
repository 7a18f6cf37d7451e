"""Who gets a message, and until when. Queueing the same message twice changes nothing."""

import uuid
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from alerts.bulletins.text import Mode, one_line
from alerts.models import Bulletin, Delivery, Edition, Incident, Recipient
from alerts.policy.decision import Decision, Kind, Level
from processing.earth.sphere import distance_km
from processing.shaking.cities import City

_TEST_LASTS = timedelta(minutes=2)
_NOTICE_LASTS = timedelta(hours=12)
_REPORT_LASTS = timedelta(days=7)
_SUBJECT_LENGTH = 160
_Rank = Recipient.Level


def queue_bulletin(bulletin: Bulletin, supersedes: bool, kin: Sequence[Incident] = ()) -> None:
    """With `supersedes`, what has not left yet is withdrawn: an operator has overruled it.

    It also goes to those who follow its `kin`, the events that it is merged with or split from.
    Recorded data reach nobody, and a drill only those who asked for drills.
    """
    mode, decision = Mode(bulletin.incident.mode), bulletin.load_decision()
    if mode not in (Mode.LIVE, Mode.DRILL):
        return
    if supersedes:
        earlier = Delivery.objects.filter(bulletin__incident=bulletin.incident)
        earlier.waiting().update(state=Delivery.State.WITHDRAWN)
    # Whoever was tried may have been told, though no answer came.
    told = Delivery.objects.filter(bulletin__incident__in=[bulletin.incident, *kin])
    told = told.filter(tries__gt=0) if decision.cancelled else told
    following = set(told.values_list("recipient", flat=True))
    subjects = {language: bulletin.text(language).subject for language, _name in settings.LANGUAGES}
    alarming = bool({Kind.SHAKING, Kind.TSUNAMI, Kind.CANCEL} & set(decision.alerts))
    alarming |= supersedes and bool(decision.warning or decision.threat)
    rows = []
    for recipient in Recipient.objects.filter(enabled=True).prefetch_related("cities"):
        cities = [city.load() for city in recipient.cities.all()]
        if recipient.pk not in following and not _wants(recipient, cities, decision, mode):
            continue
        about: dict[str, Any] = {"bulletin": bulletin, "subject": subjects[recipient.language]}
        rows.append(
            _row(
                recipient,
                f"bulletin:{bulletin.uid}",
                _expiry(bulletin, decision, recipient, cities),
                priority=Delivery.Priority.URGENT if alarming else Delivery.Priority.BULLETIN,
                audible=alarming or recipient.pk not in following,
                **about,
            )
        )
        if (
            recipient.pdf
            and recipient.channel != Recipient.Channel.WEBHOOK
            and not decision.cancelled
        ):
            key = f"pdf:{bulletin.uid}"
            rows.append(_row(recipient, key, rows[-1].expires, pdf=True, audible=False, **about))
    _store(rows)


def queue_notice(key: str, sentence: Callable[[], str], recipients: Iterable[Recipient]) -> None:
    _store([notice_row(recipient, key, sentence) for recipient in recipients])


def was_queued(key: str) -> bool:
    """Whether anybody was to get the notice of that key."""
    return Delivery.objects.filter(key=f"notice:{key}").exists()


def notice_row(recipient: Recipient, key: str, sentence: Callable[[], str]) -> Delivery:
    """Not yet stored. `sentence` is called in the recipient's language."""
    with translation.override(recipient.language):
        text = " · ".join((_("Notice to operators"), one_line(sentence())))
    expires = timezone.now() + _NOTICE_LASTS
    return _row(recipient, f"notice:{key}", expires, text=text, subject=text[:_SUBJECT_LENGTH])


def without_report(key: str, recipients: Iterable[Recipient]) -> list[Recipient]:
    """Those for whom it has never been queued."""
    queued = set(Delivery.objects.filter(key=f"report:{key}").values_list("recipient", flat=True))
    return [recipient for recipient in recipients if recipient.pk not in queued]


def queue_report(key: str, edition: Edition, recipients: Iterable[Recipient]) -> None:
    """`key` names the report, whichever edition of it this is."""
    expires = timezone.now() + _REPORT_LASTS
    about = {"edition": edition, "subject": edition.subject, "language": edition.language}
    last = {"priority": Delivery.Priority.REPORT, "pdf": True, "audible": False}
    _store([_row(each, f"report:{key}", expires, **about, **last) for each in recipients])


def queue_test(recipient: Recipient) -> Delivery:
    with translation.override(recipient.language):
        subject = " · ".join((_("TEST"), one_line(settings.ALERTS_ISSUER)))
        body = _("This is a test of your alerts. There is no earthquake.")
    key, expires = f"test:{uuid.uuid4()}", timezone.now() + _TEST_LASTS
    delivery = _row(recipient, key, expires, subject=subject, text=f"{subject}\n{body}")
    delivery.save()
    return delivery


def _row(recipient: Recipient, key: str, expires: datetime, **columns: Any) -> Delivery:
    return Delivery(
        key=key,
        recipient=recipient,
        recipient_name=recipient.name,
        channel=recipient.channel,
        expires=expires,
        **{"language": recipient.language, "priority": Delivery.Priority.ROUTINE, **columns},
    )


def _store(rows: Iterable[Delivery]) -> None:
    Delivery.objects.bulk_create(rows, ignore_conflicts=True)


def _wants(recipient: Recipient, cities: Sequence[City], decision: Decision, mode: Mode) -> bool:
    """Whether this bulletin should be the first that the recipient gets of its event."""
    if decision.cancelled or (mode is Mode.DRILL and not recipient.drills):
        return False
    if decision.restricted and not recipient.operator:
        return False
    threat = decision.threat
    # Nobody else hears of this threat until the desk confirms it, whichever coast it is on.
    if decision.restricted and threat:
        return recipient.level <= _Rank.THREAT
    near = _is_near(recipient, cities, decision)
    names = {city.name for city in cities}
    ranks = [_Rank.PREVENTIVE if decision.tsunami else _Rank.ACTIVATION] if near else []
    if level := shaking_level(recipient, cities, decision):
        ranks.append(_Rank.PUBLIC if level is Level.PUBLIC else _Rank.PREVENTIVE)
    if threat and (near or any(city.name in names for city in threat.cities)):
        ranks.append(_Rank.THREAT)
    return any(rank >= recipient.level for rank in ranks)


def shaking_level(recipient: Recipient, cities: Sequence[City], decision: Decision) -> Level | None:
    """The class of shaking alert for the recipient's region. A zone is for its own cities alone."""
    if (shaking := decision.shaking) is None or not cities:
        return shaking.level if shaking else None
    levels = {shaking.levels.get(city.name) for city in cities}
    if (source := shaking.around_source) and _is_near(recipient, cities, decision):
        levels.add(source.level)
    return next((level for level in (Level.PUBLIC, Level.PREVENTIVE) if level in levels), None)


def _is_near(recipient: Recipient, cities: Sequence[City], decision: Decision) -> bool:
    epicentre = decision.origin.latitude, decision.origin.longitude
    apart_km = (distance_km(*epicentre, city.latitude, city.longitude) for city in cities)
    return not cities or any(km <= recipient.radius_km for km in apart_km)


def _expiry(
    bulletin: Bulletin, decision: Decision, recipient: Recipient, cities: Sequence[City]
) -> datetime:
    """A bulletin whose only news for a recipient is a countdown is worthless after the wave."""
    unasked = {Kind.ACTIVATION} if recipient.level > _Rank.ACTIVATION else set()
    if (
        set(decision.alerts) - unasked != {Kind.SHAKING}
        or decision.shaking is None
        or decision.review
    ):
        return bulletin.expires
    names = {city.name for city in cities}
    ahead = [f for f in decision.shaking.ahead(decision.time) if not names or f.city.name in names]
    arrival = max((f.arrival for f in ahead), default=decision.shaking.until)
    shaken = (z for city, z in decision.shaking.shaken.items() if not names or city.name in names)
    arrival = max([arrival, *(zone.until for zone in shaken)])
    return bulletin.issued + timedelta(seconds=arrival - decision.time)

"""A row of the outbox as the message that leaves now."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from django.conf import settings
from django.utils import translation

from alerts.channels.message import Attachment, Message
from alerts.models import Bulletin, Delivery, Edition, Recipient
from alerts.outbox.queueing import shaking_level
from alerts.policy.decision import Decision
from alerts.policy.report import alerts_json, gauges_json, towns_json
from processing.times import format_time


def compose(delivery: Delivery, now: datetime) -> Message:
    """Countdowns are counted from `now`, so a message that was held up promises no lost time."""
    recipient, bulletin = delivery.recipient, delivery.bulletin
    assert recipient is not None
    message = Message(
        id=str(delivery.uid),
        channel=recipient.channel,
        address=recipient.address,
        secret=recipient.secret if recipient.channel == recipient.Channel.WEBHOOK else "",
        subject=delivery.subject,
        text=delivery.text,
        audible=delivery.audible,
        data={"type": delivery.key.partition(":")[0], "language": delivery.language},
    )
    if delivery.edition:
        return _report(message, delivery.edition, recipient)
    if bulletin is None:
        return message
    text = bulletin.text(delivery.language)
    if delivery.pdf:
        content = bytes(bulletin.documents.get(language=delivery.language).content)
        attachment = Attachment(bulletin.file_name(delivery.language), content)
        caption = "\n".join(filter(None, (text.subject, text.disclaimer, text.signature)))
        return replace(message, text=caption, attachment=attachment)
    late_s = max((now - bulletin.issued).total_seconds(), 0.0)
    link = settings.ALERTS_PUBLIC_URL and settings.ALERTS_PUBLIC_URL + bulletin.get_absolute_url()
    with translation.override(delivery.language):
        short = text.short(late_s, link)
    data = _data(bulletin, recipient, late_s, link)
    return replace(message, text=short, data={**message.data, **data})


def _report(message: Message, edition: Edition, recipient: Recipient) -> Message:
    link = settings.ALERTS_PUBLIC_URL and settings.ALERTS_PUBLIC_URL + edition.get_absolute_url()
    is_attached = recipient.pdf and recipient.channel != Recipient.Channel.WEBHOOK
    return replace(
        message,
        text="\n".join(filter(None, (edition.subject, edition.text, link))),
        data={**message.data, **edition.data, "url": link or None},
        attachment=Attachment(edition.file_name, bytes(edition.content)) if is_attached else None,
    )


def _split_from(bulletin: Bulletin, decision: Decision) -> str | None:
    review = bulletin.incident.load_review()
    act = review.act if review and review.number == decision.review else None
    return act.other if act and act.parts else None


def _data(bulletin: Bulletin, recipient: Recipient, late_s: float, link: str) -> dict[str, Any]:
    """These keys are public: only ever add to them."""
    decision = bulletin.load_decision()
    origin, size = decision.origin, decision.magnitude
    shaking = replace(decision, time=decision.time + late_s).warning
    level = shaking.level if shaking else None
    if shaking and shaking.zones:
        # A siren must not sound for a zone that is not its own.
        cities = [city.load() for city in recipient.cities.all()]
        level = shaking_level(recipient, cities, replace(decision, shaking=shaking))
    public = {gauge.name for gauge in bulletin.load_assessment().gauges} if decision.gauges else ()
    return {
        "mode": bulletin.incident.mode,
        "event": bulletin.incident.key,
        "replaces": [other.key for other in bulletin.incident.absorbed.all()],
        "split_from": _split_from(bulletin, decision),
        "event_type": "not existing" if decision.cancelled else decision.other_type or "earthquake",
        "number": bulletin.number,
        "issued": format_time(bulletin.issued.timestamp()),
        "url": link or None,
        "origin": {"time": format_time(origin.time), "depth_type": origin.depth_type}
        | {name: getattr(origin, name) for name in ("latitude", "longitude", "depth_km")},
        "magnitude": size
        and {
            "type": size.type,
            "value": round(size.value, 1),
            "lower_bound": size.lower_bound,
            "could_be": size.could_be and round(size.could_be, 1),
        },
        "shaking": level,
        "tsunami": decision.tsunami and decision.tsunami.level,
        "towns": towns_json(decision),
        "gauges": gauges_json(decision, public),
        "alerts": alerts_json(decision, late_s),
    }

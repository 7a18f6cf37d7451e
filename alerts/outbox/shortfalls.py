"""Whatever keeps, or has kept, a warning from somebody who should have it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum

from django.conf import settings

from alerts.models import Delivery, Hold, Recipient
from alerts.sealing import can_unseal
from processing.remarks import Remark, listed, remark

# One refusal that the next attempt overcomes is no fault.
_FAILING_FOR = timedelta(seconds=5)
_NEEDS = {
    Recipient.Channel.EMAIL.value: "SMTP_URL",
    Recipient.Channel.TELEGRAM.value: "TELEGRAM_TOKEN",
}


class Lack(StrEnum):
    HELD = "held"
    UNREACHABLE = "unreachable"
    DISABLED = "disabled"
    MISSED = "missed"
    RECIPIENTS = "recipients"
    DESK = "desk"


@dataclass(frozen=True)
class Shortfall:
    """`subject` tells two of a kind apart. The remark is not for the public."""

    lack: Lack
    subject: str
    remark: Remark


def unset_variable(channel: str) -> str:
    """The variable without which nothing leaves by that channel, if the server lacks it."""
    needed = _NEEDS.get(channel)
    return f"VIGIA_{needed}" if needed and not getattr(settings, f"ALERTS_{needed}") else ""


def obstacle(recipient: Recipient, now: datetime) -> Remark | None:
    """Why a message would not reach this recipient now, as far as is known."""
    name = recipient.name
    if variable := unset_variable(recipient.channel):
        return remark(
            "Nothing can reach {name} until the server is started with {variable}.",
            name=name,
            variable=variable,
        )
    if recipient.channel == Recipient.Channel.WEBHOOK and not can_unseal(recipient.sealed_secret):
        return remark(
            "The webhook {name} gets no alerts, because the secret key has changed. Put the old "
            "key back, or enter its secret again.",
            name=name,
        )
    if recipient.failing_since and now - recipient.failing_since >= _FAILING_FOR:
        return remark(
            "Messages to {name} are failing ({problem}). Mend the cause, and send it a test.",
            name=name,
            problem=recipient.problem,
        )
    return None


def desk_is_reachable(now: datetime) -> bool:
    return any(obstacle(recipient, now) is None for recipient in Recipient.objects.on_duty())


def shortfalls(now: datetime, live: bool) -> Iterator[Shortfall]:
    """Only a `live` site, one that watches a real network, needs anybody to tell."""
    if Hold.objects.exists():
        held = remark(
            "This is a restored copy, and it sends no warning until an operator releases its "
            "deliveries in the delivery log."
        )
        yield Shortfall(Lack.HELD, "", held)
    recipients = list(Recipient.objects.all())
    for recipient in recipients:
        if recipient.enabled and (why := obstacle(recipient, now)):
            yield Shortfall(Lack.UNREACHABLE, recipient.name, why)
        elif not recipient.enabled and recipient.disabled_because:
            disabled = remark(
                "Vigía has disabled {name}, whose address is gone ({problem}). Correct it and "
                "enable it again, or delete it.",
                name=recipient.name,
                problem=recipient.disabled_because,
            )
            yield Shortfall(Lack.DISABLED, recipient.name, disabled)
    yield from _of_missed(now)
    if live:
        yield from _of_audience([recipient for recipient in recipients if recipient.enabled])


def _of_missed(now: datetime) -> Iterator[Shortfall]:
    """One for each earthquake, so that a second is told although the first still stands."""
    rows = Delivery.objects.missed(now).order_by("id")
    by_event: dict[str, list[tuple[datetime, str]]] = defaultdict(list)
    for key, at, name in rows.values_list("bulletin__incident__key", "created", "recipient_name"):
        by_event[key].append((at, name))
    for key, missed in by_event.items():
        told = remark(
            "Bulletins issued from {time} UTC never reached {names}. Tell them by other means, "
            "and then say so in the delivery log.",
            time=f"{missed[0][0]:%Y-%m-%d %H:%M}",
            names=listed(sorted({name for _, name in missed})),
        )
        yield Shortfall(Lack.MISSED, key, told)


def _of_audience(enabled: Sequence[Recipient]) -> Iterator[Shortfall]:
    warned = [recipient for recipient in enabled if recipient.level != Recipient.Level.NOTHING]
    if not warned:
        nobody = remark("No recipient gets bulletins, so a warning would reach nobody. Add one.")
        yield Shortfall(Lack.RECIPIENTS, "", nobody)
    if not any(recipient.operator for recipient in warned):
        unconfirmed = remark(
            "There is no duty desk: a tsunami threat that only GNSS has seen would reach nobody. "
            "Let a recipient receive unconfirmed events."
        )
        yield Shortfall(Lack.DESK, "unconfirmed", unconfirmed)
    if not any(recipient.notices for recipient in enabled):
        notices = remark(
            "Nobody is told when a station, a link or a part fails. Let a recipient receive "
            "operators' notices."
        )
        yield Shortfall(Lack.DESK, "notices", notices)

"""The workers that send messages and draw PDFs."""

import logging
from importlib import import_module

from django.core.mail.utils import DNS_NAME

from alerts.channels.http import trust
from alerts.models import Bulletin, Delivery
from alerts.outbox.readiness import keep_signed_in
from alerts.outbox.sender import Sender
from alerts.sealing import seal
from webapp.celery import DELIVER_TASK, app
from webapp.runtime.backlog import Backlog, left_waiting_in_an_outage, revive_beside
from webapp.runtime.connections import OUTAGES
from webapp.runtime.loop import repeat_beside

_log = logging.getLogger(__name__)
_PDFS = Backlog("vigia.draw_pdfs", "bulletins", Delivery.objects.undrawn, for_all=())
_sender = Sender()


def start_sending() -> None:
    """Run the sender beside the `alerts` worker. It goes on while Redis is away."""
    trust()
    seal("Loading the cipher now spares the first alert the wait.")
    DNS_NAME.get_fqdn()
    repeat_beside(_sender.step, "sender")
    repeat_beside(keep_signed_in, "mail's token")
    revive_beside(_PDFS, every_s=1.0)


@app.task(name=DELIVER_TASK, acks_late=False)
def deliver() -> None:
    _sender.wake()


def load_drawing() -> None:
    import_module("alerts.bulletins.pdf")
    import_module("webapp.shaking.bulletin_maps")


@app.task(name=_PDFS.task)
def draw_pdfs() -> None:
    # Only this task's worker needs Matplotlib.
    from alerts.bulletins.pdf import document
    from webapp.shaking.bulletin_maps import isoseismals
    from webapp.site.cartography.land import land_in

    wanted = Delivery.objects.undrawn().order_by("-bulletin_id").values_list("bulletin", "language")
    with left_waiting_in_an_outage():
        for bulletin_id, language in wanted.distinct():
            try:
                document(Bulletin.objects.get(pk=bulletin_id), language, land_in, isoseismals)
            except OUTAGES:
                raise
            except Exception:  # noqa: BLE001  (or it would hold up the PDFs behind it)
                _log.exception("Cannot draw bulletin %d", bulletin_id)

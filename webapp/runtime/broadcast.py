"""Tells the web processes that a run has news. Call it once the change is committed.

A notice carries nothing: each process reads the news from the database, once for all its viewers,
and looks there now and then unasked. So a notice that is lost only makes the page a little late.
"""

import logging

from asgiref.sync import async_to_sync
from channels.layers import get_channel_layer

from webapp.runtime.connections import OUTAGES

GROUP = "live"

_log = logging.getLogger(__name__)


def run_changed(run_id: int) -> None:
    try:
        async_to_sync(get_channel_layer().group_send)(GROUP, {"type": "news"})
    except OUTAGES as error:
        _log.warning("Viewers were not told of news in run %s: %s", run_id, error)

"""Fetches again what a source gave while the archive could not be written."""

import logging
import time
from collections.abc import Callable, Mapping

from webapp.acquisition.archiver import Archiver
from webapp.acquisition.arrivals import Arrival
from webapp.acquisition.link import Link

# A server that serves the live link, and sends nothing old for this long, will send no more.
_EXHAUSTED_S = 60.0
# A recorder may drop its first client for a second. Live data matter more than these.
_MOST_BREAKS = 2
_CROWDED_WAIT_S = 0.05

Opener = Callable[[Callable[[Arrival], None]], Link]

_log = logging.getLogger(__name__)


class Refill:
    """A second link that feeds only the archive, so that no live sample waits behind old ones.

    It reads as far as the marks `until`, while `live` goes on.
    """

    def __init__(
        self, open_link: Opener, until: Mapping[str, int], live: Link, archiver: Archiver
    ) -> None:
        self.until, self._live, self._archiver = until, live, archiver
        self._losses, self._connections = archiver.losses, live.health().connections
        self._began, self._heard = time.time(), time.monotonic()
        self._syncs: int | None = None
        self.link = open_link(self._put)
        self.link.start()

    @property
    def must_wait(self) -> bool:
        """Whether the archive or the source has stopped, so that this must begin anew later."""
        return self._archiver.losses != self._losses or bool(self._live.health().problem)

    def is_done(self) -> bool:
        """Whether all that the source will give is safely on disk."""
        if self._syncs is None and (self.link.has_reached(self.until) or self._is_hopeless()):
            self.link.stop(1.0)
            self._syncs = self._archiver.syncs
        # The sync that is under way may have begun before the last samples came.
        return self._syncs is not None and self._archiver.syncs > self._syncs + 1

    def _is_hopeless(self) -> bool:
        connections = self._live.health().connections
        is_exhausted = connections > 0 and time.monotonic() - self._heard > _EXHAUSTED_S
        if is_hopeless := is_exhausted or connections - self._connections > _MOST_BREAKS:
            _log.warning("Source %s does not give all that the archive lacks", self.link.source)
        return is_hopeless

    def _put(self, arrival: Arrival) -> None:
        if self._archiver.is_crowded:
            time.sleep(_CROWDED_WAIT_S)
        self._archiver.add([Arrival(arrival.packet, arrival.record)])
        if arrival.packet and arrival.packet.start < self._began:
            self._heard = time.monotonic()

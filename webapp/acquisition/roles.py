"""The two roles that acquisition adds to. Each has more threads, for work that must not wait."""

from webapp.acquisition.gauges.following import SeaWatch
from webapp.acquisition.housekeeping import Housekeeping
from webapp.acquisition.lifeline import Lifeline
from webapp.acquisition.relief import ReliefSender
from webapp.acquisition.sources import Sources
from webapp.acquisition.watchdog import Watchdog
from webapp.pipeline.ingest import Ingest
from webapp.runtime.loop import repeat_beside


def start_ingest() -> Sources:
    repeat_beside(Ingest().step, "players")
    return Sources()


def start_watchdog() -> Watchdog:
    repeat_beside(Lifeline().step, "lifeline")
    repeat_beside(ReliefSender().step, "relief sender")
    repeat_beside(Housekeeping().step, "housekeeping")
    repeat_beside(SeaWatch().step, "sea level")
    return Watchdog()

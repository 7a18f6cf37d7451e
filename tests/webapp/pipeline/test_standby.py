"""Two monitors in one process, on a real Redis. tests/installation kills real ones."""

import time
from dataclasses import replace

import pytest
from django.db import OperationalError, connection

from alerts.models import Bulletin, Incident
from processing.monitor.playback import slices
from processing.scenario.guerrero import guerrero_drill
from tests.fixtures.system import wait_for
from tests.live import set_thresholds, store_stations
from webapp.acquisition import archive, health
from webapp.acquisition.publisher import Publisher
from webapp.pipeline import duty, live_watch, monitor, standby
from webapp.pipeline.duty import Duty
from webapp.pipeline.feeds import open_fed_run
from webapp.pipeline.models import PendingSnapshot
from webapp.pipeline.standby import Shift
from webapp.runtime import heartbeats

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("redis", "lasting_reports")]


@pytest.fixture(autouse=True)
def _untimed(monkeypatch):
    """A lease ends only when a test ends it, and is never taken on trust."""
    monkeypatch.setattr(duty, "LEASE_S", 600.0)
    monkeypatch.setattr(duty, "_LONGEST_IDLE_TRANSACTION", "1h")
    monkeypatch.setattr(duty, "_RENEW_EVERY_S", 0.0)
    monkeypatch.setattr(standby, "_ASK_EVERY_S", 0.0)
    monkeypatch.setattr(monitor, "_POLL_S", 0.001)
    monkeypatch.setattr(live_watch, "_CHECKPOINT_EVERY_S", 1e9)


def _lapse(redis):
    assert redis.pttl("vigia:duty:lease") > 0
    redis.delete("vigia:duty:lease")


def _steps(*shifts):
    for shift in shifts * 8:
        shift.step()


def _monitor_is_alive():
    return next(part.alive for part in health.parts() if part.name == "monitor")


def test_a_dead_holder_is_relieved_without_waiting_for_its_lease():
    first, second = Duty(), Duty()
    assert (first.take(), second.take(), first.keep()) == (True, False, True)
    first.close()
    wait_for(second.take, "the duty")


def test_a_holder_that_hung_learns_that_another_has_acted_even_if_that_one_is_gone(redis):
    first, second = Duty(), Duty()
    first.take()
    _lapse(redis)
    assert second.take()
    second.close()
    _lapse(redis)
    assert not first.keep()
    assert first.take()


def test_a_lone_monitor_stays_on_duty_through_a_lapse_and_the_loss_of_redis(redis):
    alone = Duty()
    alone.take()
    _lapse(redis)
    assert alone.keep()
    redis.flushall()
    redis.client_kill_filter(_type="pubsub")
    assert alone.keep()
    assert not Duty().take()


def test_a_monitor_that_cannot_reach_postgres_leaves_the_duty_to_another():
    def unreachable(*_):
        raise OperationalError

    cut_off = Duty()
    with connection.execute_wrapper(unreachable), pytest.raises(OperationalError):
        cut_off.take()
    assert Duty().take()


def test_postgres_is_told_to_drop_the_locks_of_a_monitor_that_hangs_or_vanishes():
    Duty().take()
    with connection.cursor() as cursor:
        names = ("idle_in_transaction_session_timeout", "tcp_keepalives_idle")
        cursor.execute("SELECT current_setting(%s), current_setting(%s)", names)
        assert cursor.fetchone() == ("1h", "5")


def test_a_standby_does_not_pass_for_a_working_monitor(monkeypatch):
    monkeypatch.setattr(standby, "LEASE_S", -1.0)
    holder = Duty()
    holder.take()
    _steps(Shift())
    assert (_monitor_is_alive(), health.standby().alive) == (False, True)


def test_a_monitor_that_keeps_restarting_is_not_healthy():
    alive = []
    for _ in range(4):
        shift = Shift()
        wait_for(lambda: shift.step() or shift.is_on_duty, "the duty")  # noqa: B023
        shift.step()
        alive.append(_monitor_is_alive())
        shift.duty.close()
    assert alive == [True, True, True, False]
    assert not heartbeats.keeps_restarting("monitor", time.time() + 46)


def test_a_standby_continues_the_earthquake_and_tells_nobody_twice(redis, cities):
    drill = guerrero_drill(origin := int(time.time()) - 30)
    drill = replace(drill, traces=[archive.cut(t, 0, origin + 25) for t in drill.traces])
    store_stations(drill.stations)
    set_thresholds(max_latency_s=600)
    publisher, seconds = Publisher(open_fed_run()), list(slices(drill.traces))
    first, second = Shift(), Shift()

    def play(until_s):
        while seconds and seconds[0][0] <= origin + until_s:
            publisher.add(seconds.pop(0)[1], time.time())
        publisher.send()

    def stored():
        snapshots = PendingSnapshot.objects.order_by("number").values_list("event_number", "number")
        return list(snapshots), list(Bulletin.objects.values_list("number", flat=True))

    play(15)
    _steps(first, second)
    before = stored()
    assert (first.is_on_duty, second.is_on_duty, all(before)) == (True, False, True)

    _lapse(redis)
    _steps(second)
    assert (second.is_on_duty, stored()) == (True, before)

    play(25)
    _steps(first)  # it wakes, with new data before it
    assert (first.is_on_duty, stored()) == (False, before)
    _steps(second)
    snapshots, _ = stored()
    assert len(snapshots) > len(before[0])
    assert snapshots == [(1, number + 1) for number in range(len(snapshots))]
    assert Incident.objects.count() == 1

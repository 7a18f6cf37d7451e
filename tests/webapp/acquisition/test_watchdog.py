"""What operators are told. The watchdog is given the time, and reads real reports from Redis."""

import time
from dataclasses import replace
from datetime import date

import pytest

from processing.fixes import Cause
from processing.monitor.health import (
    ChannelHealth,
    MeanPosition,
    NetworkHealth,
    State,
    StationHealth,
)
from processing.remarks import remark
from processing.stations import Station
from tests.live import NOON, store_stations
from tests.webapp.reported import duty_desk
from webapp.acquisition import diagnosis, health, history, notices
from webapp.acquisition.models import DailyPosition, Notice, Uptime
from webapp.acquisition.uptime import uptime_between
from webapp.acquisition.watchdog import Watchdog
from webapp.network.models import Source
from webapp.network.models import Station as StationRow
from webapp.pipeline import reports
from webapp.pipeline.feeds import open_fed_run
from webapp.runtime import heartbeats
from webapp.storage import room

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("redis")]

_NAMES = [f"XX.S{number}" for number in range(10)]


class _World:
    def __init__(self, redis):
        store_stations(Station(name[3:], 17, -100, "XX") for name in _NAMES)
        Source.objects.create(name="hub", host="localhost")
        self.desk = duty_desk()
        self.run_id, self.watchdog, self._redis = open_fed_run(), Watchdog(), redis
        self.now = self._heard = time.time()
        self.told = []

    def last(self, seconds, states=(), dead=(), link_down=(), archive=None):
        for _ in range(0, seconds, 5):
            self.now += 5
            self._report(dict(states), dead, link_down, archive)
            self.watchdog.look(self.now)
        return sorted(Notice.objects.open().values_list("key", flat=True))

    def _report(self, states, dead, link_down, archive):
        self._redis.delete("vigia:heartbeats")
        for part in health.parts():
            if part.name not in dead:
                heartbeats.Heartbeat(part.name)()
        stations = tuple(_station(name, states.get(name, State.OK)) for name in _NAMES)
        if "ingest" not in dead:
            problem = remark("Down.") if link_down else None
            source = health.SourceHealth(1, "hub", problem=problem, stations=tuple(link_down))
            health.publish_ingest(health.IngestHealth(self.now, [source], archive))
            if any(station.state.is_working for station in stations):
                self._heard = self.now
        if "monitor" not in dead:
            reports.publish_health(self.run_id, NetworkHealth(self.now, self._heard, stations))


def _station(name, state):
    return StationHealth(name, state, (ChannelHealth(f"{name}..HNZ", state, 100, 0, 0, 0),))


def _silent(names):
    return dict.fromkeys(names, State.SILENT)


@pytest.fixture
def world(redis, monkeypatch):
    made, forward = _World(redis), notices.forward_notice

    def tell(notice, is_moot=False):
        state = "cleared" if notice.cleared else "raised"
        made.told.append((notice.key, "moot" if is_moot else state))
        forward(notice, is_moot)

    monkeypatch.setattr(notices, "forward_notice", tell)
    assert made.last(40) == []
    return made


@pytest.mark.parametrize(
    ("state", "kind"),
    [("dead", "channel"), *((state, state) for state in ("silent", "clock", "late", "delayed"))],
)
def test_a_faulty_station_is_told_once_and_cleared_once(world, state, kind):
    key, states = f"{kind}:XX.S3", {"XX.S3": State(state)}
    assert world.last(40, states) == [key]
    assert "XX.S3" in str(Notice.objects.get())
    for _ in range(3):
        world.last(10)
        world.last(10, states)
    assert world.last(40) == []
    assert world.told == [(key, "raised"), (key, "cleared")]


def test_a_link_that_drops_is_one_notice_and_not_one_for_each_station(world):
    assert world.last(90, _silent(_NAMES[:6]), link_down=_NAMES[:6]) == ["source:hub"]
    world.last(15, _silent(_NAMES[:6]))
    assert world.last(60, _silent(_NAMES[:1])) == ["silent:XX.S0"]
    assert len(world.told) == 3


def test_many_stations_at_once_share_a_notice_and_a_later_one_is_still_told(world):
    world.last(10, _silent(_NAMES[:2]))
    (group,) = world.last(50, _silent(_NAMES[:6]))
    assert world.last(40, _silent(_NAMES[4:7])) == ["silent:XX.S6", group]
    assert str(Notice.objects.get(key=group)).endswith("(2): XX.S4, XX.S5.")
    assert len(world.told) == 2


@pytest.mark.parametrize("part", ["ingest", "monitor"])
def test_hearing_nothing_is_told_even_when_the_part_that_listens_is_dead(world, part):
    assert world.last(60, _silent(_NAMES), dead=[part]) == ["deaf", f"part:{part}"]
    assert world.last(40) == []


def test_a_dead_worker_and_a_full_disk_are_told(world):
    full = remark("The disk is full.")
    assert world.last(15, dead=["worker-solutions"], archive=full) == [
        "archive",
        "part:worker-solutions",
    ]


def test_a_restarted_watchdog_neither_repeats_nor_clears_what_still_holds(world):
    notices.raise_notice("another:kind", remark("Somebody else's."))
    before = world.last(40, _silent(["XX.S1"]))
    world.watchdog, world.now = Watchdog(), time.time()
    assert world.last(90, _silent(["XX.S1"])) == before == ["another:kind", "silent:XX.S1"]
    assert len(world.told) == 2


def test_a_clock_that_is_set_back_delays_no_notice_and_clears_none(world):
    assert world.last(40, _silent(["XX.S1"])) == ["silent:XX.S1"]
    world.now -= 3600
    assert world.last(20, _silent(["XX.S1"]), dead=["worker-tsunami"]) == [
        "part:worker-tsunami",
        "silent:XX.S1",
    ]
    assert len(world.told) == 2


def test_uptime_is_the_share_of_time_that_a_station_worked(world):
    world.last(140)
    world.last(185, _silent(["XX.S1"]))

    def share(name):
        rows = Uptime.objects.filter(station=name)
        return sum(row.up_s for row in rows) / sum(row.expected_s for row in rows)

    assert [*map(share, ("", "XX.S0", "XX.S1"))] == pytest.approx([1, 1, 0.5], abs=0.03)


def test_the_time_in_which_no_station_worked_is_kept(world):
    began = world.now
    world.last(70)
    world.last(70, _silent(_NAMES[1:]))
    world.last(100, _silent(_NAMES))
    world.last(70)
    ((start, end),) = uptime_between(began + 10, world.now, world.now).outages
    assert (start - began, end - began) == pytest.approx((140, 240), abs=0.1)


@pytest.mark.parametrize(("quantity", "down_s"), [("m/s", 100), ("m", 0)])
def test_gnss_alone_keeps_up_only_a_network_without_seismic_sensors(
    world, monkeypatch, quantity, down_s
):
    def with_receiver(name, state):
        channels = ((f"{name}..HHZ", state), (f"{name}..LYZ", State.OK))
        return StationHealth(name, State.OK, tuple(ChannelHealth(*c, 1, 0, 0, 0) for c in channels))

    StationRow.objects.get(code="S0").channels.create(quantity=quantity, counts_per_unit=1e6)
    monkeypatch.setitem(globals(), "_station", with_receiver)
    began = world.now
    world.last(30)
    world.last(100, _silent(_NAMES))
    world.last(70)
    assert uptime_between(began + 10, world.now, world.now).down_s == pytest.approx(down_s, abs=0.1)


def test_time_when_nothing_was_watching_counts_as_down_on_each_day():
    history.add_uptime({"": 3600}, NOON - 3600, NOON)
    history.add_uptime({"": 3600}, NOON + 86400, NOON + 90000)
    found = [(row.up_s, row.expected_s) for row in Uptime.objects.all()]
    assert found == [(3600, 13 * 3600), (3600, 13 * 3600)]


@pytest.mark.parametrize(("away_s", "told"), [(120, 0), (9 * 3600, 1)])
def test_a_long_absence_is_told_once_when_it_is_over(world, away_s, told):
    history.add_uptime({"": 60}, world.now - away_s - 60, world.now - away_s)
    assert world.last(200) == []
    assert len(world.told) == Notice.objects.filter(key="absence").count() == told


def test_a_home_whose_disk_is_almost_full_is_told(world, settings, tmp_path, monkeypatch):
    settings.VIGIA_HOME = tmp_path
    monkeypatch.setattr(room, "RESERVE_BYTES", 10**30)
    assert world.last(15) == ["disk"]
    monkeypatch.setattr(room, "RESERVE_BYTES", 0)
    assert world.last(45) == []


@pytest.mark.parametrize(("age_s", "told"), [(None, 0), (20, 0), (90, 1), (90_000, 0)])
def test_a_standby_monitor_is_missed_only_where_there_was_one(world, monkeypatch, age_s, told):
    monkeypatch.setattr(health, "standby", lambda: health.Part("monitor-standby", age_s))
    assert world.last(15) == ["standby"] * told


def test_a_watchdog_on_a_host_without_the_archive_says_so(redis, settings, tmp_path):
    health.publish_ingest(health.IngestHealth(NOON, [health.SourceHealth(1, "hub", packets=9)]))
    for settings.ARCHIVE_ROOT in (tmp_path, tmp_path / "elsewhere"):
        kinds = {trouble.kind for trouble in diagnosis.find(NOON, 30).troubles}
        assert ("unshared" in kinds) == (tmp_path != settings.ARCHIVE_ROOT)


def test_webhooks_that_a_new_secret_key_has_silenced_are_told(world, recipient, settings):
    hook = recipient("/siren")
    assert world.last(15) == []
    settings.SECRET_KEY = "another"
    assert world.last(15) == ["unheard", "unreachable:/siren", "unreachable:Desk"]
    for each in (hook, world.desk):
        each.secret = "entered again"
        each.save()
    assert world.last(45) == []


def test_a_daily_position_is_replaced_only_by_a_fuller_mean():
    for east_m, epochs in ((1.0, 10), (2.0, 20), (3.0, 5)):
        history.store_positions([MeanPosition("XX.A", 86400, east_m, 0, None, epochs)])
    assert list(DailyPosition.objects.values_list("day", "east_m")) == [(date(1970, 1, 2), 2.0)]


@pytest.mark.parametrize("change", [{"enabled": False}, {"code": "NEW"}])
def test_no_notice_blames_a_station_that_was_disabled_or_renamed(world, change):
    assert world.last(90, _silent(_NAMES[:1])) == ["silent:XX.S0"]
    for code in ("S0", "S1"):
        StationRow.objects.filter(code=code).update(**change, network=code)
    assert world.last(5, _silent(_NAMES[:2])) == []
    assert world.last(90, _silent(_NAMES[:2])) == []
    assert world.told == [("silent:XX.S0", "raised"), ("silent:XX.S0", "moot")]


@pytest.mark.parametrize(("aside_s", "told"), [(40, []), (400, ["aside:XX.S3"])])
def test_a_solution_that_is_set_aside_is_told_only_if_it_stays_so(
    world, monkeypatch, aside_s, told
):
    def station(name, state, plain=_station):
        cause = Cause.CONVERGING if state is State.ASIDE else None
        return replace(plain(name, state), aside=cause, aside_s=aside_s)

    monkeypatch.setitem(globals(), "_station", station)
    assert world.last(40, {"XX.S3": State.ASIDE}) == told

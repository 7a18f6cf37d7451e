import pytest

from tests.live import NOON
from webapp.acquisition import history
from webapp.acquisition.uptime import uptime_between

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("redis")]

_HOUR, _DAY = 3600, 86400
_MIDNIGHT = NOON - 12 * _HOUR


def _watch(start, hours, working, **up_hours):
    up_s = {f"XX.{code}": up * _HOUR for code, up in up_hours.items()}
    history.add_uptime({"": hours * _HOUR, **up_s}, start, start + hours * _HOUR)
    history.add_working((start + a * _HOUR, start + b * _HOUR) for a, b in working)


def test_the_network_is_down_only_while_no_station_works():
    _watch(_MIDNIGHT, 24, [(0, 10), (10, 20), (22, 24)], A=12, B=18)
    found = uptime_between(_MIDNIGHT, _MIDNIGHT + _DAY, NOON + 9 * _DAY)
    assert found.stations == {"XX.A": 0.5, "XX.B": 0.75}
    assert found.outages == ((_MIDNIGHT + 20 * _HOUR, _MIDNIGHT + 22 * _HOUR),)
    assert (found.down_s, found.watched_from) == (2 * _HOUR, _MIDNIGHT)
    assert found.first_day == found.last_day


def test_time_when_vigia_was_off_is_down_however_long_but_the_last_minute_is_not():
    _watch(_MIDNIGHT, 24, [(0, 24)], A=24)
    assert uptime_between(_MIDNIGHT, NOON + _DAY, _MIDNIGHT + _DAY + 50).down_s == 0
    assert uptime_between(_MIDNIGHT, NOON + 9 * _DAY, NOON + _DAY).down_s == 12 * _HOUR
    _watch(_MIDNIGHT + 60 * _DAY, 24, [(0, 24)], A=24)
    assert uptime_between(NOON + 10 * _DAY, NOON + 11 * _DAY, NOON + 99 * _DAY).down_s == _DAY


def test_days_from_before_outages_were_timed_give_a_bound():
    _watch(_MIDNIGHT, 24, [], A=12, B=21)
    assert uptime_between(_MIDNIGHT, _MIDNIGHT + _DAY, NOON + _DAY).down_s == 3 * _HOUR
    _watch(_MIDNIGHT + _DAY, 24, [(0, 23)], A=12, B=12)
    found = uptime_between(_MIDNIGHT, _MIDNIGHT + 2 * _DAY, NOON + 9 * _DAY)
    assert (found.untimed_s, found.down_s) == (3 * _HOUR, 4 * _HOUR)


def test_nothing_is_claimed_of_the_time_before_the_first_watch():
    found = uptime_between(NOON - _DAY, NOON, NOON)
    assert (found.stations, found.down_s, found.watched_from) == ({}, 0, None)
    _watch(NOON, 1, [(0, 1)], A=1)
    found = uptime_between(NOON - 3 * _DAY, NOON - 2 * _DAY, NOON + _DAY)
    assert (found.stations, found.down_s, found.watched_from) == ({}, 0, NOON)


def test_a_month_that_fell_within_a_longer_outage_is_not_counted_as_up():
    _watch(_MIDNIGHT, 24, [(0, 24)], A=24)
    _watch(back := _MIDNIGHT + 60 * _DAY, 24, [(0, 24)], A=24)
    assert uptime_between(back - 29 * _DAY, back + _DAY, back + _DAY).stations == {"XX.A": 1 / 30}

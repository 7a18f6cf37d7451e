"""Made-up records of the sea, and the faults that gauges have."""

import json
from datetime import UTC, datetime

import numpy as np

from processing.sealevel.records import Record

HOUR = 3600.0


def sea(
    until_s=4 * HOUR, crest_m=0.0, arrival_s=1200.0, period_s=1500.0, seed=0, since_s=-48 * HOUR
):
    """A tide of its own, a harbour's seiche and noise, and a train of waves that dies away."""
    chance, times = np.random.default_rng(seed), np.arange(since_s, until_s + 1, 60.0)
    levels = 3.0 + chance.normal(0, 0.004, len(times))
    for hours, size_m in ((12.42, 0.7), (12.0, 0.2), (23.93, 0.3), (25.82, 0.15), (0.43, 0.015)):
        levels += size_m * np.sin(2 * np.pi * (times / (hours * HOUR) + chance.random()))
    age = np.maximum(times - arrival_s, 0)
    train = np.sin(2 * np.pi * age / period_s) * np.exp((period_s / 4 - age) / HOUR)
    return Record(times, levels + crest_m * train, elapsed=True)


def _changed(record, by_m):
    return Record(record.times, record.levels_m + by_m, elapsed=record.elapsed)


def spike(record, at_s, size_m, lasts_s=60.0):
    return _changed(record, size_m * ((record.times >= at_s) & (record.times < at_s + lasts_s)))


def jump(record, at_s, size_m, lasts_s=1e-3):
    return _changed(record, size_m * np.clip((record.times - at_s) / lasts_s, 0, 1))


def gap(record, at_s, lasts_s=1200.0):
    return record.where((record.times < at_s) | (record.times >= at_s + lasts_s))


def babble(record, at_s, size_m):
    noise = np.random.default_rng(int(abs(at_s))).normal(0, abs(size_m), len(record.times))
    return _changed(record, noise * ((record.times >= at_s) & (record.times < at_s + 1800)))


FAULTS = {
    "spike": spike,
    "spike of 4 min": lambda record, at_s, size_m: spike(record, at_s, size_m, 240),
    "gap": lambda record, at_s, _: gap(record, at_s),
    "jump": jump,
    "jump and back": lambda record, at_s, size_m: spike(record, at_s, size_m, 900),
    "slip over 5 min": lambda record, at_s, size_m: jump(record, at_s, size_m, 300),
    "jump in a gap": lambda record, at_s, size_m: gap(jump(record, at_s + 60, size_m), at_s),
    "jump in a short gap": lambda r, at_s, size_m: gap(jump(r, at_s + 60, size_m), at_s, 180),
    "babble": babble,
}


def _clocked(record, origin_time):
    instants = (datetime.fromtimestamp(origin_time + time, UTC) for time in record.times)
    return zip(instants, record.levels_m.round(3).tolist(), strict=True)


def ioc_json(record, origin_time):
    """As the IOC's data service answers, with a battery among its sensors."""
    samples = [
        {"slevel": value, "stime": f"{instant:%Y-%m-%d %H:%M:%S}", "sensor": sensor}
        for instant, level in _clocked(record, origin_time)
        for sensor, value in (("rad", level), ("bat", 12.6))
    ]
    return json.dumps(samples).encode()


def ndbc_text(record, origin_time):
    """The newest first, and the whole column of water."""
    rows = [
        f"{instant:%Y %m %d %H %M %S} 2 {4000 + level:8.3f}"
        for instant, level in _clocked(record, origin_time)
    ]
    heading = "#YY  MM DD hh mm ss T   HEIGHT", "#yr  mo dy hr mn  s -      m"
    return "\n".join([*heading, *reversed(rows), ""]).encode()

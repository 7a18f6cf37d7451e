"""Receivers that fall silent while the fault still slips."""

from dataclasses import replace

import numpy as np
import pytest

from processing.earth import sphere
from processing.magnitude.pgd import pgd_magnitude
from processing.monitor.revision import revise
from processing.observations import Motion, Offset, Origin
from processing.report.event_json import event_json
from processing.rupture.inversion import invert
from processing.rupture.mesh import offsets_at
from processing.scenario.guerrero import guerrero_offsets
from processing.settings import Settings
from tests.records import real, snapshots


def without_nearest(case, after_s):
    recording, time, known = real(f"gnss/{case}")
    epicentre = known["latitude"], known["longitude"]
    apart = {
        s.code: np.hypot(sphere.distance_km(*epicentre, s.latitude, s.longitude), known["depth_km"])
        for s in recording.stations
    }
    ends = {code: time + apart[code] / 3.5 + after_s for code in sorted(apart, key=apart.get)[:3]}
    traces = tuple(
        t.part(0, int((end - t.start) * t.rate_hz))
        if (end := ends.get(t.channel.split(".")[1]))
        else t
        for t in recording.traces
    )
    return revise(snapshots(replace(recording, traces=traces))[-1], Settings()), known["mw"]


@pytest.mark.parametrize(
    ("case", "after_s"), [("maule2010", 10), ("maule2010", 25), ("nicoya2012", 10)]
)
def test_losing_the_nearest_stations_does_not_lower_the_magnitude(case, after_s):
    revision, true_mw = without_nearest(case, after_s)
    assert revision.magnitude.value == pytest.approx(true_mw, abs=0.1)
    assert revision.rupture.zone
    assert not revision.refusals
    assert sum(offset["lower_bound"] for offset in event_json([revision])["offsets"]) == 3


def test_a_lower_bound_can_raise_the_slip_but_not_hold_it_down():
    offsets = sorted(guerrero_offsets(), key=lambda o: -np.hypot(o.east_m, o.north_m))

    def with_bounds(share):
        bounds = [
            replace(o, east_m=share * o.east_m, north_m=share * o.north_m, up_m=None, lost=True)
            for o in offsets[:3]
        ]
        return invert([*bounds, *offsets[3:]], "slip").magnitude

    alone = invert(offsets[3:], "slip").magnitude
    assert with_bounds(0.1).value == pytest.approx(alone.value, abs=0.01)
    assert with_bounds(2.0).value > alone.value
    assert with_bounds(2.0).lower_bound


def test_patches_predict_the_offsets_that_they_were_fitted_to():
    rupture = invert(guerrero_offsets(), "slip")
    places = np.array([(f.observed.latitude, f.observed.longitude) for f in rupture.fits]).T
    fitted = np.array([(f.east_m, f.north_m, f.up_m) for f in rupture.fits])
    assert offsets_at(rupture.patches, *places) == pytest.approx(fitted, abs=0.05)


def test_a_lost_peak_counts_only_if_it_is_above_the_others():
    def size(whole, lost):
        motions = [
            Motion(
                Offset("A", 1, 0, 0, 0, lost=n >= len(whole)), (True,) * 3, peak, *[(0,) * 3] * 3
            )
            for n, peak in enumerate([*whole, *lost])
        ]
        return pgd_magnitude(motions, Origin(0, 0, 0, 20), Settings()).value

    peaks = [0.8, 1.0, 1.2]
    assert size(peaks, [0.1] * 4) == size(peaks, [])
    assert size(peaks, [2.0] * 2) > size(peaks, [])

"""Which fault slipped, as a live revision decides it."""

from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import pytest

from alerts.policy.assessment import Review, Verdict, assess
from alerts.policy.tsunami import all_clear, tsunami_alert
from processing.mechanism.tensor import Tensor
from processing.monitor.revision import reconsider, revise
from processing.report.event_json import event_json
from processing.rupture.contest import FREE_COST, USUAL_COST, Candidate, Contest
from processing.scenario.making import make_scenario
from processing.scenario.placing import place
from processing.scenario.sites import Post
from processing.scenario.sketch import Sketch
from processing.serial import from_plain, to_plain
from processing.settings import Settings
from processing.solutions import Magnitude, MagnitudeType, Plane, PointSource, Revision
from processing.tsunami.forecasting import forecast_stages
from processing.tsunami.source import Source, slip_of, source_to_forecast
from tests.records import snapshots

CHIAPAS = (
    Post("CCIG", 16.2819, -92.1368),
    Post("SCCB", 16.7086, -92.6255),
    Post("PCIG", 15.70, -93.22),
    Post("THIG", 14.88, -92.30),
    Post("TGIG", 16.78, -93.12),
    Post("TONA", 16.08, -93.75),
)


@cache
def intraslab():
    source = place(Sketch((14.85, -94.11), 8.2, plane=Plane(318, 78, -93), depth_km=47))
    return snapshots(make_scenario(source, CHIAPAS, 1, teleseismic=False).local)[-1]


def with_peaks(factor):
    snapshot = intraslab()
    motions = tuple(replace(m, pgd_m=m.pgd_m * factor) for m in snapshot.motions)
    return revise(replace(snapshot, motions=motions), Settings())


@cache
def unsure():
    """Peaks midway between those of the two faults rule out neither."""
    return with_peaks(0.6)


def test_an_earthquake_in_the_slab_is_not_forced_onto_the_interface():
    revision = revise(intraslab(), Settings())
    assert revision.magnitude.value == pytest.approx(8.2, abs=0.15)
    rupture = event_json([revision])["rupture"]
    assert rupture["zone"] is None
    assert rupture["dip_deg"] > 60
    assert rupture["rake_deg"] == pytest.approx(-93, abs=20)
    assert not rupture["strike_resolved"]
    assert "peak displacement gives 8.2" in str(revision.rupture.remarks[0])


def test_slip_that_the_peaks_contradict_is_never_preferred():
    revision = with_peaks(8)
    assert revision.magnitude.type is MagnitudeType.PGD
    assert revision.rupture is None
    assert revision.rival is None


def test_two_faults_that_fit_are_both_kept_and_widen_the_uncertainty():
    revision = unsure()
    assert {revision.rupture.zone, revision.rival.zone} == {None, "Middle America"}
    assert revision.rupture.magnitude.uncertainty > 0.3
    assert any("fault is unsure" in str(remark) for remark in revision.rupture.remarks)
    assert event_json([revision])["rival_rupture"]["moment_nm"] > 0
    assert from_plain(Revision, to_plain(revision)).rival == revision.rival


def test_the_threat_covers_the_larger_fault_unless_an_operator_sets_the_size():
    settings = Settings()
    low = replace(unsure(), magnitude=replace(unsure().magnitude, value=7.4))
    both = assess(low, settings)
    threat = tsunami_alert(both, None, settings, ())
    assert threat.reach_km == 2000
    assert tsunami_alert(replace(both, rival=None), None, settings, ()).reach_km == 300
    corrected = assess(low, settings, Review(1, Verdict.CORRECTED, magnitude=7.4))
    assert tsunami_alert(corrected, None, settings, ()).reach_km == 300
    ended = all_clear(threat, both)
    assert tsunami_alert(both, ended, settings, ()) == ended


def test_the_forecast_gives_each_coast_the_worse_of_two_faults():
    settings, source = replace(Settings(), forecast_hours=1.0), slip_of(unsure())
    alone = replace(source, rival=None)
    assert from_plain(Source, to_plain(source)) == source
    assert source_to_forecast(unsure(), alone, settings) == source
    assert source_to_forecast(unsure(), source, settings) is None
    both, *each = (
        {c.shore: c.wave.high_m for c in next(forecast_stages(s, settings)).forecast.coasts}
        for s in (source, alone, source.rival)
    )
    assert both == {s: max(one.get(s, 0) for one in each) for s in each[0] | each[1]}
    assert each[0] != each[1]


def fault(magnitude, rake_deg, misfit, cost=USUAL_COST, zone=None, north_deg=0.0):
    """The intraslab rupture, dressed as another that explains 95% of the offsets."""
    like = unsure().rupture
    rupture = replace(
        like,
        magnitude=replace(like.magnitude, value=magnitude),
        plane=replace(like.plane, rake_deg=rake_deg),
        patches=tuple(replace(p, latitude=p.latitude + north_deg) for p in like.patches),
        zone=zone,
        refusals=(),
    )
    return Candidate(SimpleNamespace(name=zone), None, rupture, 0.95, misfit, 0 if zone else cost)


def outcome(*candidates):
    """The magnitudes of the winner and its rival, while the peaks have come to 7.4."""
    peak = Magnitude(MagnitudeType.PGD, 7.4, 0.31, 6, lower_bound=True)
    found = Contest(Settings(), peak, False, unsure().snapshot.origin).decide(candidates)
    return [round(each.rupture.magnitude.value, 1) for each in found if each]


def test_a_deep_or_flat_plane_far_above_the_growing_peaks_neither_wins_nor_rivals():
    crustal = fault(7.4, 180, 20)
    assert outcome(fault(8.3, -100, 1), crustal) == [7.4]
    assert outcome(fault(7.9, -172, 1, FREE_COST), crustal) == [7.4]
    assert outcome(fault(7.9, -100, 25), crustal) == [7.4]
    assert outcome(fault(7.9, -100, 10), crustal) == [7.9, 7.4]


def test_an_interface_that_fits_worse_is_a_rival_only_if_it_reaches_the_epicentre():
    crustal = replace(fault(7.4, 180, 2), explained=0.99)
    assert outcome(crustal, fault(7.9, 90, 25, zone="Middle America")) == [7.4, 7.9]
    assert outcome(crustal, fault(7.9, 90, 25, zone="Middle America", north_deg=-3)) == [7.4]


def test_a_wide_error_of_coverage_neither_unseats_slip_nor_widens_the_waves(monkeypatch):
    source = place(Sketch((14.9, -93.6), 8.0))
    thrust = snapshots(make_scenario(source, CHIAPAS, 1, teleseismic=False).local)[-1]
    usual = revise(thrust, Settings())
    monkeypatch.setattr("processing.rupture.coverage._unseen_share", lambda *_: 3.0)
    blind = revise(thrust, Settings())
    assert (blind.magnitude.type, blind.magnitude.value) == ("Mw_slip", usual.magnitude.value)
    assert blind.magnitude == blind.rupture.magnitude
    assert blind.magnitude in blind.magnitudes
    assert blind.magnitude.uncertainty > 0.4
    assert slip_of(blind).uncertainty == pytest.approx(slip_of(usual).uncertainty)


def tensor_of(plane, depth_km):
    size, origin = Magnitude(MagnitudeType.TENSOR, 8.2, 0.1, 9), intraslab().origin
    shape = Tensor.of_plane(plane)
    return PointSource(
        size, replace(origin, depth_km=depth_km), shape.planes, shape.faulting, False
    )


def test_a_tensor_gives_the_slip_its_plane_and_takes_it_back_when_withdrawn():
    before, tensor = revise(intraslab(), Settings()), tensor_of(Plane(318, 78, -93), 47)
    after = reconsider(before, tensor, Settings())
    assert after.snapshot.number == before.snapshot.number + 1
    plane = after.rupture.plane
    assert (plane.strike_deg, plane.dip_deg) == pytest.approx((318, 78), abs=1)
    assert after.rupture.strike_resolved
    assert after.magnitude.value == pytest.approx(8.2, abs=0.15)
    assert reconsider(after, tensor, Settings()) is None
    assert reconsider(after, None, Settings()).rupture.plane == before.rupture.plane


def test_a_tensor_that_the_offsets_belie_changes_no_slip():
    assert reconsider(unsure(), tensor_of(Plane(0, 89, 0), 10), Settings()) is None


def test_the_interface_stays_a_rival_of_a_tensors_plane():
    after = reconsider(unsure(), tensor_of(Plane(318, 78, -93), 47), Settings())
    assert (after.rupture.zone, after.rival.zone) == (None, "Middle America")

"""A moment tensor may raise a tsunami threat, and never takes one away."""

from dataclasses import replace

import pytest

from alerts.policy.assessment import Review, Verdict, assess
from alerts.policy.decision import Kind, Reason
from alerts.policy.reviewed import ReviewedSolution
from alerts.policy.rules import decide
from processing.hypocentres import Ellipsoid, Hypocentre
from processing.magnitude.preferred import with_tensor
from processing.observations import Snapshot
from processing.remarks import Remark
from processing.settings import Settings
from processing.shaking.cities import MEXICAN_CITIES
from processing.solutions import Magnitude, MagnitudeType, Plane, PointSource, Revision
from processing.solutions import StationMagnitude as Own
from tests.alerts.test_gauges import wave
from tests.assessments import GUERRERO, TIME, assessment, issued

SETTINGS = Settings()


def tensor(size, depth_km=20.0, faulting="reverse", regional=True, lower_bound=False):
    magnitude = Magnitude(MagnitudeType.TENSOR, size, 0.07, 9, lower_bound)
    centroid = replace(GUERRERO, depth_km=depth_km, depth_error_km=4.0)
    planes = Plane(290, 15, 90), Plane(110, 75, 90)
    return PointSource(magnitude, centroid, planes, faulting, regional)


def revision(size, found=None, could_be=None, kind=MagnitudeType.PD, depth_km=20.0):
    origin = replace(GUERRERO, depth_km=depth_km)
    snapshot = Snapshot(1, 9, TIME + 60, TIME + 10, origin, assessment().activations)
    magnitude = Magnitude(kind, size, 0.3, 3, size > 6, could_be)
    own = tuple(Own(name, size) for name in "ABC")
    plain = Revision(snapshot, magnitude, Remark(""), (magnitude,), station_magnitudes=own)
    return with_tensor(plain, found, SETTINGS) if found else plain


def told(*steps):
    """Each step is a revision, its age in seconds, and perhaps an operator's word."""
    sent = []
    for known, age_s, *review in steps:
        then = replace(assess(known, SETTINGS, *review), time=TIME + age_s)
        sent += filter(None, [decide(then, sent, SETTINGS, MEXICAN_CITIES, True)])
    return sent


@pytest.mark.parametrize(
    ("known", "kind", "value", "could_be"),
    [
        (revision(5.1, tensor(4.6)), "Mw_tensor", 4.6, None),
        (revision(6.6, tensor(6.3)), "Mw_tensor", 6.3, None),
        (revision(7.4, tensor(7.9), kind=MagnitudeType.PGD), "Mw_pgd", 7.4, None),
        (revision(7.6, tensor(7.2)), "M_pd", 7.6, None),
        (revision(6.8, tensor(6.5), could_be=8.4), "M_pd", 6.8, 8.4),
        (revision(6.8, tensor(7.4), could_be=8.4), "Mw_tensor", 7.4, 8.4),
        (revision(6.8, tensor(7.4, regional=False), could_be=8.4), "Mw_tensor", 7.4, None),
        (revision(6.8, tensor(6.5, regional=False, lower_bound=True)), "M_pd", 6.8, None),
    ],
)
def test_its_mw_leads_but_for_gnss_and_earthquakes_too_large_for_it(known, kind, value, could_be):
    size = known.magnitude
    assert (size.type, size.value, size.could_be) == (kind, value, could_be)
    assert known.magnitudes[-1].type is MagnitudeType.TENSOR


@pytest.mark.parametrize(
    ("found", "reach_km"),
    [
        (tensor(7.7), 1000),
        (tensor(8.2, regional=False), 2000),
        (tensor(8.2, faulting="strike-slip"), 300),
        (tensor(7.7, depth_km=150), None),
        (tensor(6.9), None),
    ],
)
@pytest.mark.parametrize("age_s", [500, 2400])
def test_its_size_depth_and_faulting_raise_a_threat_however_late(found, reach_km, age_s):
    first, *later = told((revision(6.6), 60), *[(revision(6.6, found), age_s + n) for n in (0, 90)])
    assert first.threat is None
    raised = [d.threat.reach_km for d in later if d.threat]
    assert raised == [reach_km] * bool(reach_km)
    assert all(Kind.SHAKING not in decision.alerts for decision in later)


def test_it_raises_one_beside_a_smaller_gnss_magnitude_or_a_hypocentre_put_too_deep():
    for known in ({"kind": MagnitudeType.PGD}, {"depth_km": 160}):
        steps = (revision(6.9, **known), 60), (revision(6.9, tensor(7.7), **known), 1000)
        assert [bool(decision.threat) for decision in told(*steps)] == [False, True]


@pytest.mark.parametrize(
    "found", [tensor(6.6, regional=False), tensor(7.7, 200), tensor(7.7, faulting="strike-slip")]
)
def test_not_even_a_correction_of_something_else_lets_it_lower_a_threat(found):
    moved = Review(1, Verdict.CORRECTED, latitude=16.5, longitude=-99.7)
    after = revision(7.7, found)
    sent = told((revision(7.7), 60), (after, 500), (after, 700, moved))
    assert sent[-1].review == 1
    assert {decision.threat.reach_km for decision in sent} == {1000}


def test_an_operators_size_depth_or_all_clear_overrules_it():
    known = revision(6.6, tensor(7.7))
    for word in ({"magnitude": 6.7}, {"depth_km": 180.0}, {"all_clear": True}):
        review = Review(1, Verdict.CORRECTED, **word)
        sent = told((known, 500), (known, 600, review), (known, 700, review))
        assert [bool(decision.threat) for decision in sent] == [True, False]
    assert sent[-1].tsunami.reason is Reason.ENDED


def test_it_does_not_bring_back_a_magnitude_that_an_analyst_has_set_aside():
    errors = Ellipsoid(((1, 0, 0), (0, 1, 0), (0, 0, 1)))
    located = Hypocentre(revision(7.6).snapshot.origin, errors, 0.1, 90, True, ())
    solution = ReviewedSolution(1, located, Magnitude(MagnitudeType.REVIEWED, 6.2, 0.2, 5), True)
    word = Review(1, Verdict.CORRECTED, solution=solution)
    after = revision(7.6, tensor(6.4, regional=False))
    sent = told((revision(7.6), 60), (revision(7.6), 400, word), (after, 1200, word))
    assert [bool(decision.threat) for decision in sent] == [True, False]


def test_a_threat_that_a_gauge_reopens_is_no_narrower_for_it():
    clear = Review(1, Verdict.CONFIRMED, all_clear=True)
    reaches = []
    for known in (revision(8.2), revision(8.2, tensor(8.2, faulting="strike-slip"))):
        sent = told((known, 60), (known, 600, clear))
        then = replace(assess(known, SETTINGS, clear), time=TIME + 1500, gauges=(wave(1.0),))
        reaches.append(decide(then, sent, SETTINGS, MEXICAN_CITIES).threat.reach_km)
    assert reaches == [2000, 2000]


def test_the_bulletin_says_what_the_tensor_found(db):
    bulletin = issued(assess(revision(6.9, tensor(7.7), kind=MagnitudeType.PGD), SETTINGS))
    assert "Moment tensor: Mw 7.7, reverse faulting, 20 km deep." in bulletin.texts["en"]["facts"]

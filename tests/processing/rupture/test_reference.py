"""Static offsets of real earthquakes, against Global CMT and the USGS."""

from dataclasses import replace

import pytest

from processing.inputs.reading import read_inputs
from processing.observations import Origin
from processing.rupture.inversion import invert
from processing.scenario.guerrero import guerrero_offsets
from processing.settings import Settings
from processing.solutions import Plane
from tests.reference import reference, truth


def case(name):
    return read_inputs([reference(f"gnss/{name}/offsets.csv")]).offsets, truth(f"gnss/{name}")


@pytest.mark.parametrize(
    ("name", "zone"), [("illapel2015", "South America"), ("tohoku2011", "Kuril-Japan")]
)
def test_slip_on_the_interface_gives_the_magnitude(name, zone):
    offsets, known = case(name)
    rupture = invert(offsets, "slip")
    assert rupture.zone == zone
    assert rupture.magnitude.value == pytest.approx(known["mw"], abs=0.15)
    assert rupture.variance_reduction > 0.95


@pytest.mark.parametrize("name", ["nepal2015", "ridgecrest2019"])
@pytest.mark.parametrize("given", ["origin and plane", "plane", "nothing"])
def test_slip_off_the_interface_gives_the_magnitude(name, given):
    offsets, known = case(name)
    origin = Origin(0.0, known["latitude"], known["longitude"], known["depth_km"])
    plane = Plane(known["strike"], known["dip"], known["rake"])
    rupture = invert(
        offsets,
        "slip",
        origin=origin if "origin" in given else None,
        plane=plane if "plane" in given else None,
    )
    assert rupture.zone is None
    assert rupture.magnitude.value == pytest.approx(known["mw"], abs=0.2)


def test_the_rectangle_finds_ridgecrests_strike_and_sense():
    offsets, known = case("ridgecrest2019")
    plane = invert(offsets, "rectangle").plane
    assert abs((plane.strike_deg - known["strike"] + 90) % 180 - 90) < 15
    assert abs(plane.rake_deg) > 160


@pytest.mark.parametrize("threshold", ["peak", "mean"])
def test_the_coastal_method_sizes_the_guerrero_scenario(threshold):
    rupture = invert(guerrero_offsets(), "coastal", Settings(coastal_threshold=threshold))
    assert rupture.magnitude.value == pytest.approx(8.2, abs=0.3)
    assert rupture.magnitude.uncertainty < 0.2
    if threshold == "peak":
        assert rupture.length_km == pytest.approx(227, rel=0.2)
    else:
        assert rupture.length_km < 0.8 * 227


def test_a_coast_with_no_quiet_station_beyond_gives_a_lower_bound():
    rupture = invert([o for o in guerrero_offsets() if o.longitude > -100.2], "coastal")
    assert rupture.profile.end.open
    assert not rupture.profile.start.open
    assert rupture.magnitude.uncertainty > 0.3
    assert "lower bound" in str(rupture.remarks[0])


def test_offsets_without_verticals_still_give_the_magnitude():
    offsets, known = case("illapel2015")
    rupture = invert([replace(o, up_m=None) for o in offsets], "slip")
    assert rupture.magnitude.value == pytest.approx(known["mw"], abs=0.15)


def test_a_wild_row_of_a_table_is_named_and_left_out():
    offsets = [replace(o, east_m=4.0) if o.station == "DOAR" else o for o in guerrero_offsets()]
    rupture, clean = invert(offsets, "slip"), invert(guerrero_offsets(), "slip")
    assert [refusal.station for refusal in rupture.refusals] == ["DOAR"]
    assert rupture.magnitude.value == pytest.approx(clean.magnitude.value, abs=0.03)

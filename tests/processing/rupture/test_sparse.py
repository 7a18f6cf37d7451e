"""Few stations, stations on one side, and none that moved."""

from dataclasses import replace

import numpy as np
import pytest

import processing
from processing.earth import sphere
from processing.inputs.reading import read_inputs
from processing.observations import Offset, Origin
from processing.rupture.inversion import Inversion, invert
from processing.rupture.vectors import NoSolution
from processing.scenario.guerrero import guerrero_offsets
from processing.settings import Settings
from processing.solutions import STATIC_METHODS, Method, Plane
from tests.processing.rupture.test_synthetic import offsets_of, on_interface
from tests.reference import reference

# Made up, after the pattern of Acapulco 2021 (Mw 7.0): one station high on the uplift, one that
# only just moved seaward, and two within their noise.
_ACAPULCO = """station,latitude,longitude,east_cm,north_cm,up_cm
HIGH,16.83,-99.88,-2,-6,28
WEST,17.0,-100.1,0,-0.5,5
EAST,16.75,-99.6,0,0.5,4
FAR,17.12,-100.4,-1.2,-3.1,0
"""


@pytest.fixture
def acapulco(tmp_path):
    (path := tmp_path / "offsets.csv").write_text(_ACAPULCO)
    return path


@pytest.mark.parametrize(
    "options",
    [{}, {"settings": {"vertical_sigma_cm": 1}}, {"origin": "2021-09-08T01:47:47,16.95,-99.75,20"}],
)
def test_two_stations_that_moved_and_two_quiet_ones_size_acapulco_roughly(acapulco, options):
    result = processing.invert(acapulco, method="coastal", **options)
    (event,) = result["events"]
    assert 6.8 <= event["magnitude"]["value"] <= 7.4
    assert event["magnitude"]["uncertainty"] > 0.4
    assert event["rupture"]["stress_drop_pa"] is None
    assert any("of the 4 coastal stations moved" in warning for warning in result["warnings"])


def test_an_analysis_falls_back_on_the_coastal_method(acapulco):
    assert processing.analyze(acapulco)["events"][0]["magnitude"]["type"] == "Mw_coastal"


def test_a_method_that_needs_more_stations_names_the_one_that_does_not(acapulco):
    with pytest.raises(processing.InputError, match="--method coastal gives"):
        processing.invert(acapulco)


def test_a_coast_that_moved_inland_at_few_stations_is_no_thrust(acapulco):
    turned = [replace(o, north_m=-o.north_m) for o in read_inputs([acapulco]).offsets]
    with pytest.raises(NoSolution, match="seaward"):
        invert(turned, "coastal")


def _noise(count, seed):
    """At the default sigmas, along the coast of Guerrero and Oaxaca."""
    random, coast = np.random.default_rng(seed), guerrero_offsets()
    return [
        Offset(f"S{n}", o.latitude + n / 1000, o.longitude, *random.normal(0, [0.01, 0.01, 0.03]))
        for n in range(count)
        for o in [coast[n % len(coast)]]
    ]


@pytest.mark.parametrize("count", [4, 20, 200])
def test_noise_alone_gives_no_magnitude_however_many_stations_it_resolves(count):
    for seed in range(40):
        offsets = _noise(count, seed)
        for method in STATIC_METHODS:
            with pytest.raises(NoSolution):
                invert(offsets, method)
        with pytest.raises(NoSolution):
            Inversion([replace(o, provisional=True) for o in offsets], Settings(), settled=False)


def test_one_stations_jump_in_noise_gives_no_coastal_magnitude():
    for seed in range(30):
        offsets = _noise(20, seed)
        offsets[8] = replace(offsets[8], east_m=-0.02, north_m=-0.06, up_m=0.3)
        with pytest.raises(NoSolution):
            invert(offsets, "coastal")


@pytest.mark.parametrize("origin", [None, "2010-04-04T22:40:42,32.286,-115.295,10"])
def test_el_mayors_error_reaches_the_truth_and_its_coverage_is_named(origin):
    table = reference("tables/elmayor2010_offsets.csv")
    result = processing.invert(table, plane="313,88,-174", origin=origin)
    (event,) = result["events"]
    assert abs(event["magnitude"]["value"] - 7.2) < 1.5 * event["magnitude"]["uncertainty"] < 0.3
    assert event["rupture"]["coverage"]["one_sided"]
    assert any("one-sided" in warning for warning in result["warnings"])
    assert "one-sided, gap 2" in result.report()


def _strike_slip(azimuths_deg, km):
    turns = np.radians(azimuths_deg)
    sites = sphere.from_local_km(40, 60, km * np.sin(turns), km * np.cos(turns))
    offsets = offsets_of((40, 60), 8, 0, 88, 180, 7.3, sites, np.random.default_rng(0))
    return invert(offsets, "slip", None, Origin(0, 40, 60, 8), Plane(0, 88, 180))


def test_stations_off_one_end_widen_the_error_and_stations_all_round_do_not():
    around = _strike_slip(np.arange(12) * 30 + 15, np.tile([30, 80], 6))
    north = _strike_slip(np.linspace(-35, 35, 12), np.tile([60, 100], 6))
    assert (around.coverage.is_one_sided, around.remarks) == (False, ())
    assert around.magnitude.uncertainty < 0.11 < 0.2 < north.magnitude.uncertainty
    assert "one-sided" in str(north.remarks[-1])


def test_a_coast_that_spans_the_rupture_is_one_sided_and_hardly_less_sure():
    centre, strike, dip, sites, random = on_interface("Middle America", 16, -98, 8.0)
    offsets = offsets_of(centre, 25, strike, dip, 90, 8.0, sites, random)
    whole, half = (
        invert([o for o in offsets if o.longitude < east], "slip") for east in (0, centre[1] - 0.2)
    )
    assert whole.coverage.is_one_sided
    assert whole.magnitude.uncertainty < 0.12 < 0.2 < half.magnitude.uncertainty
    # The live system decides whether slip is stable by the fit's own error.
    live = Inversion([fit.observed for fit in half.fits], Settings()).solve(Method.SLIP)
    assert live.magnitude.uncertainty <= 0.2
    assert "one-sided" in str(live.remarks[-1])

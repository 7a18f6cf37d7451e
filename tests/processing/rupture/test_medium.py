"""Slip in a velocity model's layers, from the Green's functions to each command."""

from dataclasses import replace

import numpy as np
import pytest

import processing
from benchmarks.greens import model_of
from processing.earth.rigidity import mean_rigidity_pa
from processing.earth.velocity import BUILT_IN_MODELS, GLOBAL_MODEL, Layer, VelocityModel
from processing.errors import InputError
from processing.greens.medium import rigidity_pa
from processing.greens.static import static_table
from processing.greens.static_faults import layered_displacements
from processing.inputs.reading import read_inputs
from processing.mechanism.tensor import Tensor
from processing.rupture.inversion import invert
from processing.rupture.medium import slip_medium
from processing.scenario.guerrero import guerrero_offsets
from processing.settings import Settings
from processing.solutions import Plane
from tests.oracle import cutde_displacements
from tests.processing.point_sources import static_offsets
from tests.reference import reference

CRUST = BUILT_IN_MODELS["michoacan"]
VOLCANO = VelocityModel((Layer(-3, 3.0, 1.7), Layer(2, 4.5, 2.6)), name="volcano")
TABLE = "top_km,vp_km_s,vs_km_s\n0,4.0,2.2\n2,6.2,3.6\n12,6.75,3.87\n30,8.08,4.47\n"


def around(nearest_km, count=12):
    distance, turn = np.geomspace(nearest_km, 600, count), 2.4 * np.arange(count) + 0.5
    return distance * np.sin(turn), distance * np.cos(turn)


def apart(ours, theirs):
    flat = (each.reshape(len(theirs), -1) for each in (ours - theirs, theirs))
    return np.divide(*(np.linalg.norm(each, axis=1) for each in flat))


def test_small_faults_move_the_ground_as_two_other_programs_say():
    folder = reference("greens/static_layered")
    rows, model = np.loadtxt(folder / "expected.csv", delimiter=",", skiprows=1), model_of(folder)
    ours = []
    for depth, strike, dip, rake, east, north in rows[:, :6]:
        fault = np.array([[0, 0, depth, strike, dip, 1.5, 1.5]])
        unit = layered_displacements(np.array([east]), np.array([north]), fault, model)[0, 0]
        slip_m = 1e19 / (rigidity_pa(model, depth) * 1500**2)
        ours.append(slip_m * unit @ [np.cos(np.radians(rake)), np.sin(np.radians(rake))])
    assert apart(np.array(ours), rows[:, 6:9]).max() < 0.01


def test_uniform_layers_give_the_half_space_of_another_program():
    uniform = VelocityModel(tuple(Layer(top, 3 * 3**0.5, 3.0) for top in (0, 7, 31)))
    fault, places = [0, 0, 10, 40, 30, 60, 40], around(1.0)
    ours = layered_displacements(*places, np.array([fault], float), uniform)[0]
    assert apart(ours, cutde_displacements(*places, fault)).max() < 1e-3


@pytest.mark.parametrize(
    ("depth", "dip", "length", "width"),
    [(22, 15, 30, 30), (4, 90, 10, 8), (3, 10, 30, 30), (13, 45, 4, 4), (20, 13, 200, 80)],
    ids=["interface", "breaks the ground", "trench", "on a boundary", "great"],
)
def test_a_rectangle_is_the_sum_of_its_points_across_boundaries(depth, dip, length, width):
    east, north = around(8.0)
    nodes, shares = np.polynomial.legendre.leggauss(128)
    down = ((np.arange(160) + 0.5) / 160 - 0.5) * width
    depths = depth + down * np.sin(np.radians(dip))
    moments = np.array([rigidity_pa(CRUST, each) for each in depths]) * length * width * 1e6 / 160
    from_east = east[:, None, None] - down * np.cos(np.radians(dip))
    from_north = north[:, None, None] - nodes[:, None] * length / 2
    tensor = Tensor.of_plane(Plane(0, dip, 60), 1.0).elements
    points = static_offsets(
        static_table(CRUST, depths), np.arange(160), tensor, from_east, from_north
    )
    summed = np.einsum("sadc,a,d->sc", points, shares / 2, moments)
    fault = np.array([[0, 0, depth, 0, dip, length, width]], float)
    ours = layered_displacements(east, north, fault, CRUST)[0] @ [0.5, 0.75**0.5]
    assert apart(ours, summed).max() < 0.03


def test_a_station_on_the_trace_or_over_a_flat_fault_moves_less_than_it_slips():
    faults = np.array([[0, 0, 5, 0, 90, 20, 10], [0, 0, 3, 0, 0, 20, 10]], float)
    east = np.array([0.0, -0.01, 0.01])
    moved = layered_displacements(east, 0 * east, faults, CRUST)
    assert np.abs(moved).max() < 1
    assert moved[0, 2, 1, 0] - moved[0, 1, 1, 0] == pytest.approx(1, abs=0.02)


def test_rigidity_is_the_models_own_and_is_averaged_across_a_boundary():
    above, below = rigidity_pa(CRUST, 12), rigidity_pa(CRUST, 14)
    assert mean_rigidity_pa(12, 16, CRUST) == pytest.approx((above + 3 * below) / 4)
    assert mean_rigidity_pa(0, 1, VOLCANO) == pytest.approx(rigidity_pa(VOLCANO, 0))


def test_only_a_chosen_and_sound_model_is_used():
    assert slip_medium(BUILT_IN_MODELS["ak135"], Settings()) == GLOBAL_MODEL
    assert slip_medium(GLOBAL_MODEL, Settings()) is None
    assert slip_medium(replace(CRUST, flaws=("line 3",)), Settings()) is None
    assert slip_medium(CRUST, Settings(slip_medium="half-space")) is None


def test_a_model_of_the_upper_crust_gets_a_mantle_and_its_soft_rock_is_doubted():
    medium = slip_medium(VOLCANO, Settings())
    assert (medium.name, medium.layers[:2]) == ("volcano + ak135", VOLCANO.layers)
    soft, usual = (invert(guerrero_offsets(), "slip", medium=each) for each in (medium, CRUST))
    assert soft.magnitude.value == pytest.approx(usual.magnitude.value, abs=0.1)
    assert soft.magnitude.uncertainty > usual.magnitude.uncertainty
    assert ["suits this fault" in str(r.remarks) for r in (soft, usual)] == [True, False]
    deep = VelocityModel((Layer(0, 6.0, 3.5), Layer(60, 6.9, 3.9))).down_to_mantle()
    assert [layer.top_km for layer in deep.layers[:4]] == [0, 60, 65, 77.5]


def test_layers_explain_a_three_dimensional_simulation_better_than_the_half_space():
    half, layered = (invert(guerrero_offsets(), "slip", medium=each) for each in (None, CRUST))
    assert 1 - layered.variance_reduction < (1 - half.variance_reduction) / 3
    assert layered.magnitude.value == pytest.approx(half.magnitude.value, abs=0.05)


def test_tohoku_no_longer_reads_low():
    offsets = read_inputs([reference("gnss/tohoku2011") / "offsets.csv"]).offsets
    found = invert(offsets, "slip", medium=BUILT_IN_MODELS["ak135"])
    assert found.magnitude.value == pytest.approx(9.08, abs=0.05)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A scenario in layers: its answer, its folder and its model's file."""
    folder = tmp_path_factory.mktemp("layers")
    (model := folder / "crust.csv").write_text(TABLE)
    answer = processing.simulate(model, out=folder / "made", noise=0.2, no_teleseismic=True)
    return answer, folder / "made", model


def test_a_scenario_in_layers_is_recovered_in_them_and_every_file_says_so(made, tmp_path):
    answer, folder, model = made
    found = processing.invert(folder / "offsets.csv", model, out=tmp_path)
    (event,), (plain,) = found["events"], processing.invert(folder / "offsets.csv")["events"]
    assert answer["rupture"]["medium"] == event["rupture"]["medium"]
    assert event["rupture"]["medium"] == {"kind": "layers", "model": str(model)}
    assert plain["rupture"]["medium"] == {"kind": "half-space", "model": None}
    assert event["magnitude"]["value"] == pytest.approx(8.2, abs=0.04)
    assert event["rupture"]["variance_reduction"] > plain["rupture"]["variance_reduction"]
    assert found["used"]["model"]["name"] == str(model)
    assert f"flat layers ({model})" in found.report()
    for path, said in ((tmp_path / "slip.fsp", event), (folder / "true_slip.fsp", answer)):
        assert f"flat layers ({model})" in path.read_text()
        ((_, read),) = read_inputs([path]).slip_models
        assert read.moment_nm == pytest.approx(said["rupture"]["moment_nm"], rel=2e-3)
        assert [stratum.top_km for stratum in read.crust] == [0, 2, 12, 30]


def test_the_kinematic_method_and_the_true_slip_fit_the_offsets_in_the_same_layers(made):
    _, folder, model = made
    files = [folder / name for name in ("offsets.csv", "CMTSOLUTION", "true_slip.fsp")]
    small = {"kinematic_columns": 12, "kinematic_rows": 5, "kinematic_seeds": 1}
    answer = processing.invert(*files, model, method="kinematic", settings=small)
    (event,) = answer["events"]
    assert event["rupture"]["medium"] == {"kind": "layers", "model": str(model)}
    assert event["rupture"]["variance_reduction"] > 0.95
    assert "true_slip.fsp: Mw 8.20, 100.0% of the offsets" in answer.report()


def test_the_other_methods_say_that_they_keep_to_the_half_space(made):
    answer = processing.invert(made[1] / "offsets.csv", method="coastal", model="michoacan")
    assert answer["events"][0]["rupture"]["medium"]["kind"] == "half-space"
    assert "ignores the velocity model" in str(answer["warnings"])


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (TABLE.replace("12,", "1,"), "row 4 .*: the layer begins above"),
        (TABLE.replace("3.87", "6.9"), "row 4 .*: Vs is not below Vp"),
        ("top_km,bottom_km,vp_km_s\n0,10,6\n10,30,6.6\n", "row 3 .*: the last layer has a bottom"),
    ],
)
def test_a_bad_model_is_refused_by_its_row_wherever_slip_needs_it(made, tmp_path, table, cause):
    (bad := tmp_path / "bad.csv").write_text(table)
    offsets, records = made[1] / "offsets.csv", (made[1] / "gnss.mseed", made[1] / "stations.csv")
    for work in (
        lambda: processing.invert(offsets, bad),
        lambda: processing.invert(offsets, bad, method="kinematic"),
        lambda: processing.analyze(offsets, bad),
        lambda: processing.analyze(*records, bad),
        lambda: processing.simulate(bad, out=tmp_path / "out"),
    ):
        with pytest.raises(InputError, match=f"bad.csv: .*{cause}"):
            work()


@pytest.mark.parametrize(
    "second",
    [
        "top_km = -1, vp_km_s = 7",
        "top_km = 9, vp_km_s = 7, vs_km_s = 7.5",
        "top_km = inf, vp_km_s = 7",
    ],
)
def test_a_regions_bad_layer_is_named(made, tmp_path, second):
    region = tmp_path / "region.toml"
    region.write_text(f'name = "A"\nlayers = [{{top_km = 0, vp_km_s = 6}}, {{{second}}}]')
    with pytest.raises(InputError, match="ayer 2"):
        processing.invert(made[1] / "offsets.csv", region=region)

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import greens as peers
from processing.earth.velocity import BUILT_IN_MODELS, Layer, VelocityModel
from processing.errors import InputError
from processing.formats.tables.velocity import read_velocity_model
from processing.geodesy.okada import unit_displacements
from processing.greens import bank, dynamic
from processing.greens.bank import greens_bank
from processing.greens.dynamic import Sampling, dynamic_greens
from processing.greens.medium import rigidity_pa
from processing.greens.static import static_table
from processing.mechanism.tensor import Tensor
from processing.solutions import Plane
from tests.processing.point_sources import static_offsets
from tests.reference import reference

UNIFORM = VelocityModel(tuple(Layer(top, 3.5 * 3**0.5, 3.5, 2.7) for top in (0, 4, 10, 31)))
CRUST = BUILT_IN_MODELS["michoacan"]
SHORT = Sampling(2.0, 64)


def apart(ours, theirs, axis=-1):
    return (np.linalg.norm(ours - theirs, axis=axis) / np.linalg.norm(theirs, axis=axis)).max()


@pytest.mark.parametrize("depth_km", [0.0, 0.3, 4.0, 12.0, 150.0])
def test_a_uniform_model_gives_okadas_offsets(depth_km):
    random, table = np.random.default_rng(1), static_table(UNIFORM, [depth_km])
    distance, turn = np.geomspace(0.5, 1000, 60), random.uniform(0, 7, 60)
    east, north = distance * np.sin(turn), distance * np.cos(turn)
    side_km = 0.002 * max(depth_km, 3)
    for strike, dip, rake in random.uniform([0, 10, -180], [360, 80, 180], (4, 3)):
        fault = [0, 0, table.depths_km[0], strike, dip, side_km, side_km]
        slip = np.cos(np.radians(rake)), np.sin(np.radians(rake))
        okada = unit_displacements(east, north, np.array([fault]))[0] @ slip
        moment = rigidity_pa(UNIFORM, depth_km) * (1e3 * side_km) ** 2
        tensor = Tensor.of_plane(Plane(strike, dip, rake), moment).elements
        assert apart(static_offsets(table, 0, tensor, east, north), okada) < 1e-3


def test_an_explosion_lifts_the_ground_as_mogi_said():
    north = np.array([0.0, 3.0, 40.0])
    ours = static_offsets(static_table(UNIFORM, [8]), 0, [1, 1, 1, 0, 0, 0], 0 * north, north)
    rays = np.stack([0 * north, north, 8 + 0 * north], axis=1)
    volume_m3 = 1 / (3 * rigidity_pa(UNIFORM, 8))
    mogi = 0.75 / np.pi * volume_m3 * 1e-6 * rays / np.hypot(north, 8)[:, None] ** 3
    assert apart(ours, mogi) < 1e-3


def test_offsets_in_layers_are_those_of_two_other_programs():
    folder = reference("greens/static_layered")
    rows = np.loadtxt(folder / "expected.csv", delimiter=",", skiprows=1)
    tensors = [Tensor.of_plane(Plane(*row[1:4]), 1e19).elements for row in rows]
    table = static_table(peers.model_of(folder), rows[:, 0])
    ours = static_offsets(table, np.arange(len(rows)), tensors, rows[:, 4], rows[:, 5])
    assert apart(ours, rows[:, 6:9]) < 0.005
    assert apart(ours, rows[:, 9:]) < 0.02


@pytest.mark.parametrize(("compared", "count"), [(peers.against_cps, 120), (peers.against_fk, 24)])
def test_seismograms_are_those_of_other_programs(compared, count):
    reference("greens")
    correlation, ratio = np.array([*compared()]).T
    assert len(ratio) == count
    assert correlation.min() > 0.99
    assert abs(ratio - 1).max() < 0.03


@pytest.mark.parametrize("depth_km", [0.0, 1.5, 13.0])
def test_the_ground_comes_to_rest_at_its_static_offset(depth_km):
    elastic = VelocityModel(tuple(replace(layer, qp=1e6, qs=1e6) for layer in CRUST.layers))
    sampling, distances = Sampling(2.0, 128), np.array([8.0, 25.0])
    (spectra,) = dynamic_greens(elastic, depth_km, distances, sampling)
    records = sampling.records(spectra / sampling.s * np.exp((3 * sampling.s) ** 2 / 2))
    assert apart(records[..., 70], static_table(elastic, depth_km).terms(0, distances)) < 0.02


def test_a_source_on_a_boundary_is_in_the_lower_layer_and_none_is_in_the_air():
    above, on, below, air, ground = dynamic_greens(CRUST, [12.999, 13, 13.001, -2, 0], 40, SHORT)
    assert apart(on, below, (1, 2)) < 1e-3 < 0.05 < apart(on, above, (1, 2))
    assert np.array_equal(air, ground)


def test_q_takes_its_toll_of_each_cycle():
    def love(q):
        model = VelocityModel((Layer(0, 6, 3.5, 2.7, 2 * q, q),))
        return abs(dynamic_greens(model, 5, 140, Sampling(1.0, 128))[0, 0, 9, 32])

    assert love(50) / love(1e6) == pytest.approx(np.exp(-np.pi * 0.25 * 40 / 50), rel=0.05)


def test_every_core_gives_what_one_does_and_tells_its_progress(monkeypatch):
    alone, shares = dynamic_greens(CRUST, [20, 5], [30, 90], SHORT), []
    monkeypatch.setattr(dynamic, "_WORTH_A_FORK", 0)
    assert np.allclose(
        dynamic_greens(CRUST, [20, 5], [30, 90], SHORT, shares.append), alone, atol=0
    )
    assert shares == sorted(shares)
    assert shares[0] < 0.5 < shares[-1] == 1


def test_a_bank_serves_any_distance(tmp_path):
    depths, distances = [2, 20], [0.0, 1.3, 7.7, 33.3, 99.0]
    ours = greens_bank(CRUST, depths, 99, SHORT, tmp_path).at(distances)[..., :17]
    exact = dynamic_greens(CRUST, depths, distances, SHORT)[..., :17]
    assert apart(1e20 * ours, 1e20 * exact, (2, 3)) < 0.01


def test_only_what_the_cache_lacks_is_computed(tmp_path, monkeypatch):
    asked = []

    def counted(model, depths, *rest):
        asked.append(list(depths))
        return dynamic_greens(model, depths, *rest)

    monkeypatch.setattr(bank, "dynamic_greens", counted)
    first = greens_bank(CRUST, [10, 20], 60, SHORT, tmp_path)
    again = greens_bank(replace(CRUST, name="copy"), [30, 20], 90, SHORT, tmp_path)
    assert np.array_equal(first.spectra[1], again.spectra[1])
    next(tmp_path.glob("*-10km.npz")).write_bytes(b"\x93NUMPY")
    greens_bank(CRUST, [10, 20, 30], 60, SHORT, tmp_path)
    lossy = VelocityModel((replace(CRUST.layers[0], qs=20), *CRUST.layers[1:]))
    greens_bank(lossy, [20], 60, SHORT, tmp_path)
    assert asked == [[10, 20], [30], [10], [20]]


def test_a_cached_file_with_unwritten_blocks_is_not_believed(tmp_path):
    first = greens_bank(CRUST, 20, 60, SHORT, tmp_path)
    (path,) = tmp_path.iterdir()
    whole = path.read_bytes()
    path.write_bytes(whole[:4096] + bytes(4096) + whole[8192:])
    assert np.array_equal(greens_bank(CRUST, 20, 60, SHORT, tmp_path).spectra, first.spectra)


def test_a_full_disk_keeps_no_half_written_file(tmp_path, monkeypatch):
    def half(path, **_):
        path.write_bytes(b"PK")
        raise OSError("No space left on device")

    monkeypatch.setattr(np, "savez", half)
    assert greens_bank(CRUST, 20, 60, SHORT, tmp_path).spectra.any()
    assert not list(tmp_path.iterdir())


def test_the_cache_is_bounded_and_need_not_be_writable(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    size = greens_bank(CRUST, 20, 60, SHORT, tmp_path / "file" / "under").spectra.nbytes
    monkeypatch.setattr(bank, "_MOST_CACHE_BYTES", 2.5 * size)
    greens_bank(CRUST, [20, 30, 40], 60, SHORT, tmp_path)
    assert len([*tmp_path.glob("*.npz")]) == 2
    assert (tmp_path / "file").exists()


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("0,5,3,\n20,8,4.5,\n10,6,3.5,", "row 4.*begins above the one before"),
        ("0,5,3,\n10,3.5,6,\n20,8,4.5,", "row 3.*Vs is not below Vp"),
        ("0,5,3,\n30,4.5,8.1,", "row 3.*vs_km_s '8.1'"),
        ("0,1.5,0,\n3,6,3.5,", "row 2.*vs_km_s '0'"),
        ("0,5,3,\n10,6,5.9,", "row 3.*too near Vp"),
        ("0,5,3,10\n10,6,3.5,25", "row 3.*no half-space"),
        ("0,5,3,\n10,6,3.5,\n30,,,", "row 4"),
    ],
)
def test_a_bad_model_is_refused_by_its_row(rows, cause):
    model, _ = read_velocity_model(f"top_km,vp_km_s,vs_km_s,bottom_km\n{rows}\n".encode())
    with pytest.raises(InputError, match=cause):
        static_table(model, 5)


def test_density_and_q_are_read_as_people_write_them():
    text = "Techo;Vp;Vs;Densidad (kg/m³);Qp;Qs;Espesor\n0;5;3;2500;200;90;9\n9;8;4,5;;;;0\n"
    model, warnings = read_velocity_model(text.encode())
    assert model.layers == (Layer(0, 5, 3, 2.5, 200, 90), Layer(9, 8, 4.5))
    assert warnings == model.flaws == ()
    assert rigidity_pa(model, 9) == pytest.approx(3.29 * 4.5**2 * 1e9, rel=0.01)


@pytest.mark.parametrize(("depth", "distance"), [(np.nan, 5), (900, 5), ([], 5), (5, -1), (5, [])])
def test_places_that_are_nowhere_are_refused(depth, distance):
    with pytest.raises(InputError, match="Give one"):
        dynamic_greens(CRUST, depth, distance, SHORT)

import pytest

import processing
from processing.earth.subduction import Profile
from processing.earth.velocity import Layer
from processing.errors import InputError
from processing.formats.regions import read_region, write_region
from processing.regions import Atlas, Region, built_in_regions
from processing.shaking.cities import City
from tests.reference import reference


def test_the_built_in_regions_are_sound_and_a_whole_region_survives_its_file():
    profiles = tuple(
        Profile(-33 + n / 4, -72.6, 5, 6, (50, 65, 80, 95, 120, 140)) for n in range(4)
    )
    whole = Region(
        'Chile "central"', -36, -30, -75, -69, "America/Santiago", "", (Layer(0, 6, 3.4),),
        "", profiles, (City("Valparaíso", -33, -71.6, 2),), {"ml_spreading": 1.3},
        {"C1.VA01": {"ml_correction": 0.2}},
    )  # fmt: skip
    for region in (whole, *built_in_regions()):
        assert read_region(write_region(region)) == region
        assert read_region(write_region(region).decode().encode("utf-16")) == region
    network, own = whole.in_force({"neighbours": "4"})
    assert (network.p_speed_km_s, network.ml_spreading, own["C1.VA01"].neighbours) == (6, 1.3, 4)
    assert whole.in_force({"ml_correction": 0})[1]["C1.VA01"].ml_correction == 0


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("south = ", "not a region in TOML"),
        ("citys = []", "citys: Unexpected"),
        ("cities = [{name = 'A', latitude = 1}]", "cities.0.longitude"),
        ("cities = [{name = 'A', latitude = 100, longitude = 0}]", "A is not on Earth"),
        ("south = 10\nnorth = 5", "not a box"),
        ("time_zone = 'Chile'", "time_zone"),
        ("velocity_model = 'prem'", "one of michoacan"),
        ("layers = [{top_km = 0, vp_km_s = 3, vs_km_s = 4}]", "Vs must be"),
        ("layers = [{top_km = 0, vp_km_s = 5600, vs_km_s = 3000}]", "km/s, not m/s"),
        ("layers = [{top_km = 0, vp_km_s = 1}]", "layers: they are too slow"),
        ("velocity_model = 'ak135'\nlayers = [{top_km = 0, vp_km_s = 6}]", "not both"),
        ("[station_settings.A]\nconfirmations = 1", "confirmations is for the whole network"),
        ("zone = 'Chili'", "zone among none"),
        ("[settings]\nml_corection = 1", "Did you mean ml_correction"),
        ("[station_settings.A]\nml_correction = 9", "ml_correction"),
    ],
)
def test_a_fault_in_a_regions_file_is_named(line, cause, tmp_path):
    (file := tmp_path / "region.toml").write_text(f"name = 'Here'\n{line}\n")
    with pytest.raises(InputError, match=f"region.toml: .*{cause}"):
        processing.pick("unread.mseed", region=file)


def test_a_layer_with_no_vs_is_a_poisson_solid():
    (layer,) = read_region(b"name = 'Here'\nlayers = [{top_km = 0, vp_km_s = 6}]").layers
    assert layer.vs_km_s == pytest.approx(6 / 3**0.5)


def test_the_region_that_holds_most_stations_is_home_and_may_cross_the_meridian():
    isles = Region("Isles", 50, 60, 170, -160)
    atlas = Atlas.of([isles]).completed()
    assert atlas.home([(52, 179), (52, -179), (17, -99)]) == isles
    assert atlas.home([(17, -99)]).name == "Mexico"
    assert atlas.home([(-33, -71), (-34, -71), (17, -99)]).cities == ()


def test_a_regions_model_and_attenuation_are_used_and_named(tmp_path):
    files = [
        reference(f"seismic/mw_corinth_2010/{n}")
        for n in ("picks.csv", "stations.xml", "waveforms.mseed")
    ]
    (file := tmp_path / "region.toml").write_text(
        "name='Gulf'\nsouth=0\nnorth=1\nvelocity_model='iasp91'\n[settings]\nml_spreading=2"
    )
    usual, own = (processing.locate(*files, use_picks=True, region=r) for r in (None, file))
    assert [each["used"]["model"]["name"] for each in (usual, own)] == ["ak135", "iasp91"]
    assert "holds none of the stations" in own["used"]["region"]["reason"]
    sizes = [each["events"][0]["magnitude"]["value"] for each in (usual, own)]
    assert sizes[1] < sizes[0] - 0.3

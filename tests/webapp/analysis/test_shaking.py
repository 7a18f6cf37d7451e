import json
from xml.etree import ElementTree

import numpy as np
import pytest
from django.core.management import execute_from_command_line

import processing
from processing import InputError
from processing.formats.regions import read_region, write_region
from tests.reference import reference

QUAKE = {"origin": "2021-09-08T01:47:47Z,16.97,-99.74,20", "magnitude": 7.0}
_RIDGECREST_SLIP = "gnss/ridgecrest2019/reference/usgs_70004bn0.fsp"
RING = [[-99.7, 16.82, 9], [-99.92, 16.9, 9], [-99.84, 17.09, 17], [-99.63, 17.02, 17]]


@pytest.fixture
def file(tmp_path):
    def write(text, name="input.txt"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return write


def rupture(ring):
    shape = {"type": "MultiPolygon", "coordinates": [[[*ring, ring[0]]]]}
    about = {"time": "2021-09-08T01:47:47Z", "lat": 16.97, "lon": -99.74, "depth": 15, "mag": 7}
    feature = {"properties": {"rupture type": "rupture extent"}, "geometry": shape}
    return json.dumps({"metadata": about, "features": [feature]})


def test_the_command_maps_a_source_alone_and_says_so(file, tmp_path, capsys):
    sites = file("name,latitude,longitude,vs30_m_s\nRock,17.5,-99.5,900\nSoil,17.5,-99.5,220\n")
    options = [f"--{key}={value}" for key, value in (QUAKE | {"sites": sites}).items()]
    execute_from_command_line(["vigia", "shaking", *options, f"--out={tmp_path}", "--json"])
    result = json.loads(capsys.readouterr().out)
    rock, soil = result["sites"]
    assert (result["regime"], result["stations"]) == ("interface", [])
    assert "prediction only" in result["warnings"][0]
    assert 20 < rock["pga_cm_s2"] < soil["pga_cm_s2"] < 200
    assert 0.6 < rock["sigma_ln"] < 1
    assert next(t for t in result["towns"] if "Acapulco" in t["name"])["population"] > 500_000

    grid = ElementTree.parse(tmp_path / "grid.xml")
    names = [field.get("name") for field in grid.iterfind("{*}grid_field")]
    rows = np.loadtxt(grid.findtext("{*}grid_data").splitlines())
    frame = grid.find("{*}grid_specification").attrib
    assert len(rows) == int(frame["nlon"]) * int(frame["nlat"])
    assert rows[0, :2].tolist() == [float(frame["lon_min"]), float(frame["lat_max"])]
    node = rows[np.hypot(rows[:, 0] + 99.5, rows[:, 1] - 17.5).argmin()]
    assert rock["pga_cm_s2"] < 9.81 * node[names.index("PGA")] < soil["pga_cm_s2"]
    assert json.loads((tmp_path / "intensity.geojson").read_text())["features"]


@pytest.mark.parametrize(
    "table",
    [
        "station,latitude,longitude,pga_cm_s2\nA,17.2,-99.5,98.07",
        "station,latitude,longitude,PGA (g)\nA,17.2,-99.5,0.1",
        "station,latitude,longitude,PGA (%g)\nA,17.2,-99.5,10",
        "station,latitude,longitude,pga_pctg\nA,17.2,-99.5,10",
        "station,latitude,longitude,pga\n,deg,deg,%g\nA,17.2,-99.5,10",
        "station latitude longitude pga\ndeg deg %g\nA 17.2 -99.5 10",
        "Estación;Latitud;Longitud;PGA [m/s²]\nA;17,2;-99,5;0,9807",
        "station,lat,lon,pga_g\nB,17,-99,5%\nA,17.2,-99.5,0.1",
        "station,lat,lon,channel,pga_g\nA,17.2,-99.5,HNZ,.3\nA,17.2,-99.5,HNE,.05\nA,17.2,-99.5,HNN,.1",
        "clave,lat,lon,componente,amax (gal)\nA,17.2,-99.5,V,20\nA,17.2,-99.5,N90E,98.07",
        '<stationlist><station code="A" lat="17.2" lon="-99.5"><comp name="HNZ"><acc value="50"/>'
        '</comp><comp name="HNE"><acc value="10" flag="0"/></comp></station></stationlist>',
    ],
)
def test_peaks_are_read_by_their_unit(file, table):
    (station,) = processing.map_shaking(file(table), **QUAKE)["stations"]
    assert (station["name"], station["pgv_cm_s"]) == ("A", None)
    assert station["pga_cm_s2"] == pytest.approx(98.07, rel=1e-3)
    assert station["intensity"] == pytest.approx(5.77, abs=0.01)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("station,lat,lon,pga\nA,17,-99,9", {}, "unit of column 'pga' is missing or unknown"),
        ("station,lat,lon,pga_ft_s2\nA,17,-99,9", {}, "unit of column 'pga_ft_s2'"),
        ("station,lat,lon,pga_g,pgv\nA,17,-99,.1,3", {}, "unit of column 'pgv'"),
        ("station,lat,lon,pga_g\nA,17,-99,85", {}, "check the unit of column 'pga_g'"),
        ("station,lat,lon,pga_g\nA,17,-99,-999", {}, "is not one that ground can have"),
        ("station,lat,lon,channel,pga_g\nA,17,-99,HNZ,.1", {}, "all vertical"),
        (rupture(RING)[:-9], {}, "not well formed"),
        (rupture([point[:2] for point in RING]), {}, "not rings"),
        (rupture(RING), {"origin": "2021-09-08T01:47:47Z,-30,-71,20"}, "km from the epicentre"),
        (None, {"magnitude": "seven"}, "--magnitude"),
        (None, {"magnitude": None}, "Give --magnitude"),
        (None, {"origin": None}, "Give --origin"),
    ],
)
def test_bad_input_is_refused_with_its_cause(file, text, options, cause):
    with pytest.raises(InputError, match=cause):
        processing.map_shaking([file(text)] if text else [], **QUAKE | options)


@pytest.mark.parametrize(
    ("headings", "expected"),
    [
        ("x,SA(1.0) gal", 7),
        ("x,sa10_cm_s2", 7),
        ("x,SA 10 s (gal)", None),
        ("x,sa_10s_gal", None),
        ("SA(10) gal,SA(1) gal", 7),
    ],
)
def test_a_period_of_ten_seconds_is_not_taken_for_one(file, headings, expected):
    table = file(f"station,lat,lon,pga_g,{headings}\nA,17.2,-99.5,0.1,2,7")
    assert processing.map_shaking(table, **QUAKE)["stations"][0]["sa10_cm_s2"] == expected


def test_a_rupture_gives_the_source_in_either_format(file):
    sites = file("name,lat,lon\nOver the top edge,16.86,-99.81", "sites.csv")
    stated = processing.map_shaking(file(rupture(RING)), sites=sites)
    assert (stated["magnitude"], stated["origin"]["depth_km"]) == (7, 15)
    assert stated["sites"][0]["distance_km"] == pytest.approx(9, abs=0.3)
    for form in "{0} {1} {2}", "{1} {0} {2}":
        text = "\n".join(form.format(*point) for point in [*RING, RING[0]])
        older = processing.map_shaking(file(text), sites=sites, **QUAKE)
        assert older["sites"][0]["distance_km"] == stated["sites"][0]["distance_km"]


def test_waveforms_are_measured_and_a_slip_model_gives_the_rupture(file):
    sources = reference("seismic/sm_ridgecrest_2019"), reference(_RIDGECREST_SLIP)
    with pytest.raises(InputError, match="is not that of the records"):
        processing.map_shaking(sources)
    sites = file("name,lat,lon\nSearles Valley,35.66,-117.47")
    origin = "2019-07-06T03:19:53Z,35.77,-117.6,8"
    result = processing.map_shaking(sources, origin=origin, sites=sites)
    assert (result["regime"], len(result["stations"])) == ("crustal", 10)
    assert result["sites"][0]["distance_km"] < 5
    assert result["magnitude"] == pytest.approx(7.0, abs=0.1)


def test_a_region_chooses_the_laws_and_the_ground(file):
    text = """name = "Mine"
        cities = [{ name = "A", latitude = 17.5, longitude = -99.5, vs30_m_s = 760.0 },
                  { name = "B", latitude = 17.5, longitude = -99.5, vs30_m_s = 200.0 }]
        settings = { interface_laws = "zhao2006" }
        [[basins]]
        name = "Marsh"
        outline = [[17, -100], [18, -100], [18, -99], [17, -99]]
        amplification = { sa30 = 8 }
        firmest_m_s = 300"""
    region = read_region(text.encode())
    assert read_region(write_region(region)) == region
    result = processing.map_shaking(region=file(text), **QUAKE)
    assert result["regimes"][0]["laws"] == ["zhao2006"]
    rock, marsh = result["sites"]
    assert marsh["sa30_cm_s2"] / rock["sa30_cm_s2"] == pytest.approx(8, rel=1e-3)


def test_shakemaps_own_lists_and_a_grid_of_vs30_are_read():
    puebla = reference("shaking/events/puebla2017")
    result = processing.map_shaking(puebla / "stationlist.json.gz", puebla / "rupture_USGS.json")
    tlig = next(station for station in result["stations"] if station["name"] == "TLIG")
    assert (len(result["stations"]), tlig["pga_cm_s2"], tlig["pgv_cm_s"]) == (29, 110.66, 3.9)
    assert tlig["distance_km"] == pytest.approx(120.1, abs=0.2)

    folder, quake = reference("shaking/usgs_crustal"), "2010-04-04T22:40:42Z,32.26,-115.29,10"
    plain, soft = (
        processing.map_shaking(
            folder / "elmayor2010_stationlist.xml.gz", origin=quake, magnitude=7.2, vs30=vs30
        )["stations"][0]
        for vs30 in (None, folder / "elmayor2010_vs30.grd.gz")
    )
    assert (plain["name"], plain["pgv_cm_s"]) == ("CE.00022", pytest.approx(6.2, abs=1.5))
    assert soft["predicted"]["pgv_cm_s"] > 1.3 * plain["predicted"]["pgv_cm_s"]

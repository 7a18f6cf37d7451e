import io
import tomllib

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from alerts import issuing
from alerts.bulletins.text import Mode
from alerts.bulletins.wording import Context
from alerts.models import TargetCity
from alerts.policy.assessment import Assessment
from processing.formats.regions import read_region
from processing.formats.tables.peaks import read_vs30_points
from processing.origins import Origin
from processing.regions import Atlas
from processing.regions.shaking import forecast_cities
from processing.settings import Settings
from processing.solutions import Magnitude, MagnitudeType
from tests.webapp.forms import filled
from tests.webapp.people import signed_in
from webapp.access.roles import Role
from webapp.network import configuration, importing, thresholds
from webapp.network.models import Basin, Region, Station, Vs30Map, ground
from webapp.network.sites import read_sites

pytestmark = pytest.mark.django_db
QUAKE = Origin(0.0, 16.8, -99.5, 20.0)
BOX = {"south": 14, "north": 20, "west": -102, "east": -97}
OUTLINE = "17.4, -99.6\n17.6, -99.6\n17.6 -99.4\n17.4,-99.4\n"
GRID = b"ncols 4\nnrows 4\nxllcenter -99.5\nyllcenter 17\ncellsize 0.5\n"
GRID += b"200 900 400 400\n" * 3 + b"700 0 400 400\n"


@pytest.fixture
def client(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    TargetCity.objects.all().delete()
    TargetCity.objects.create(name="Town", latitude=17.5, longitude=-99.5)
    return signed_in(Role.OPERATOR)


def _intensity(atlas=None, cities=None):
    atlas, cities = atlas or configuration.current().atlas, cities or TargetCity.objects.load()
    return forecast_cities(cities, QUAKE, 7.0, (), Settings(), atlas)[0].intensity


def _add(client, model, **values):
    address = f"/admin/{model}/add/"
    return client.post(address, filled(client.get(address), "name", **values), follow=True)


def _file(name, content):
    return SimpleUploadedFile(name, content)


def test_a_basin_that_is_typed_in_raises_the_alerts_intensity(client):
    rock = _intensity()
    _add(client, "network/basin", name="Lake", outline=OUTLINE, factor_pga=4, factor_pgv=4)
    assert _intensity() > rock + 1
    known = Assessment(1, 5.0, QUAKE, (), Magnitude(MagnitudeType.SLIP, 7.0, 0.1, 9))
    atlas = configuration.current().atlas
    bulletin = issuing.issue("k", known, Settings(), Context(Mode.DRILL), atlas)
    assert bulletin.load_decision().shaking.cities[0].intensity == _intensity()
    address = f"/admin/network/basin/{Basin.objects.get().pk}/change/"
    client.post(address, filled(client.get(address), "name", firmest_m_s=400))
    assert Basin.objects.get().outline[2] == [17.6, -99.4]
    TargetCity.objects.update(vs30_m_s=760)
    assert _intensity() == pytest.approx(rock)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"outline": "-99.6, 17.4\n" + OUTLINE}, "-99.6, 17.4” is not a latitude"),
        ({"outline": "1, 2\n1, 2\n3, 4"}, "from 3 to"),
        ({"outline": OUTLINE + "nan, 3"}, "is not a latitude"),
        ({"factor_pga": ""}, "at least one factor"),
    ],
)
def test_a_faulty_basin_is_refused_with_the_cause(client, values, cause):
    given = {"name": "Lake", "outline": OUTLINE, "factor_pga": 4} | values
    assert cause in _add(client, "network/basin", **given).text
    assert not Basin.objects.exists()


def test_the_smaller_of_two_basins_rules(client):
    _add(client, "network/basin", name="Z", outline=OUTLINE, factor_pga=6)
    alone = _intensity()
    _add(client, "network/basin", name="A", outline="16,-101\n19,-101\n19,-97", factor_pga=2)
    assert _intensity() == alone


def test_a_map_of_vs30_reaches_cities_without_being_read_for_an_alert(client, monkeypatch):
    rock = _intensity()
    _add(client, "network/vs30map", name="Slope", source=_file("slope.asc", GRID))
    found = configuration.current().for_files().ground.vs30_at(*np.array([[17, 17], [-99.5, -99]]))
    np.testing.assert_array_equal(found, [700, np.nan])
    later = TargetCity.objects.create(name="Up", latitude=17.5, longitude=-99)
    later.refresh_from_db()
    assert later.mapped_vs30_m_s == 900
    with monkeypatch.context() as patch:
        patch.setattr(ground, "_read", None)
        assert _intensity() > rock + 0.5
    row = Vs30Map.objects.get()
    assert client.get(f"/admin/network/vs30map/{row.pk}/file").getvalue() == GRID
    row.enabled = False
    row.save()
    assert _intensity() == rock
    assert not configuration.current().atlas.vs30


def test_a_table_of_vs30_is_a_map_too_and_heights_are_not(client):
    table = b"latitude,longitude,vs30\n17.51,-99.5,250\n"
    _add(client, "network/vs30map", name="Holes", source=_file("holes.csv", table))
    assert TargetCity.objects.get().mapped_vs30_m_s == 250
    heights = _file("relief.asc", GRID.replace(b"200 900", b"-3000 12"))
    assert "not Vs30 in m/s" in _add(client, "network/vs30map", name="X", source=heights).text


def test_a_regions_zone_and_laws_rule_its_earthquakes_before_the_networks(client):
    usual = _intensity()
    Region.objects.create(name="Coast", zone="none", **BOX)
    assert abs(_intensity() - usual) > 0.01
    Region.objects.update(zone="", interface_laws="zhao2006")
    assert _intensity() != usual
    thresholds.change({"interface_laws": "parker2020", "intraslab_laws": "parker2020"}, "me")
    Region.objects.create(name="Bay", south=16, north=17, west=-100, east=-99, vs30_m_s=300)
    current = configuration.current()
    for atlas in (current.atlas, current.for_files()):
        here = atlas.laws_at(16.8, -99.5, current.settings)
        assert (here.interface_laws, here.intraslab_laws) == ("zhao2006", "parker2020")
        assert here.vs30_m_s == 300
        assert atlas.laws_at(30, -99.5, current.settings).interface_laws == "parker2020"


def test_an_exported_region_gives_the_sites_intensities(client):
    row = Region.objects.create(name="Coast", interface_laws="zhao2006", **BOX)
    _add(client, "network/vs30map", name="Slope", source=_file("slope.asc", GRID))
    for _ in range(2):
        content = client.get(f"/admin/network/region/{row.pk}/region.toml").getvalue()
        region = read_region(content)
        assert _intensity(Atlas((region,)), region.cities) == _intensity()
        _add(client, "network/basin", name="Lake", outline=OUTLINE, factor_pga=4)


def test_basins_and_cities_come_back_from_their_file(client):
    _add(client, "network/basin", name="Lake", outline=OUTLINE, factor_sa30=9, softens_cm_s2=30)
    TargetCity.objects.update(factor_pga=3, vs30_m_s=250)
    before = configuration.current().atlas.basins, TargetCity.objects.load()
    content = client.get("/admin/network/basin/ground.toml").content
    assert tomllib.load(io.BytesIO(content))["cities"][0]["amplification"]["pga"] == 3
    Basin.objects.all().delete()
    TargetCity.objects.update(factor_pga=None, vs30_m_s=None)
    address = "/admin/network/basin/import/"
    wrong = content.replace(b'"Lake"', b'"%s"' % (b"L" * 200))
    assert "at most 100 characters" in client.post(address, {"file": _file("g", wrong)}).text
    answer = client.post(address, {"file": _file("ground.toml", content)}, follow=True)
    assert "added: 1. Replaced: 1" in answer.text
    assert (configuration.current().atlas.basins, TargetCity.objects.load()) == before


def test_a_stations_vs30_is_imported_kept_and_exported(client):
    def take(table):
        importing.apply(importing.plan(read_sites(table)[0]))
        return [station.vs30_m_s for station in configuration.current().stations]

    assert take(b"station,lat,lon,Vs30 (m/s)\nA,17,-99,310\nB,18,-99,\n") == [310, None]
    assert take(b"station,lat,lon\nA,17.1,-99\n") == [310, None]
    exported = client.get("/admin/network/station/stations.csv").content
    Station.objects.all().delete()
    assert take(exported) == [310, None]


@pytest.mark.parametrize("cell", ["#DIV/0!", "#¡VALOR!", "#NAME?"])
def test_a_formula_that_failed_is_not_taken_for_a_comment(cell):
    table = f"vs30,latitude,longitude\n300,16,-99\n{cell},17,-99\n# a note\n400,18,-99\n"
    places, (warning,) = read_vs30_points(table.encode())
    assert (len(places), "row 3" in warning, cell in warning) == (2, True, True)

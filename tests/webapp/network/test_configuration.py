import pytest

from processing.earth.velocity import BUILT_IN_MODELS
from processing.settings import Settings
from webapp.network import configuration
from webapp.network.models import Channel, Region, Source, Station, Threshold

pytestmark = pytest.mark.django_db
MEXICO = {"south": 13, "north": 22, "west": -106, "east": -92}


def test_every_kind_of_write_changes_the_version():
    station = Station(code="ACAP", latitude=16.8, longitude=-99.9)
    writes = [
        station.save,
        lambda: Station.objects.update(town="Acapulco"),
        lambda: Channel.objects.bulk_create([Channel(station=station, counts_per_unit=1)]),
        lambda: Source.objects.create(name="hub", host="localhost"),
        lambda: Region.objects.create(name="Mexico", **MEXICO),
        lambda: Threshold.objects.create(name="neighbours", value=4),
        Source.objects.all().delete,
    ]
    versions = {configuration.version()}
    for write in writes:
        write()
        versions.add(configuration.version())
    assert len(versions) == len(writes) + 1


def test_an_unchanged_configuration_costs_one_query(django_assert_num_queries):
    Station.objects.create(code="ACAP", latitude=16.8, longitude=-99.9)
    first = configuration.current()
    with django_assert_num_queries(1):
        assert configuration.current() is first


def test_a_disabled_station_is_not_monitored():
    Station.objects.create(network="IG", code="ON", latitude=17, longitude=-99)
    Station.objects.create(network="IG", code="OFF", latitude=17, longitude=-99, enabled=False)
    assert [station.id for station in configuration.current().stations] == ["IG.ON"]


def test_the_region_with_the_stations_sets_the_speeds_unless_they_are_set_by_hand():
    Region.objects.create(name="A", south=0, north=1, west=0, east=1, velocity_model="ak135")
    Region.objects.create(name="Mexico", velocity_model="michoacan", **MEXICO)
    Station.objects.create(code="ACAP", latitude=16.8, longitude=-99.9)
    Threshold.objects.create(name="s_speed_km_s", value=3.0)
    settings = configuration.current().settings
    vp, _ = BUILT_IN_MODELS["michoacan"].crustal_speeds()
    assert settings.p_speed_km_s == pytest.approx(vp, abs=0.005) != Settings().p_speed_km_s
    assert settings.s_speed_km_s == 3.0


def test_the_smallest_region_rules_and_may_cross_the_180th_meridian():
    Region.objects.create(name="World", south=-90, north=90, west=-180, east=180, zone="none")
    Region.objects.create(name="Isles", south=50, north=60, west=170, east=-160, zone="Sunda")
    current = configuration.current()
    assert {zone.name for zone in current.atlas.zones_at(52, -179)} == {"Sunda"}
    assert current.atlas.zones_at(52, 0) == ()


def test_a_threshold_that_a_release_dropped_is_ignored():
    Threshold.objects.create(name="long_gone", value=1)
    assert configuration.current().settings == Settings()

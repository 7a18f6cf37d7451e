import pickle
from functools import partial

import obspy
import pytest
from obspy.io.quakeml.core import _validate

import processing
from alerts.policy.rehearsal import with_alerts, would_send
from tests.processing.test_library import OFFSETS
from tests.reference import reference


def _corinth(*names):
    return [reference(f"seismic/mw_corinth_2010/{name}") for name in names]


def _region(folder, stations, line):
    own = "".join(f'[station_settings."{name}"]\n{line}\n' for name in stations)
    (file := folder / "region.toml").write_text(f'name = "Here"\n{own}')
    return file


def _stations(stream):
    return sorted({f"{trace.stats.network}.{trace.stats.station}" for trace in stream})


def _size(result):
    return result["events"][0]["magnitude"]["value"]


def test_a_stations_correction_enters_spectrum(tmp_path):
    files = _corinth("waveforms.mseed", "stations.xml", "model.csv", "picks.csv")
    region = _region(tmp_path, _stations(obspy.read(files[0])), "spectral_correction = -0.5")
    usual, own = (_size(processing.spectrum(*files, region=r)) for r in (None, region))
    assert own == pytest.approx(usual - 0.5, abs=0.05)


def test_a_stations_correction_enters_an_undeclared_earthquake(tmp_path):
    region = _region(tmp_path, ["BW.RJOB"], "spectral_correction = -0.5")
    sources = obspy.read(), obspy.read_inventory()
    usual, own = (_size(processing.analyze(*sources, region=r)) for r in (None, region))
    assert own == pytest.approx(usual - 0.5, abs=0.01)


def test_a_receivers_threshold_holds_in_invert_and_for_a_lone_receiver(tmp_path):
    case = reference("gnss/nicoya2012")
    stream, table = obspy.read(case / "gnss.mseed"), case / "stations.csv"
    region = _region(tmp_path, _stations(stream), "gnss_threshold_cm = 100")
    with pytest.raises(processing.InputError, match="no earthquake is found"):
        processing.invert(stream, table, region=region)
    lone = stream.select(station=max(stream, key=lambda t: t.data.std()).stats.station)
    usual, own = (processing.analyze(lone, table, region=r)["motions"] for r in (None, region))
    assert (len(usual), len(own)) == (1, 0)


@pytest.mark.parametrize(
    "codes", [("NODE01", "NODE02"), ("ÑAN", "ÉAN"), ("LINE_A_001", "LINE_A_002")]
)
@pytest.mark.parametrize("sac", [False, True])
def test_a_streams_stations_keep_their_whole_codes(codes, sac):
    stream = obspy.read() + obspy.read()
    for number, trace in enumerate(stream):
        trace.stats.update({"network": "LONG", "station": codes[number // 3]})
        trace.stats.starttime += 2 * (number // 3)
        if sac:
            trace.stats.sac = {"stla": 47.7, "stlo": 12.8}
    alone = [obspy.UTCDateTime(p["time"]) for p in processing.pick(obspy.read())["picks"]]
    picks = processing.pick(stream)["picks"]
    for code, late_s in zip(codes, (0, 2), strict=True):
        own = [p for p in picks if (p["network"], p["station"]) == ("LONG", code)]
        assert [obspy.UTCDateTime(p["time"]) - late_s for p in own] == alone != []


def test_an_analysts_weights_survive_quakeml_and_obspy(tmp_path):
    picks, *site = _corinth("picks.csv", "stations.csv", "model.csv")
    first = processing.locate(picks, *site, out=tmp_path / "e.xml")
    assert _validate(str(tmp_path / "e.xml"))
    assert {pick.evaluation_mode for pick in first.to_catalog()[0].picks} == {None}
    for source in (tmp_path / "e.xml", first.to_catalog()):
        again = processing.locate(source, *site)["events"][0]["origin"]
        assert again["depth_km"] == pytest.approx(
            first["events"][0]["origin"]["depth_km"], abs=0.02
        )


def test_picks_reach_the_catalog_when_the_origin_is_given():
    files = _corinth("waveforms.mseed", "stations.xml", "model.csv", "picks.csv")
    result = processing.analyze(*files, origin=("2010-01-20T08:10:41.3", 38.4, 21.97, 8))
    counts = [len(event["picks"]) for event in result["events"]]
    assert [len(event.picks) for event in result.to_catalog()] == counts
    assert max(counts) > 20


def test_given_picks_give_one_ml_in_analyze_and_locate():
    files = _corinth("waveforms.mseed", "stations.xml", "model.csv", "picks.csv")
    (located,) = processing.locate(*files, use_picks=True)["events"]
    event = max(processing.analyze(*files)["events"], key=lambda event: len(event["picks"]))
    assert [m for m in event["magnitudes"] if m["type"] == "ML"] == [located["magnitude"]]


def _moved(latitude, longitude):
    inventory = obspy.read_inventory()
    for station in (station for network in inventory for station in network):
        for each in (station, *station):
            each.latitude, each.longitude = latitude, longitude
    return inventory


@pytest.mark.parametrize(
    ("place", "zone"), [((23.2, -106.4), "America/Mazatlan"), ((-33.4, -70.6), "America/Santiago")]
)
def test_local_time_is_the_nearest_towns_unless_a_region_says(place, zone, tmp_path):
    (region := tmp_path / "region.toml").write_text("name = 'Here'\ntime_zone = 'UTC'")
    sources = obspy.read(), _moved(*place)
    assert f"in {zone}" in with_alerts(processing.analyze(*sources)).report()
    assert "in UTC" in processing.analyze(*sources, region=region).report()


def test_an_origin_that_fits_no_earthquake_is_not_said_to_be_used():
    wrong = "2011-01-01T00:00:00", 38, 22, 5
    declared = processing.analyze(*_corinth("waveforms.mseed", "stations.xml"), origin=wrong)
    lone = processing.analyze(obspy.read(), obspy.read_inventory(), origin=wrong)
    for result in (declared, lone):
        assert "is not used" in result["used"]["origin"]["reason"]


def test_the_region_is_that_of_the_picked_stations(tmp_path):
    picks, stations = _corinth("picks.csv", "stations.csv")
    rows = "".join(f"M{n},{17 + n / 100},-99\n" for n in range(40))
    (others := tmp_path / "others.csv").write_text(f"station,latitude,longitude\n{rows}")
    assert processing.locate(picks, stations, others)["used"]["region"]["name"] is None


def test_a_catalogue_and_a_calibration_name_their_region(tmp_path):
    table, region = reference("tables/sas_predictor_records.csv"), _region(tmp_path, [], "")
    for ask, source in ((processing.catalog, obspy.read_events()), (processing.calibrate, table)):
        names = [ask(source, region=r)["used"]["region"]["name"] for r in (None, region)]
        assert names == [None, "Here"]


def test_a_region_names_a_station_as_picks_do_and_is_told_of_one_that_is_absent(tmp_path):
    region = _region(tmp_path, ["rjob", "XX.NONE"], "spectral_correction = -0.5")
    usual, own = (
        processing.analyze(obspy.read(), obspy.read_inventory(), region=r) for r in (None, region)
    )
    assert _size(own) == pytest.approx(_size(usual) - 0.5, abs=0.01)
    assert any("settings for XX.NONE fit no" in warning for warning in own["warnings"])


def test_a_hypocentre_is_taken_in_every_form_that_a_notebook_has_it():
    files = _corinth("picks.csv", "stations.csv")
    located = processing.locate(files, progress=None)
    catalog, origin = located.to_catalog(), located["events"][0]["origin"]
    invert = partial(pickle.loads(pickle.dumps(processing.invert)), OFFSETS, method="coastal")
    results = [invert(origin=each) for each in (catalog, catalog[0], origin)]
    for result in (*results, invert(catalog[0].origins[0])):
        found = result["events"][0]["origin"]
        assert found["time"] == origin["time"]
        assert found["depth_km"] == pytest.approx(origin["depth_km"], abs=0.01)
    assert processing.locate(files[0].parent.glob("[ps]*s.csv"))["events"] == located["events"]


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("locate", {"settings": "a=1"}, "settings must be a dict"),
        ("position", {"settings": ["a"]}, "settings must be a dict"),
        ("locate", {"model": [1]}, "--model must be one of"),
        ("locate", {"progress": 1}, "progress must be a function"),
        ("locate", {"station": 3}, "station must be text"),
        ("locate", {"settings": {1: 2}}, "no setting '1'"),
        ("invert", {"without": [1]}, "are for --method kinematic"),
        ("simulate", {"out": "unmade", "seed": "a"}, "seed must be a whole number"),
        ("locate", {"out": 1}, "out must be a path"),
        ("locate", {"origin": "data"}, "'origin'. Its options are station, "),
        ("simulate", {"out": "unmade", "settings": {}}, "no settings"),
        ("catalog", {"origin": "data"}, "no filter origin"),
        ("invert", {"origin": obspy.read_events()}, "3 events"),
        ("invert", {"origin": obspy.core.event.Event()}, "no origin"),
        ("invert", {"origin": {"time": "2020-01-01"}}, "latitude"),
    ],
)
def test_a_wrong_option_is_named(name, options, cause):
    with pytest.raises(processing.InputError, match=cause):
        getattr(processing, name)(OFFSETS, **options)


def test_only_an_analysis_has_alerts_to_ask_for():
    for result in (processing.pick(obspy.read()), None):
        with pytest.raises(processing.InputError, match="result of analyze"):
            would_send(result)

import obspy
import pytest
from obspy.io.quakeml.core import _validate

import processing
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

import os
import pickle
import re
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import obspy
import pytest
from django.core.management import get_commands, load_command_class
from obspy.core.event import Origin
from obspy.io.quakeml.core import _validate

import processing
from processing.earth.sphere import distance_km
from tests.reference import reference, truth

ROOT = Path(__file__).parents[2]
CORINTH = "seismic/mw_corinth_2010"
OFFSETS = ROOT / "processing" / "scenario" / "data" / "guerrero_offsets.csv"


WALK, GREAT = re.findall(r"```python\n(.*?)```", (ROOT / "docs/library.md").read_text(), re.S)


def _without_django(example, folder):
    program = f"import sys\nsys.modules['django'] = None\n{example}"
    environment = os.environ | {"PYTHONPATH": str(ROOT), "MPLBACKEND": "agg"}
    ran = subprocess.run(
        [sys.executable, "-c", program], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


def test_the_manual_walks_from_raw_records_to_quakeml_and_a_figure(tmp_path):
    for name in ("waveforms.mseed", "stations.xml", "model.csv"):
        (tmp_path / name).symlink_to(reference(f"{CORINTH}/{name}"))
    printed, known = _without_django(WALK, tmp_path), truth(CORINTH)
    theirs = known["summary"]["Mw"]["weighted_mean"]
    assert float(printed.split()[-1]) == pytest.approx(theirs, abs=0.2)
    assert _validate(str(tmp_path / "events.xml"))
    event = max(obspy.read_events(tmp_path / "events.xml"), key=lambda event: len(event.picks))
    assert event.preferred_origin().latitude == pytest.approx(known["event"]["latitude"], abs=0.03)
    assert len(event.picks) > 15
    assert (tmp_path / "section.png").stat().st_size


def test_the_manuals_example_runs_without_django_and_finds_nicoya(tmp_path):
    case = reference("gnss/nicoya2012")
    (tmp_path / "stations.csv").symlink_to(case / "stations.csv")
    stream = obspy.read(case / "gnss.mseed")
    # Every later revision costs an inversion, and shows nothing more of the library.
    stream.slice(endtime=stream[0].stats.starttime + 70).write(tmp_path / "gnss.mseed")
    printed = _without_django(GREAT, tmp_path)
    assert float(printed.split()[-1]) == pytest.approx(truth("gnss/nicoya2012")["mw"], abs=0.2)
    assert "tsunami threat" in printed
    assert (tmp_path / "slip.png").stat().st_size


def test_located_events_go_to_quakeml_and_back_with_their_picks(tmp_path):
    case = reference("seismic/loc_alaska_2018")
    site = case / "stations.csv", case / "model.csv"
    first = processing.locate(case / "picks.obs", *site, out=tmp_path / "events.xml")
    catalog = first.to_catalog()
    assert _validate(str(tmp_path / "events.xml"))
    assert obspy.read_events(tmp_path / "events.xml") == catalog
    again = processing.locate(catalog, *site)
    for was, event, now in zip(first["events"], catalog, again["events"], strict=True):
        assert len(event.picks) == len(was["arrivals"])
        assert event.preferred_origin().depth == pytest.approx(
            1000 * was["origin"]["depth_km"], abs=1
        )
        places = ((each["origin"]["latitude"], each["origin"]["longitude"]) for each in (was, now))
        assert distance_km(*next(places), *next(places)) < was["origin"]["horizontal_error_km"]
    assert processing.catalog(catalog, box=(55, 65, -160, -140))["count"] == len(catalog)
    assert pickle.loads(pickle.dumps(first)).to_catalog() == catalog


def test_obspys_origin_is_taken_and_a_result_with_none_still_has_its_magnitude():
    origin = Origin(time="2020-01-01", latitude=16.6, longitude=-99.8, depth=20_000)
    placed, unplaced = (
        processing.invert(OFFSETS, method="coastal", origin=o) for o in (origin, None)
    )
    assert placed["events"][0]["origin"]["depth_km"] == 20
    assert placed.to_catalog()[0].preferred_origin().time == origin.time
    (event,) = unplaced.to_catalog()
    assert (event.origins, event.preferred_magnitude().magnitude_type) == ([], "Mw_coastal")
    with pytest.raises(processing.InputError, match="depth in km"):
        processing.invert(OFFSETS, origin=Origin(time="2020-01-01", latitude=16, longitude=-99))


def test_a_stream_that_was_read_from_sac_keeps_what_its_headers_say():
    case = reference("seismic/mx_ssn_broadband/sac_20180521_PNIG")
    from_files, from_stream = (processing.locate(s) for s in (case, obspy.read(f"{case}/*.sac")))
    assert from_stream["events"][0]["origin"] == from_files["events"][0]["origin"]
    assert from_stream["events"][0]["arrivals"] == from_files["events"][0]["arrivals"]


def test_a_scenario_is_made_inverted_and_forecast_from_the_library(tmp_path):
    made = processing.simulate(
        out=tmp_path, magnitude=8, epicentre=(-35, -72.6), no_teleseismic=True
    )
    assert made["magnitude"]["value"] == pytest.approx(8, abs=0.01)
    processing.invert(OFFSETS, out=tmp_path / "fit")
    quick = {"forecast_near_km": 200, "forecast_region_km": 500}
    for slip, region in (("true_slip.fsp", None), ("fit/slip.fsp", "Mexico")):
        waves = processing.forecast_tsunami(tmp_path / slip, hours=0.5, settings=quick)
        assert waves["used"]["region"]["name"] == region
        assert ("Acapulco" in [coast["name"] for coast in waves["coasts"]]) == bool(region)


def test_every_command_that_analyses_files_is_a_function():
    commands = {
        name: load_command_class(app, name)
        for name, app in get_commands().items()
        if app == "webapp.analysis"
    }
    del commands["settings"], commands["compile"]
    assert {command.function for command in commands.values()} == {*processing.__all__} - {
        "InputError",
        "calibrate",
    }


def test_importing_the_package_loads_none_of_the_science():
    program = "import processing, sys; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], cwd=ROOT).returncode == 0


def test_a_table_is_inverted_into_patches():
    origin = datetime(2020, 1, 1, tzinfo=UTC), 16.6, 260.2, 20
    (event,) = processing.invert(OFFSETS, method="rectangle", origin=origin)["events"]
    assert event["magnitude"]["value"] == pytest.approx(8.2, abs=0.2)
    assert (event["origin"]["time"], event["origin"]["longitude"]) == (
        "2020-01-01T00:00:00Z",
        -99.8,
    )
    assert event["patches"][0]["slip_m"] == pytest.approx(event["rupture"]["mean_slip_m"], abs=1e-3)


def test_obspys_objects_are_read_with_their_gaps_and_left_as_they_were():
    stream = obspy.read()
    start = stream[0].stats.starttime
    stream = stream.cutout(start + 20, start + 22).merge()
    before = stream.copy()
    warnings = " ".join(processing.analyze(stream, obspy.read_inventory())["warnings"])
    assert "gaps" in warnings
    assert "found 1 (BW.RJOB)" in warnings
    assert [(t.stats, t.data.tolist()) for t in stream] == [
        (t.stats, t.data.tolist()) for t in before
    ]


@pytest.mark.parametrize(
    ("sources", "options", "cause"),
    [
        ((), {}, "at least one"),
        (("absent.csv",), {}, "absent.csv"),
        ((obspy.Stream(),), {}, r"Source 1 \(Stream\): it is empty"),
        ((OFFSETS, 7), {}, "neither a path"),
        ((OFFSETS,), {"method": "magic"}, "coastal, rectangle, slip"),
        ((OFFSETS,), {"origin": (16, -99, 20)}, "origin as TIME,LAT,LON,DEPTH_KM"),
        ((OFFSETS,), {"origin": ("noon", 16, -99, 20)}, "not a time"),
        ((OFFSETS,), {"plane": (0, 95, 0)}, "dip must be a number from 1 to 90"),
        ((OFFSETS,), {"settings": {"confirmation": 2}}, "Did you mean confirmations"),
    ],
)
def test_bad_input_is_named(sources, options, cause):
    with pytest.raises(processing.InputError, match=cause):
        processing.invert(*sources, **options)

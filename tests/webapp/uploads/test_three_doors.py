"""The same files give the same answer through the command, the library and an upload."""

import contextlib
import io
import json
import shutil

import obspy
import pytest
from django.core.files.base import ContentFile
from django.core.management import call_command

import alerts
import processing
from processing.earth.sphere import distance_km
from processing.errors import InputError
from processing.scenario.guerrero import guerrero_offsets
from processing.serial import to_plain
from processing.settings import Settings
from tests.live import set_thresholds
from tests.reference import reference, truth
from tests.webapp.people import signed_in
from tests.webapp.uploaded import gnss_records, station_table
from webapp.access.roles import Role
from webapp.home import SOURCE_ROOT
from webapp.network import configuration
from webapp.network.models import Region, Station
from webapp.uploads import results
from webapp.uploads.choices import Choices
from webapp.uploads.starting import create_upload, start_analysis

CORINTH = "seismic/mw_corinth_2010"
BRIEF = {"event_duration_s": 60, "revision_interval_s": 20}
MODEL = b"top_km,vp_km_s,vs_km_s\n0,5.2,2.9\n8,6.1,3.4\n30,8.0,4.5\n"


@pytest.fixture
def doors(analyst, work_off, cities, tmp_path, monkeypatch):
    """Takes reference files, or contents by name, and returns the one answer."""
    (folder := tmp_path / "given").mkdir()
    monkeypatch.chdir(folder)

    def answer(*references, settings=BRIEF, region=None, **contents):
        names = [shutil.copyfile(reference(r), r.rpartition("/")[2]) for r in references]
        for name, content in contents.items():
            names.append(name), (folder / name).write_bytes(content)
        options = [f"--set={name}={value}" for name, value in settings.items()]
        options += [f"--region={region}"] if region else []
        with contextlib.redirect_stdout(printed := io.StringIO()):
            call_command("analyze", *names, *options, "--json")
        command = json.loads(printed.getvalue())

        library = processing.analyze(*names, settings=settings, region=region)
        assert alerts.would_send(library) == [a for e in command["events"] for a in e["alerts"]]
        unsent = [
            {key: value for key, value in event.items() if key not in ("alerts", "bulletins")}
            for event in command["events"]
        ]
        plain = json.loads(json.dumps(library))
        plain["events"] = [{k: v for k, v in e.items() if k != "alerts"} for e in plain["events"]]
        assert plain == command | {"events": unsent}

        files = [ContentFile((folder / name).read_bytes(), name) for name in names]
        job = start_analysis(create_upload(analyst.user, files), Choices(changes=settings))
        work_off()
        job.refresh_from_db()
        assert job.state == "done", job.error
        upload = results.document(job)
        if region:  # only the reasons differ
            for what, use in command["used"].items():
                upload["used"][what]["reason"] = use["reason"]
        assert {key: upload[key] for key in command} == command
        return command

    return answer


def _written(source, form):
    source.write(content := io.BytesIO(), form)
    return content.getvalue()


def test_too_few_stations_give_magnitudes_and_no_alert(doors):
    answer = doors(
        records=_written(obspy.read(), "MSEED"),
        stations=_written(obspy.read_inventory(), "STATIONXML"),
    )
    (event,) = answer["events"]
    assert (event["declared"], event["alerts"]) == (False, [])
    assert 0 < event["magnitude"]["value"] < 3
    assert any("Too few stations" in warning for warning in answer["warnings"])


def test_a_distant_earthquake_that_a_network_does_not_declare_is_no_event(doors):
    case = "seismic/teleseism_okhotsk_2012"
    assert doors(f"{case}/records.mseed", f"{case}/stations.csv")["events"] == []


def test_a_cmt_solutions_origin_is_used_unless_the_data_are_asked(doors):
    names = ("gnss.mseed", "stations.csv", "CMTSOLUTION")
    answer = doors(*(f"gnss/illapel2015/{name}" for name in names))
    (event,) = answer["events"]
    assert (event["origin"]["time"], event["origin"]["method"]) == (
        "2015-09-16T22:54:32.9Z",
        "given",
    )
    assert answer["used"]["origin"]["name"] == "CMTSOLUTION"
    (blind,) = processing.analyze(*names, origin="data", settings=BRIEF)["events"]
    assert (blind["origin"]["method"], blind["origin"]["depth_type"]) == ("onsets", "assumed")
    assert event["origin"]["depth_type"] == "given"


def test_a_quakeml_origin_is_used(doors):
    known = truth("gnss/nicoya2012")
    place = {name: known[name] for name in ("latitude", "longitude")}
    origin = obspy.core.event.Origin(
        time=known["origin_time"], depth=1000 * known["depth_km"], **place
    )
    catalog = obspy.Catalog([obspy.core.event.Event(origins=[origin])])
    case = "gnss/nicoya2012"
    answer = doors(f"{case}/gnss.mseed", f"{case}/stations.csv", quake=_written(catalog, "QUAKEML"))
    assert place.items() <= answer["events"][0]["origin"].items()


def test_a_headers_origin_is_used(doors):
    answer = doors("seismic/mx_asa/PZPU1709.191")
    assert answer["events"][0]["origin"]["time"] == "2017-09-19T18:14:40Z"
    assert "headers of PZPU1709.191" in answer["used"]["origin"]["reason"]


def test_corinth_is_placed_by_its_own_model_and_picks(doors):
    names = ("waveforms.mseed", "stations.xml", "model.csv", "picks.csv")
    answer, known = doors(*(f"{CORINTH}/{n}" for n in names), settings={}), truth(CORINTH)
    event = max(answer["events"], key=lambda event: event["magnitude"]["value"])
    there = known["event"]["latitude"], known["event"]["longitude"]
    assert distance_km(event["origin"]["latitude"], event["origin"]["longitude"], *there) < 3
    (located,) = processing.locate(*names, use_picks=True)["events"]
    assert located["ellipsoid"]["epicentre"]["major_km"] < 8
    for name in ("latitude", "longitude", "depth_km"):
        assert event["origin"][name] == pytest.approx(located["origin"][name], abs=0.005)
    assert event["magnitude"]["value"] == pytest.approx(
        known["summary"]["Mw"]["weighted_mean"], abs=0.1
    )
    assert answer["used"]["model"]["name"] == "model.csv"
    picked = {(pick["station"], pick["phase"]): pick["time"] for pick in event["picks"]}
    assert picked["CL.AGE", "P"] == "2010-01-20T08:10:45.09Z"
    (unplaced,) = (warning for warning in answer["warnings"] if "fit no one station" in warning)
    assert ("AGE" in unplaced, len(picked)) == (False, 24)


def test_two_velocity_models_are_refused_at_every_door(analyst, work_off, tmp_path):
    files = {"records": gnss_records(), "stations": station_table(), "one": MODEL}
    files["other"] = MODEL.replace(b"5.2", b"5.4")
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match="different velocity models"):
        call_command("analyze", str(tmp_path))
    with pytest.raises(InputError, match="different velocity models"):
        processing.analyze(tmp_path)
    job = start_analysis(create_upload(analyst.user, [ContentFile(c, n) for n, c in files.items()]))
    work_off()
    job.refresh_from_db()
    assert "different velocity models in one, other" in job.error


def test_an_offset_table_alone_is_inverted_as_invert_does(doors):
    table = SOURCE_ROOT / "processing/scenario/data/guerrero_offsets.csv"
    answer = doors(offsets=table.read_bytes())
    (event,), (inverted,) = answer["events"], processing.invert("offsets")["events"]
    assert (event["magnitude"], event["rupture"]) == (inverted["magnitude"], inverted["rupture"])
    assert len(answer["offsets"]) == len(guerrero_offsets())


def test_nicoya_names_no_mexican_city_and_guerrero_does(doors):
    nicoya = doors("gnss/nicoya2012/gnss.mseed", "gnss/nicoya2012/stations.csv")
    (event,) = nicoya["events"]
    assert event["magnitude"]["value"] == pytest.approx(truth("gnss/nicoya2012")["mw"], abs=0.2)
    assert "threat" in [alert["level"] for alert in event["alerts"]]
    assert nicoya["used"]["region"]["name"] is None
    assert not [alert for alert in event["alerts"] if alert.get("cities")]

    guerrero = doors(records=gnss_records(), stations=station_table())
    assert guerrero["used"]["region"]["name"] == "Mexico"
    named = {c["name"] for a in guerrero["events"][0]["alerts"] for c in a.get("cities", ())}
    assert "Acapulco" in named


def test_a_region_that_the_admin_exports_gives_the_command_the_sites_answer(
    doors, cities, tmp_path
):
    box = {"south": 10, "north": 22, "west": -106, "east": -92}
    Region.objects.create(name="Coast", velocity_model="michoacan", zone="none", **box)
    bay = Region.objects.create(name="Bahía", time_zone="UTC", **(box | {"south": 11}))
    set_thresholds(pgd_a=-4.0)
    cities["Acapulco"].name = "Our port"
    cities["Acapulco"].save()
    exported = signed_in(Role.OPERATOR).get(f"/admin/network/region/{bay.pk}/region.toml")
    assert "bahia.toml" in exported["Content-Disposition"]
    (file := tmp_path / "bay.toml").write_bytes(exported.getvalue())

    answer = doors(records=gnss_records(), stations=station_table(), region=file)
    (event,) = answer["events"]
    assert [answer["used"][what]["name"] for what in ("region", "model")] == ["Bahía", "michoacan"]
    assert "Our port" in json.dumps(event["alerts"])
    (usual,) = processing.analyze("records", "stations", settings=BRIEF)["events"]
    built_in, own = ({m["type"]: m["value"] for m in e["magnitudes"]} for e in (usual, event))
    assert ("Mw_coastal" in built_in, "Mw_coastal" in own) == (True, False)  # it needs a zone
    assert built_in["Mw_pgd"] > own["Mw_pgd"] + 0.3


def _at_home():
    box = {"south": 14, "north": 22, "west": -106, "east": -92}
    Station.objects.create(network="MX", code="AAA", latitude=17, longitude=-100)
    return Region.objects.create(name="Home", velocity_model="michoacan", **box)


def test_the_home_regions_speeds_stay_at_home(doors):
    home = _at_home()
    doors("gnss/nicoya2012/gnss.mseed", "gnss/nicoya2012/stations.csv")

    box = {"south": 8, "north": 12, "west": -88, "east": -82}
    abroad = Region.objects.create(name="Costa Rica", velocity_model="ak135", **box).load()
    Region.objects.create(name="Bay", south=16, north=18, west=-101, east=-99)
    set_thresholds(pgd_a=-4.0)
    network = configuration.current()
    in_force = {region.name: region.in_force({})[0] for region in network.for_files().regions}
    assert in_force["Costa Rica"] == abroad.defaults().changed({"pgd_a": -4.0})
    assert in_force["Bay"] == in_force["Home"] == home.load().defaults().changed({"pgd_a": -4.0})
    assert network.exported("Costa Rica").settings == network.exported("Bay").settings
    assert network.exported("Bay").settings == {"pgd_a": -4.0}
    (mexico,) = (region for region in network.for_files().regions if region.name == "Mexico")
    assert mexico.settings == {"shaking_law": "arroyo2010", "pgd_a": -4.0}


def test_an_analysis_that_was_queued_with_every_setting_keeps_them(analyst, work_off):
    files = [ContentFile(gnss_records(), "records"), ContentFile(station_table(), "stations")]
    job = start_analysis(create_upload(analyst.user, files))
    whole = to_plain(Settings(p_speed_km_s=5.5, **BRIEF))
    job.arguments["settings"] = whole | {"retired": 1}
    job.save()
    work_off()
    job.refresh_from_db()
    assert results.document(job)["provenance"]["settings"] == whole

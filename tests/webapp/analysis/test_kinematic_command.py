import json
from importlib.resources import files

import pytest
from django.core.management import execute_from_command_line
from PIL import Image

from processing.inputs.reading import read_inputs
from tests.reference import reference

GUERRERO = files("processing.scenario") / "data" / "guerrero_offsets.csv"
SMALL = [f"--set=kinematic_{each}" for each in ("columns=10", "sweeps=16", "seeds=2")]


def invert(capsys, *arguments):
    execute_from_command_line(
        ["vigia", "invert", "--method=kinematic", *SMALL, *map(str, arguments)]
    )
    return capsys.readouterr().out


def test_waves_give_an_event_a_slip_file_and_figures(capsys, tmp_path):
    case = reference("gnss/illapel2015")
    records = [p for p in (case / "teleseismic").iterdir() if "MPG" in p.name or "SNAA" in p.name]
    records += [case / "gnss.mseed", case / "stations.csv"]
    given = *records, case / "CMTSOLUTION", case / "reference/us20003k7a.fsp", "--plane=7,19,105"
    printed = invert(capsys, *given, "--without=G.MPG SH,NOWHERE", "--json", "--out", tmp_path)
    document = json.loads(printed, parse_constant=pytest.fail)
    (event,) = document["events"]
    assert event["magnitude"]["type"] == "Mw_kinematic"
    assert event["magnitude"]["value"] == pytest.approx(8.27, abs=0.25)
    assert event["origin"]["time"].startswith("2015-09-16T22:54:32.9")
    assert [t["wave"] for t in event["kinematic"]["traces"]] == [
        *("P", "P", "SH"),
        *["Rayleigh"] * 2,
        *["Love"] * 2,
        *"ENZ" * 3,
    ]
    assert [each["traces"] for each in event["kinematic"]["waveforms"]] == [3, 4, 9]
    assert [plane["dip_deg"] for plane in event["kinematic"]["planes"]] == [19]
    assert event["kinematic"]["other_models"][0]["waveform_variance_reduction"] > 0.3
    assert "There is no NOWHERE to leave out." in document["warnings"]
    ((_, model),) = read_inputs([tmp_path / "slip.fsp"]).slip_models
    assert model.moment_nm == pytest.approx(event["rupture"]["moment_nm"], rel=0.001)
    assert max(pulse.start_s for pulse in model.pulses) > 30
    for name in ("slip.png", "plane.png", "waveforms.png", "surface_waves.png", "near_field.png"):
        assert Image.open(tmp_path / name).width > 1000


def test_offsets_alone_need_no_start_and_claim_no_hypocentre_or_history(capsys):
    report = invert(capsys, GUERRERO)
    assert float(report.split()[1]) == pytest.approx(8.25, abs=0.15)
    assert "not given" in report
    assert "no rupture history" in report
    assert "History" not in report


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "needs a start"),
        (["--magnitude=big"], "--magnitude: the magnitude must be a number"),
        (["--method=slip", "--without=A"], "are for --method kinematic"),
        (["--origin=2015-09-16T22:54:33Z,-31.6,-71.7,22", "--plane=7,19,90", "--magnitude=8"],
         "G.MPG P: The response of G.MPG.00.BHZ is missing"),
    ],
)  # fmt: skip
def test_bad_input_ends_with_status_2_and_its_cause(capsys, arguments, cause):
    with pytest.raises(SystemExit, match="2"):
        invert(capsys, reference("gnss/illapel2015/teleseismic/G_MPG__BHZ00.sac"), *arguments)
    assert cause in capsys.readouterr().err

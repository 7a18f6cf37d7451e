import csv
import json

import obspy
import pytest
from django.core.management import execute_from_command_line
from obspy.core import event as quakeml
from PIL import Image

from tests.reference import reference, truth

CORINTH = "2010-01-20T08:10:41.27Z,38.4035,21.9708,7.11"
SSN = "seismic/mx_ssn_broadband"


@pytest.fixture
def spectrum(capsys):
    def run(*arguments):
        execute_from_command_line(["vigia", "spectrum", *map(str, arguments)])
        printed = capsys.readouterr().out
        return json.loads(printed, parse_constant=pytest.fail) if "--json" in arguments else printed

    return run


@pytest.mark.parametrize(
    ("case", "options", "said"),
    [
        ("mw_corinth_2010", ["--origin", CORINTH], "is left out"),
        ("mw_corinth_2010", [], "located from the picks"),
        ("mw_chile_2007", [], "is timed by the picks"),
    ],
)
def test_the_magnitude_and_corner_agree_with_sourcespec(spectrum, case, options, said):
    result = spectrum(reference(f"seismic/{case}"), *options, "--json")
    (event,), theirs = result["events"], truth(f"seismic/{case}")["summary"]
    assert event["magnitude"]["type"] == "Mw_spectral"
    assert event["magnitude"]["value"] == pytest.approx(theirs["Mw"]["weighted_mean"], abs=0.2)
    assert not event["magnitude"]["lower_bound"]
    assert event["spectral"]["corner_hz"] == pytest.approx(theirs["fc"]["weighted_mean"], rel=0.3)
    assert any(said in warning for warning in result["warnings"])


def test_the_clipped_acapulco_channels_are_refused_by_name(spectrum, tmp_path):
    time = obspy.UTCDateTime("2021-09-08T01:47:46")
    origins = (
        quakeml.Origin(time=at, latitude=16.7553, longitude=-99.9533, depth=15e3)
        for at in (time - 86400, time)
    )
    catalogue = quakeml.Catalog([quakeml.Event(origins=[origin]) for origin in origins])
    catalogue.write(tmp_path / "events", "QUAKEML")
    files = (reference(SSN) / name for name in ("20210908_M7.1_acapulco.mseed", "stations.xml"))
    result = spectrum(*files, tmp_path / "events", "--json")
    (event,) = result["events"]
    clipped = "CRIG DAIG HLIG MEIG OXIG PLIG PPIG PZIG TLIG TOIG TPIG TXIG YAIG YOIG"
    assert {r["station"]: r["reason"] for r in event["refused"]} == {
        f"IG.{code}": f"Its record is clipped: IG.{code}..HHZ." for code in clipped.split()
    }
    used = {fit["station"] for fit in event["spectral"]["stations"]}
    assert used == {"IG.MOIG", "IG.PEIG", "IG.ZIIG"}
    assert any("IG.DAIG..HHZ" in warning for warning in result["warnings"])


def test_an_asa_file_alone_gives_a_report_a_figure_and_tables(spectrum, tmp_path):
    report = spectrum(reference("seismic/mx_asa/PZPU1709.191"), "--out", tmp_path)
    assert report.startswith("Mw_spectral ")
    assert "2017-09-19T18:14:40Z" in report
    with (tmp_path / "spectral-fits.csv").open(encoding="utf-8-sig") as table:
        (fit,) = csv.DictReader(table)
    assert fit["station"] == "PZPU"
    assert 6.5 < float(fit["mw"]) <= 7.1
    assert fit["lower_bound"] in report
    with Image.open(tmp_path / "spectra.png") as image:
        assert len(image.getcolors(100_000)) > 50


@pytest.mark.parametrize(
    ("files", "options", "words"),
    [
        ([f"{SSN}/20200124_YOIG.mseed", f"{SSN}/stations.xml"], [], "There is no origin in"),
        (["seismic/mx_asa/CUP50401.012"], ["--origin", CORINTH], "is not that of the records"),
        (["seismic/mx_asa"], [], "state several earthquakes"),
        ([f"{SSN}/stations.csv"], [], "There are no waveforms"),
    ],
)
def test_bad_input_ends_in_one_message(spectrum, capsys, files, options, words):
    with pytest.raises(SystemExit) as stop:
        spectrum(*map(reference, files), *options)
    printed = capsys.readouterr()
    assert (stop.value.code, printed.out) == (2, "")
    assert words in printed.err

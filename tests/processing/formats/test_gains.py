"""Metadata that contradict themselves or the samples. The record is of Mw 5.0, at 90 km."""

import re
from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.core.util import get_example_file

import processing
from processing.errors import InputError
from processing.formats.detection import read_content
from processing.inputs.reading import read_inputs
from processing.response import counts_per
from processing.stations import Quantity
from tests.reference import case_file, reference
from tests.samples import folder_of, said

ORIGIN = "2018-05-21T02:15:20Z,17.06,-98.66,36"
GAIN, HZ = 624494000.0, np.array([0.1, 1.0, 5.0])
ZERO = " +0.000000e+00 +0.000000e+00\n"


def response(text):
    (held,) = read_content(text.encode())
    channel = held.stations[0].channels[0] if held.stations else held.responses[0].channel
    return np.abs(counts_per(Quantity.VELOCITY, channel, HZ)), channel, " ".join(held.warnings)


def is_mended(right, wrong, words):
    (expected, sound, silence), (found, channel, warning) = response(right), response(wrong)
    assert (right != wrong, silence, channel.quantity) == (True, "", sound.quantity)
    assert found == pytest.approx(expected, rel=0.02)
    return words in warning


@pytest.fixture
def xml():
    return case_file(2, "right.xml").read_text()


@pytest.fixture
def records():
    return obspy.read(case_file(2, "pnig.mseed")), obspy.read_inventory(case_file(2, "right.xml"))


@pytest.mark.parametrize("stated", [1500, GAIN * 10, GAIN / 2, GAIN / 1e9, 1])
def test_the_stages_overrule_the_sensitivity(xml, stated):
    assert is_mended(xml, xml.replace(str(GAIN), str(stated)), "the stages are used")


def test_stages_that_lack_the_digitiser_do_not(xml):
    wrong = re.sub(r"<Value>4\d{5}\.\d+</Value>", "<Value>1</Value>", xml)
    assert is_mended(xml, wrong, "stated sensitivity of 6.24e+08/(m/s) is used")


@pytest.mark.parametrize("unit", ["NM/S", "M", "M/S**2"])
def test_a_sensitivity_in_another_unit_than_its_stages_gives_way(xml, unit):
    assert is_mended(xml, xml.replace("M/S", unit, 1), "the stages are used")


@pytest.mark.parametrize("unit", ["M", "M/S**2"])
def test_a_seismometers_response_under_the_wrong_unit_is_read_as_velocity(xml, unit):
    assert is_mended(xml, xml.replace(">M/S<", f">{unit}<"), "zeros at the origin")


def test_a_resp_file_is_checked_too():
    right = Path(get_example_file("RESP.ANMO.IU.00.BHZ")).read_text()
    wrong = re.sub(r"(Sensitivity: +[-+.\d]+)E\+0[89]", r"\1E+03", right)
    assert is_mended(right, wrong, "the stages are used")


@pytest.mark.parametrize("zeros", [0, 1, 2, 4])
def test_a_seismometers_zeros_are_counted_again(zeros):
    right = case_file(5, "SAC_PZs_right").read_text()
    wrong = right.replace(ZERO, "").replace("ZEROS 6", f"ZEROS {zeros + 3}")
    assert is_mended(right, wrong, "zeros at the origin" if zeros else "")


@pytest.mark.parametrize("zeros", [0, 1, 3])
def test_so_are_an_accelerometers(zeros):
    text = "* STATION: A\n* CHANNEL: HNZ\n* LATITUDE: 17\n* LONGITUDE: -99\nZEROS {}\n"
    text += "POLES 2\n-981 1009\n-981 -1009\nCONSTANT 8e11\n"
    assert is_mended(text.format(2), text.format(zeros), "zeros at the origin")


def test_a_bare_file_is_checked_once_its_name_gives_its_channel(tmp_path):
    bare = re.sub(r"\*.*\n", "", case_file(5, "SAC_PZs_rdseed").read_text()).split("\n\n")[0]
    table = "station,latitude,longitude\nPNIG,16.4,-98.1\n"
    files = folder_of(tmp_path, SAC_PZs_PNIG_HHE=bare, table=table)
    inputs = read_inputs([*files, case_file(5, "pnig.mseed")])
    assert inputs.stations[0].channels[0].counts_per_unit == pytest.approx(GAIN, rel=0.01)
    assert said(inputs, "2 zeros at the origin")


def test_a_constant_that_lacks_the_sensitivity_gives_way_to_the_comments():
    right = case_file(5, "SAC_PZs_right").read_text()
    assert is_mended(right, right.replace("3.563513e+21", "5.70624e+12"), "comments is used")


def test_a_channel_flag_is_not_the_channels_code():
    file = next(reference("mechanisms/sumatra2004_wphase").rglob("*KIEV_LHZ_00*"))
    _, channel, warning = response(file.read_text())
    assert (channel.code, channel.quantity, warning) == ("LHZ", Quantity.VELOCITY, "")


def size(*sources):
    result = processing.spectrum(*sources, origin=ORIGIN)
    magnitude = result["events"][0]["magnitude"]
    return magnitude and magnitude["value"], " ".join(result["warnings"])


def scaled(stream, factor):
    for trace in stream:
        trace.data, trace.stats.processing = (trace.data * factor).astype("f4"), []
    return stream


@pytest.mark.parametrize(
    ("process", "words"),
    [
        (lambda s, i: s.remove_sensitivity(i), "read as m/s"),
        (lambda s, i: s.remove_response(i), "read as m/s"),
        (lambda s, i: s.remove_response(i, output="DISP"), "ground motion already"),
        (lambda s, i: s.remove_response(i, output="ACC"), "read as m/s2"),
        (lambda s, i: s.remove_response(i).differentiate(), "read as m/s2"),
        (lambda s, i: scaled(s.remove_response(i), 1), "far below one count"),
        (lambda s, i: scaled(s.detrend(), 100 / GAIN), "read as cm/s"),
        (lambda s, i: scaled(s, 1e9 / GAIN), "read as nm/s"),
    ],
)
def test_a_stream_in_ground_units_takes_no_gain(records, process, words):
    value, warnings = size(process(*records), records[1])
    assert value == pytest.approx(5.0, abs=0.03)
    assert words in warnings


@pytest.mark.parametrize(
    ("process", "is_doubtful"),
    [(lambda s: s.detrend(), False), (lambda s: s.filter("highpass", freq=0.02).taper(0.01), True)],
)
def test_processed_counts_are_still_counts(records, process, is_doubtful):
    value, warnings = size(process(records[0]), records[1])
    assert (value, "PNIG" in warnings) == (pytest.approx(5.0, abs=0.03), is_doubtful)


def test_a_filtered_record_in_nanometres_is_warned_of_and_the_advice_works(records, tmp_path):
    stream, inventory = records
    scaled(stream.remove_response(inventory), 1e9).write(
        path := tmp_path / "nm", "MSEED", encoding="FLOAT32"
    )
    assert "If they are in nm/s" in size(path, inventory)[1]
    text = "station,latitude,longitude,counts_per_unit,unit\nPNIG,16.3928,-98.1274,1,nm/s\n"
    value, warnings = size(path, *folder_of(tmp_path, table=text))
    assert (value, "PNIG" in warnings) == (pytest.approx(5.0, abs=0.03), False)


@pytest.mark.parametrize(("output", "factor"), [("VEL", 1e3), ("ACC", 1e2)])
def test_a_filtered_record_in_millimetres_or_gal_gives_no_magnitude(records, output, factor):
    stream, inventory = records
    with pytest.raises(InputError, match="their unit cannot be told"):
        size(scaled(stream.remove_response(inventory, output=output), factor), inventory)


def test_a_dead_channel_does_not_make_its_fellows_ground_motion(records):
    stream, inventory = records
    stream[0].data = np.random.default_rng(0).normal(0, 1e-4, len(stream[0]))
    assert size(stream, inventory)[0] == pytest.approx(5.0, abs=0.15)


def test_whole_counts_are_not_ground_motion_whatever_sac_calls_them(records, tmp_path):
    for trace in records[0]:
        trace.stats.sac = {"idep": 7}
        trace.write(str(tmp_path / trace.id), "SAC")
    assert size(tmp_path, records[1])[0] == pytest.approx(5.0, abs=0.01)


def table(folder, gain):
    text = f"station,latitude,longitude,counts_per_m_s\nPNIG,16.3928,-98.1274,{gain}\n"
    return case_file(2, "pnig.mseed"), *folder_of(folder, table=text)


@pytest.mark.parametrize("gain", [1, 1500])
def test_a_gain_that_makes_the_ground_move_as_it_cannot_is_refused(tmp_path, gain):
    with pytest.raises(InputError, match="which no earthquake does"):
        size(*table(tmp_path, gain))


def test_waves_fainter_than_any_noise_give_no_magnitude(tmp_path):
    value, warnings = size(*table(tmp_path, GAIN * 1e9))
    assert (value, "the gain is too high" in warnings) == (None, True)
    located = processing.locate(*table(tmp_path, GAIN * 1e9))
    assert located["events"][0]["magnitude"] is None
    assert "the gain is too high" in " ".join(located["warnings"])


def test_a_gain_a_thousand_times_too_low_is_flagged(tmp_path):
    assert "A gain may be too low" in size(*table(tmp_path, GAIN / 1e3))[1]
    assert "Check the gains" in processing.locate(*table(tmp_path, GAIN / 1e3))["warnings"][0]

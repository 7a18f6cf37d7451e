import io
from contextlib import suppress
from pathlib import Path

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from obspy.core.util import get_example_file

from processing.errors import InputError
from processing.formats.detection import read_content
from processing.inputs.reading import read_inputs
from processing.packets import Packet
from processing.response import counts_per, remove_response
from processing.stations import Quantity
from tests.damage import damaged
from tests.reference import reference
from tests.samples import folder_of, miniseed

HZ = np.array([0.01, 0.1, 1.0, 5.0])
PLACE = "network,station,latitude,longitude\nBW,RJOB,47.7,12.8\n"
BARE = "ZEROS 3\nPOLES 2\n-4.44 4.44\n-4.44 -4.44\nCONSTANT 4e8\n"
RESP = """B050F03 Station: RJOB
B050F16 Network: BW
B052F03 Location: ??
B052F04 Channel: EHZ
B052F22 Start date: 2001,001
B052F23 End date: No Ending Time
B053F03 Transfer function type: B [Analog (Hz)]
B053F05 Response in units lookup: NM/S - Velocity
B053F09 Number of zeroes: 1
B053F14 Number of poles: 1
B053F10-13 0 0.0 0.0 0 0
B053F15-18 0 -0.1 0.0 0 0
B058F03 Stage sequence number: 1
B058F04 Gain: 2.0
B058F05 Frequency of gain: 5.0 HZ
B058F03 Stage sequence number: 2
B058F04 Gain: 3.0
"""


@pytest.fixture(scope="module")
def example():
    return obspy.read().select(channel="EHZ")[0], obspy.read_inventory().select(station="RJOB")


def channel_from(folder, trace, files):
    for name, content in {"record": miniseed(trace), **files}.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    inputs = read_inputs([folder])
    return inputs.recording().stations[0].channel("", "EHZ", inputs.traces[0].start)


def written(inventory, kind):
    content = io.StringIO() if kind == "SACPZ" else io.BytesIO()
    inventory.write(content, kind)
    return content.getvalue()


@pytest.mark.parametrize("kind", ["STATIONXML", "SACPZ"])
def test_a_response_is_removed_as_obspy_removes_it(tmp_path, example, kind):
    trace, inventory = example
    channel = channel_from(tmp_path, trace, {"metadata": written(inventory, kind)})
    assert channel.quantity is Quantity.VELOCITY
    ours = trace.copy()
    ours.data = remove_response(Packet("", 0, 100, trace.data), channel, Quantity.DISPLACEMENT, 0.2)
    theirs = trace.copy().remove_response(inventory, "DISP", pre_filt=(0.1, 0.2, 45, 50))
    ours, theirs = (
        t.filter("bandpass", freqmin=1, freqmax=10).data[400:-400] for t in (ours, theirs)
    )
    assert np.abs(ours - theirs).max() < 0.03 * np.abs(theirs).max()


@pytest.mark.parametrize("name", ["RESP.NZ.CRLZ.10.HHZ", "RESP.JM.NMIA0.00.HHN", "DAIG"])
def test_resp_gives_the_amplitude_that_evalresp_gives(name):
    ssn = "seismic/mx_ssn_broadband/resp/DAIG_IG_20150402_21001231.RESP"
    path = reference(ssn) if name == "DAIG" else get_example_file(name)
    ours = read_content(Path(path).read_bytes())[0].responses[0].channel
    theirs = obspy.read_inventory(path, "RESP").select(channel=ours.code)[0][0][0]
    expected = theirs.response.get_evalresp_response_for_frequencies(HZ[1:], "VEL")
    assert np.abs(counts_per(Quantity.VELOCITY, ours, HZ[1:])) == pytest.approx(
        np.abs(expected), rel=0.03
    )
    assert ours.start == theirs.start_date.timestamp


def test_resp_in_hertz_and_nanometres_with_no_overall_gain_joins_a_table(tmp_path, example):
    channel = channel_from(tmp_path, example[0], {"places": PLACE, "response": RESP})
    assert (channel.counts_per_unit, channel.gain_hz) == (pytest.approx(6e9), 5.0)
    assert channel.poles == ((pytest.approx(-0.2 * np.pi), 0.0),)


def test_a_dataless_volume_gives_position_and_response():
    volume = Path(get_example_file("dataless.seed.BW_FURT")).read_bytes()
    (station,) = read_content(volume)[0].stations
    assert (station.id, round(station.latitude, 2)) == ("BW.FURT", 48.16)
    assert station.channels[0].counts_per_unit == pytest.approx(6.7114e8)


def test_bare_poles_and_zeros_go_by_their_files_name(tmp_path, example):
    wrong = BARE.replace("4e8", "1")
    files = {"places": PLACE, "SAC_PZs_BW_RJOB_EHZ": BARE, "SAC_PZs_BW_RJOB_EHN": wrong}
    channel = channel_from(tmp_path, example[0], files)
    s = 2j * np.pi * HZ[2:]
    expected = 4e8 * s**3 / ((s + 4.44) ** 2 + 4.44**2)
    assert channel.quantity is Quantity.VELOCITY
    assert channel.counts_per_unit == pytest.approx(4e8, rel=0.05)
    assert counts_per(Quantity.DISPLACEMENT, channel, HZ[2:]) == pytest.approx(expected)


def test_poles_and_zeros_that_fit_no_record_say_how_to_name_them(tmp_path, example):
    folder = folder_of(tmp_path, record=miniseed(example[0]), places=PLACE, one=BARE, two=BARE)
    with pytest.raises(InputError, match="one names no channel that has records"):
        read_inputs(folder).recording()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BARE.replace("POLES 2", "POLES 3"), "lists 2 POLES but counts 3"),
        (BARE.replace("4e8", "0"), "no sensitivity"),
        (BARE.replace("ZEROS 3", "ZEROS 999999999"), "no number of roots"),
        (RESP.replace("poles: 1", "poles: 2"), "BW.RJOB.EHZ left out: .* as many poles"),
        (RESP.replace("NM/S", "PA"), "the unit 'PA' is unknown"),
    ],
)
def test_a_broken_response_says_why(text, words):
    with pytest.raises(InputError, match=words):
        read_content(text.encode())


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(
    st.one_of(*(damaged(t.encode()) for t in (RESP, f"* STATION: A\n* START: 2001-01-01\n{BARE}")))
)
def test_a_damaged_response_is_refused_or_has_a_usable_gain(content):
    with suppress(InputError):
        for response in read_content(content)[0].responses:
            assert 0 < abs(response.channel.counts_per_unit) < np.inf
            assert np.isfinite(counts_per(Quantity.DISPLACEMENT, response.channel, HZ)).all()


def test_an_accelerometer_said_to_take_counts_in_is_read_as_acceleration_with_a_warning():
    content = reference("gnss/illapel2015/strong_motion/SAC_PZs_C1_VA03_HNE___").read_bytes()
    (read,) = read_content(content)
    (channel,) = read.stations[0].channels
    assert channel.quantity is Quantity.ACCELERATION
    assert channel.counts_per_unit == pytest.approx(427991, rel=0.01)
    assert "m/s**2 is assumed" in read.warnings[0]
    with pytest.raises(InputError, match="'COUNT' is unknown"):
        read_content(content.replace(b"HNE", b"HHE"))

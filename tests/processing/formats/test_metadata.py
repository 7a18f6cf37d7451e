import io

import numpy as np
import obspy
import pytest

from processing.errors import InputError
from processing.inputs.reading import read_inputs
from processing.stations import Quantity
from tests.reference import reference
from tests.samples import START, STATIONS, folder_of, miniseed, said, trace

BARE = "station,latitude,longitude\nACAP,16.8,-99.9\n"


def channel_xml(code="HNE", gain=1000, unit="M/S**2", epoch="", azimuth=90):
    return f"""<Channel code="{code}" locationCode="" {epoch}>
        <Azimuth>{azimuth}</Azimuth><Dip>0</Dip>
        <Response><InstrumentSensitivity><Value>{gain}</Value>
        <InputUnits><Name>{unit}</Name></InputUnits></InstrumentSensitivity></Response></Channel>"""


def stationxml(*epochs, longitude=-99.9):
    stations = "".join(
        f'<Station code="ACAP"><Latitude>{16 + n}</Latitude>'
        f"<Longitude>{longitude}</Longitude>{channels}</Station>"
        for n, channels in enumerate(epochs)
    )
    return f"""<?xml version="1.0"?><FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1">
        <Network code="XX">{stations}</Network></FDSNStationXML>"""


def read(folder, metadata, *codes):
    waves = miniseed(*(trace(channel=f"XX.ACAP..{code}") for code in codes))
    return read_inputs(folder_of(folder, waves=waves, metadata=metadata))


def calibration(inputs, code):
    return inputs.recording().stations[0].channel("", code, START)


def sac(byteorder="<", **header):
    written, made = io.BytesIO(), trace(np.arange(100, dtype=np.float32), "XX.ACAP..LY1", 0.25, 5.0)
    made.stats.sac = header
    made.write(written, format="SAC", byteorder=byteorder)
    return written.getvalue()


@pytest.mark.parametrize("case", ["mw_corinth_2010", "mx_ssn_broadband", "sm_ridgecrest_2019"])
def test_real_stationxml_calibrates_every_trace_as_obspy_does(case):
    inputs = read_inputs([reference(f"seismic/{case}")])
    inventory = obspy.read_inventory(next(reference(f"seismic/{case}").glob("*.xml")))
    stations = {station.id: station for station in inputs.stations}
    assert inputs.calibrated == inputs.traces
    for packet in inputs.traces:
        network, code, location, name = packet.channel.split(".")
        ours = stations[f"{network}.{code}"].channel(location, name, packet.start)
        found = inventory.select(
            network, code, location, name, time=obspy.UTCDateTime(packet.start)
        )
        (theirs,) = (channel for net in found for station in net for channel in station)
        assert ours.counts_per_unit == theirs.response.instrument_sensitivity.value
        assert (ours.azimuth_deg, ours.dip_deg) == (theirs.azimuth, theirs.dip)


@pytest.mark.parametrize(
    ("unit", "gain"), [("nm/s**2", 1e9), ("CM/S/S", 100), ("gal", 100), ("m s^-2", 1)]
)
def test_response_units_are_brought_to_si(tmp_path, unit, gain):
    inputs = read(tmp_path, stationxml(channel_xml(gain=1, unit=unit)), "HNE")
    assert calibration(inputs, "HNE").counts_per_unit == pytest.approx(gain)


def test_the_records_time_chooses_the_response_and_the_position(tmp_path):
    old = channel_xml(gain=1e3, epoch='startDate="2000-01-01" endDate="2010-01-01T00:00:00Z"')
    new = channel_xml(gain=2e3, epoch='startDate="2010-01-01T00:00:00.0000"')
    inputs = read(tmp_path, stationxml(old, new), "HNE")
    assert (calibration(inputs, "HNE").counts_per_unit, inputs.stations[0].latitude) == (2e3, 17)
    assert inputs.warnings == ()


def test_overlapping_epochs_are_flagged_and_the_later_is_used(tmp_path):
    both = "".join(channel_xml(gain=y, epoch=f'startDate="{y}-01-01"') for y in (2000, 2010))
    inputs = read(tmp_path, stationxml(both), "HNE")
    assert calibration(inputs, "HNE").counts_per_unit == 2010
    assert said(inputs, "conflicting", "XX.ACAP..HNE")


def test_a_record_outside_every_epoch_is_refused(tmp_path):
    inputs = read(tmp_path, stationxml(channel_xml(epoch='endDate="2001-01-01"')), "HNE")
    with pytest.raises(InputError, match=r"No response epoch covers the time of XX\.ACAP\.\.HNE"):
        inputs.recording()


@pytest.mark.parametrize(
    "metadata",
    [stationxml(channel_xml("HLE")), "sta,lat,lon,gain,unit\nACAP,16,-99,1000,m/s2"],
    ids=["xml", "table"],
)
def test_the_unit_is_trusted_over_the_channel_code_with_a_warning(tmp_path, metadata):
    inputs = read(tmp_path, metadata, "HLE")
    assert calibration(inputs, "HLE").quantity is Quantity.ACCELERATION
    assert said(inputs, "disagree", "XX.ACAP..HLE")


@pytest.mark.parametrize(
    "broken", [{"gain": 0}, {"gain": "NaN"}, {"unit": "V"}, {"epoch": 'startDate="x"'}]
)
def test_a_broken_response_drops_its_channel_only(tmp_path, broken):
    inputs = read(tmp_path, stationxml(channel_xml() + channel_xml("HNN", **broken)), "HNE", "HNN")
    assert [t.channel for t in inputs.recording().traces] == ["XX.ACAP..HNE"]
    assert said(inputs, "metadata: XX.ACAP..HNN left out")


def test_directions_are_passed_on_and_longitudes_wrapped(tmp_path):
    inputs = read(tmp_path, stationxml(channel_xml("HN1", azimuth=33), longitude=181), "HN1")
    assert (calibration(inputs, "HN1").azimuth_deg, inputs.stations[0].longitude) == (33, -179)


def test_xml_entities_are_not_resolved(tmp_path):
    (tmp_path / ".private").write_text("16")
    doctype = f'?><!DOCTYPE FDSNStationXML [<!ENTITY x SYSTEM "file://{tmp_path}/.private">]>'
    inputs = read(tmp_path, stationxml("").replace("?>", doctype).replace(">16<", ">&x;<"), "HNE")
    assert inputs.stations == ()
    assert said(inputs, "metadata is skipped", "DOCTYPE")


def test_a_gnss_gain_serves_x_and_y_channels_and_never_an_accelerometer(tmp_path):
    inputs = read(tmp_path, STATIONS, "LYE", "LXN", "HNZ")
    assert [t.channel[-3:] for t in inputs.recording().traces] == ["LXN", "LYE"]
    assert said(inputs, "No gain", "XX.ACAP..HNZ")


def test_counts_with_no_gain_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"(?s)waves.*No gain is known for XX\.ACAP\.\.LYE"):
        read(tmp_path, BARE, "LYE").recording()


def test_floating_point_gnss_with_no_gain_is_taken_as_metres_with_a_warning(tmp_path):
    inputs = read_inputs(folder_of(tmp_path, waves=miniseed(trace(np.ones(9))), table=BARE))
    assert calibration(inputs, "LYE").counts_per_unit == 1
    assert said(inputs, "XX.ACAP", "taken as metres")


def test_a_station_with_no_coordinates_is_named_and_the_others_are_kept(tmp_path):
    waves = miniseed(trace(), trace(channel="XX.LOST..LYE"))
    inputs = read_inputs(folder_of(tmp_path, waves=waves, table=STATIONS + b"XX,LOST,,,10000\n"))
    assert [station.code for station in inputs.recording().stations] == ["ACAP"]
    assert said(inputs, "table: row 3 (LOST): latitude is missing")
    assert said(inputs, "coordinates of XX.LOST")


@pytest.mark.parametrize("byteorder", "<>")
def test_sac_brings_its_own_position_and_direction(tmp_path, byteorder):
    content = sac(byteorder, stla=16.5, stlo=260.5, cmpaz=33.0, cmpinc=90.0)
    inputs = read_inputs(folder_of(tmp_path, waves=content))
    (station,), (packet,) = inputs.stations, inputs.traces
    assert (station.latitude, station.longitude) == (16.5, -99.5)
    assert (packet.start, packet.rate_hz, packet.counts[-1]) == (START + 0.25, 5.0, 99)
    assert (station.channels[0].azimuth_deg, station.channels[0].dip_deg) == (33, 0)


def test_a_table_overrides_a_sac_header_and_a_cut_file_keeps_its_samples(tmp_path):
    inputs = read_inputs(folder_of(tmp_path, waves=sac(stla=1.0, stlo=2.0)[:-41], table=STATIONS))
    assert (inputs.stations[0].latitude, len(inputs.traces[0].counts)) == (16.8, 89)
    assert said(inputs, "waves", "89 of 100")


def test_real_sac_files_read_as_in_obspy():
    path = reference("gnss/illapel2015/teleseismic/IISUR__BH100.sac")
    (ours,), (theirs,) = read_inputs([path]).traces, obspy.read(path)
    assert (ours.channel, ours.rate_hz) == (theirs.id, theirs.stats.sampling_rate)
    assert ours.start == pytest.approx(theirs.stats.starttime.timestamp, abs=1e-4)
    assert np.array_equal(ours.counts, theirs.data)

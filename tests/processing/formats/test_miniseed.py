import struct

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymseed import DataEncoding, MS3Record

from processing.errors import InputError
from processing.formats.live_records import RecordDecoder
from processing.formats.miniseed import decode_record, encode_records
from processing.formats.miniseed_files import read_miniseed
from processing.formats.segments import merge
from processing.inputs.reading import read_inputs
from processing.packets import Packet
from tests.reference import reference
from tests.samples import START, STATIONS, folder_of, miniseed, said, trace

RAMP = np.arange(500, dtype=np.int32)
PLAIN = miniseed(trace(RAMP), encoding="INT32")
PER_RECORD = 50


def version_3(samples, source="FDSN:XX_ACAP__L_Y_E", rate_hz=1.0, kind="i"):
    record = MS3Record()
    record.sourceid, record.samprate, record.formatversion = source, rate_hz, 3
    record.starttime, record.reclen = int(START * 1e9), 256
    record.encoding = DataEncoding.TEXT if kind == "t" else DataEncoding.STEIM2
    return b"".join(record.generate(samples, kind))


def traces_of(content):
    return merge(read_miniseed(content).packets)[0]


@pytest.mark.parametrize(
    "name", ["gnss/maule2010/gnss.mseed", "gnss/illapel2015/strong_motion/accel.mseed"]
)
def test_real_records_read_as_in_obspy(name):
    ours = {t.channel: t for t in read_inputs([reference(name)]).traces}
    theirs = obspy.read(reference(name))
    assert len(ours) == len(theirs)
    for other in theirs:
        assert np.array_equal(ours[other.id].counts, other.data)
        assert ours[other.id].start == pytest.approx(other.stats.starttime.timestamp, abs=1e-6)


def test_a_truncated_file_keeps_its_whole_records():
    contents = read_miniseed(PLAIN[: 3 * 256 + 100])
    assert sum(len(p.counts) for p in contents.packets) == 3 * PER_RECORD
    assert "100 bytes" in contents.warnings[0]


@pytest.mark.parametrize("filler", [b" ", b"\0", b"\xff"])
@pytest.mark.parametrize("lost", [0, 4])
def test_a_blank_or_corrupt_record_costs_only_itself(tmp_path, filler, lost):
    damaged = PLAIN[: lost * 256] + filler * 256 + PLAIN[(lost + 1) * 256 :]
    inputs = read_inputs(folder_of(tmp_path, day=damaged))
    kept = np.concatenate([t.counts for t in inputs.traces])
    assert np.array_equal(kept, RAMP[lost != RAMP // PER_RECORD])
    assert said(inputs, "day", "256 bytes")


def test_record_lengths_and_versions_may_be_mixed():
    content = (
        version_3(RAMP[:100])
        + miniseed(trace(RAMP[100:300], after_s=100), reclen=4096)
        + miniseed(trace(RAMP[300:], after_s=300), reclen=256, byteorder="<")
    )
    (joined,) = traces_of(content)
    assert (joined.channel, joined.start) == ("XX.ACAP..LYE", START)
    assert np.array_equal(joined.counts, RAMP)


def test_records_without_blockette_1000_are_read_to_the_last():
    content = bytearray(miniseed(trace(RAMP), encoding="STEIM1"))
    assert len(content) > 512
    for start in range(0, len(content), 256):
        content[start + 39] = 0
        content[start + 46 : start + 64] = bytes(18)
    assert np.array_equal(traces_of(bytes(content))[0].counts, RAMP)


def test_logs_and_records_with_no_rate_or_samples_are_set_aside_by_name():
    empty = bytearray(miniseed(trace(RAMP[:5], "XX.ACAP..LYN")))
    struct.pack_into(">H", empty, 30, 0)
    log = version_3("door opened", "FDSN:XX_ACAP__L_O_G", 0.0, "t")
    no_rate = version_3(RAMP[:5], "FDSN:XX_ACAP__A_C_E", 0.0)
    contents = read_miniseed(PLAIN + bytes(empty) + log + no_rate)
    assert {p.channel for p in contents.packets} == {"XX.ACAP..LYE"}
    assert "XX.ACAP..ACE, XX.ACAP..LOG, XX.ACAP..LYN" in contents.warnings[0]


def test_one_live_record_decodes_to_a_packet():
    packet = decode_record(PLAIN[256:512])
    assert (packet.channel, packet.start, packet.rate_hz) == ("XX.ACAP..LYE", START + 50, 1.0)
    assert np.array_equal(packet.counts, RAMP[50:100])
    with pytest.raises(InputError, match="damaged"):
        decode_record(PLAIN[:200])


def test_pieces_in_several_files_make_one_trace(tmp_path):
    files = {"a": PLAIN[1024:], "b": PLAIN[:1536], "c": STATIONS}
    inputs = read_inputs(folder_of(tmp_path, **files))
    assert [list(t.counts) for t in inputs.traces] == [list(RAMP)]
    assert inputs.warnings == ()


@settings(derandomize=True, deadline=None, max_examples=200, database=None)
@given(st.dictionaries(st.integers(0, 255), st.integers(0, 255), max_size=8))
def test_damage_to_one_record_spares_those_before_it(damage):
    last = bytearray(PLAIN[-256:])
    for position, byte in damage.items():
        last[position] = byte
    packets = read_miniseed(PLAIN[:-256] + bytes(last)).packets
    every = np.concatenate([packet.counts for packet in packets], dtype=float)
    assert RAMP[:450].astype(float).tobytes() in every.tobytes()
    assert merge(packets)[0]


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("kind", ["int32", "float32", "float64"])
def test_a_links_decoder_gives_what_each_record_gives_by_itself(version, kind):
    def outcome(decode, record):
        try:
            p = decode(record)
        except InputError as error:
            return str(error)
        return p and (p.channel, p.start, p.rate_hz, p.counts.dtype, p.counts.tobytes())

    random, decoder = np.random.default_rng(0), RecordDecoder()
    counts = random.normal(0, 1000, 2000).astype(kind)
    records = encode_records(Packet("XX.A..HNZ", 1.8e9 + 0.01, 100.0, counts), version)
    kept = [decoder.decode(record) for record in records]
    assert np.concatenate([packet.counts for packet in kept]).tolist() == counts.tolist()
    for place in range(0, 120):
        damaged = bytearray(records[0])
        damaged[place] = random.integers(256)
        for record in (bytes(damaged), records[1][: 4 * place], records[1]):
            assert outcome(decoder.decode, record) == outcome(decode_record, record)

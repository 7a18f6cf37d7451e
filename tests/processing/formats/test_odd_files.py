"""Files that are slightly off are read, and those that are not read are named for what they are."""

import pickle

import pytest
from obspy.core.util import get_example_file

from processing.errors import InputError
from processing.formats.detection import read_content
from processing.formats.miniseed import decode_record
from processing.inputs.reading import read_inputs
from processing.times import parse_time
from tests.reference import case_file
from tests.samples import folder_of


def samples(*paths):
    return [(t.channel, t.start, t.counts.tolist()) for t in read_inputs(paths).traces]


@pytest.mark.parametrize("place", [2, 7, 12, 13, 14])
def test_a_stray_byte_in_every_header_is_a_blank(tmp_path, place):
    sound = case_file(2, "pnig.mseed")
    content = bytearray(sound.read_bytes())
    content[place::512] = b"\xf0" * len(content[place::512])
    assert samples(*folder_of(tmp_path, odd=bytes(content))) == samples(sound)
    assert decode_record(bytes(content[:512])).channel == "IG.PNIG..HHE"


def test_such_records_are_found_again_after_a_damaged_one():
    content = case_file(14, "pnig-location-byte.mseed").read_bytes()
    (held,) = read_content(content[:512] + bytes(512) + content[1024:])
    assert len(held.packets) == len(content) // 512 - 1
    assert "stray bytes" in held.warnings[1]


def test_a_gecko_recorders_own_file_is_read():
    assert len(samples(get_example_file("gecko_non_ascii_header.ms"))[0][2]) == 206


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (b"2018/05/21 02:15:60.000", "2018-05-21T02:16:00Z"),
        (b"2018/12/31 23:59:60.250", "2019-01-01T00:00:00.25Z"),
    ],
)
def test_second_60_in_gse2_is_the_next_minute(written, meant):
    content = case_file(21, "second-60.gse2").read_bytes()
    (held,) = read_content(content.replace(b"2018/05/21 02:15:60.000", written))
    assert [trace.start for trace in held.packets] == pytest.approx(
        [parse_time(meant)] * 3, abs=1e-5
    )


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (b"%PDF-1.7\n", "a document or a picture; give the data"),
        (b"\x89HDF\r\n\x1a\n" + bytes(99) + b"Waveforms", "an ASDF file; convert it to miniSEED"),
        (b"ncols 3\nnrows 3\n", "a grid; give it as the bathymetry"),
        (b"PEER NGA STRONG MOTION DATABASE RECORD\n", "a PEER NGA record"),
        (b"<!DOCTYPE html><html>Not found", "a web page"),
        (b"Error 404: Not Found\n", "the download may have failed"),
        (b"Rar!\x1a\x07\x00", "unpack it"),
        (b"0.5\n" * 20, "a column of samples"),
        (b"\xd3\x00\x13\x3e\xd0", "convert it to RINEX"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (pickle.dumps([1]), "never opened"),
    ],
)
def test_a_file_that_is_not_read_is_named_with_what_would_work(content, named):
    with pytest.raises(InputError, match=f"it looks like .*{named}"):
        read_content(content)

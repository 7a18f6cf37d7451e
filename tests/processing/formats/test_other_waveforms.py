import pickle
from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from obspy.core.util import get_example_file

from processing.errors import InputError
from processing.formats.detection import format_of, read_content
from processing.inputs.reading import read_inputs
from tests.damage import damaged

SAC = {"stla": 17.0, "stlo": -99.0, "evla": 16.5, "evlo": -98.5, "evdp": 20000.0, "o": -3.0}
SAC |= {"a": 0.5, "ka": "IPU0", "t1": 0.9, "kt1": "Sg", "t0": 0.7, "kt0": "PmP"}


@cache
def written(kind):
    trace = obspy.read()[0]
    trace.data = trace.data[:120].astype(np.int32)
    trace.stats.sac = SAC
    with TemporaryDirectory() as folder:
        trace.write(f"{folder}/record", kind)
        return trace, Path(folder, "record").read_bytes()


@pytest.mark.parametrize("kind", ["SACXY", "GSE2", "SLIST", "TSPAIR", "SH_ASC", "AH"])
def test_what_obspy_writes_comes_back(kind):
    trace, content = written(kind)
    (packet,) = read_content(content)[0].packets
    assert packet.counts.tolist() == trace.data.tolist()
    assert (packet.start, packet.rate_hz) == pytest.approx((trace.stats.starttime.timestamp, 100))
    assert packet.channel.endswith("RJOB..EHZ")


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("2001-01-13-1742-24S.KONO__004", "SEISAN"),
        ("2005-07-23-1452-04S.CER___030", "SEISAN"),
        ("20160603_1955n.gcf", "GCF"),
        ("YAZRSPE.20100119.060433", "Y"),
        ("221935615_00000000", "REFTEK130"),
        ("10030302.00", "WIN"),
        ("y2000.gse", "GSE1"),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_recorders_own_file_is_known_by_its_content(name, kind):
    path = get_example_file(name)
    content = Path(path).read_bytes()
    assert format_of(content) == kind
    assert read_content(content)[0].packets[0].counts.tolist() == list(obspy.read(path)[0].data)


def test_a_knet_file_needs_no_metadata_and_gives_its_headers_peak():
    inputs = read_inputs([get_example_file("test.knet")])
    (trace,), (station,) = inputs.calibrated, inputs.stations
    peak_gal = 100 * np.abs(trace.counts - trace.counts.mean()).max()
    assert peak_gal / station.channels[0].counts_per_unit == pytest.approx(4.383, abs=0.002)
    assert (trace.channel, station.latitude) == ("BO.AKT013..HNE", 39.6069)


@pytest.mark.parametrize("kind", ["SAC", "SACXY"])
def test_a_sac_header_gives_the_earthquake_and_the_first_arrivals(kind):
    (contents,) = read_content(written(kind)[1])
    start, (header,) = contents.packets[0].start, contents.headers
    assert (header.event.depth_km, header.event.time) == (20.0, start - 3)
    assert [(p.phase, round(p.time - start, 3)) for p in header.picks] == [("P", 0.5), ("S", 0.9)]


def test_a_pickled_stream_is_never_loaded(monkeypatch):
    content = written("PICKLE")[1]
    for name in ("load", "loads"):
        monkeypatch.setattr(pickle, name, lambda *_, **__: pytest.fail("It was unpickled."))
    with pytest.raises(InputError, match="pickle, which is never opened"):
        read_content(content)


def test_gse_that_would_overrun_its_decoder_is_refused_in_silence(capfd):
    lines = written("GSE2")[1].split(b"\n")
    first = lines.index(b"DAT2") + 1
    joined = [*lines[:first], lines[first] + lines[first + 1], *lines[first + 2 :]]
    for broken, words in (
        (joined, "longer than 80"),
        (lines[:first] + lines[first + 1 :], "fewer"),
    ):
        with pytest.raises(InputError, match=words):
            read_content(b"\n".join(broken))
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("root", ["quakeml", "FDSNStationXML"])
def test_xml_entities_are_not_resolved(tmp_path, root):
    (tmp_path / "other").write_text("private")
    entity = f'<!ENTITY e SYSTEM "{(tmp_path / "other").as_uri()}">'
    document = f'<?xml version="1.0"?><!DOCTYPE {root} [{entity}]><{root}>&e;</{root}>'
    for encoding in ("utf-8", "utf-16"):
        with pytest.raises(InputError, match="entities are not resolved"):
            read_content(document.encode(encoding))


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(damaged(written("SACXY")[1]))
def test_damaged_alphanumeric_sac_is_read_or_refused(content):
    with suppress(InputError):
        assert all(p.rate_hz > 0 and len(p.counts) for p in read_content(content)[0].packets)

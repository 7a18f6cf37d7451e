import errno
import os
from dataclasses import replace

import numpy as np
import pytest
from obspy import UTCDateTime
from obspy.clients.filesystem.sds import Client

from processing.formats.miniseed import decode_record, encode_records
from tests.live import NOON, samples, second
from tests.samples import miniseed, trace
from webapp.acquisition import archive
from webapp.acquisition.archiver import Archiver
from webapp.acquisition.arrivals import Arrival, Mark
from webapp.acquisition.sds import DayFile
from webapp.acquisition.spans import DAY_S, day_of

_ALL = "*.*.*.*"


@pytest.fixture(autouse=True)
def root(settings, tmp_path):
    settings.ARCHIVE_ROOT = tmp_path / "archive"
    return settings.ARCHIVE_ROOT


def _write(root, packets, archiver=None):
    """With no archiver given, as by an ingest that has just started."""
    archiver = archiver or Archiver(root)
    archiver.add(Arrival(packet) for packet in packets)
    archiver.write()
    return archiver


def _by_obspy(root, start=NOON - DAY_S, end=NOON + DAY_S):
    """Unmerged, so that a repeated record would show."""
    client, times = Client(str(root)), (UTCDateTime(start), UTCDateTime(end))
    return client.get_waveforms("*", "*", "*", "*", *times, merge=None).sort()


def _file(root):
    (path,) = root.glob("2*/*/*/*/*")
    return path


def test_many_files_take_turns_and_no_mark_passes_what_is_unwritten(root, monkeypatch):
    monkeypatch.setattr("webapp.acquisition.archiver._FILES_A_TURN", 2)
    names, archiver = [f"XX.S{n}..HNZ" for n in range(5)], Archiver(root)

    def write(number, sync=False):
        packets = [replace(second(number), channel=name) for name in names]
        archiver.add(Arrival(packet, mark=Mark(1, "", "XX", number)) for packet in packets)
        marks = archiver.write(sync)
        held = archive.availability(_ALL, NOON, NOON + 60)
        return [mark.value for mark in marks], [held[name][0][1] - NOON for name in names]

    assert write(0) == ([0], [1, 1, 1, 1, 1])
    assert write(1) == ([], [2, 2, 1, 1, 1])
    assert write(2) == ([], [2, 2, 3, 3, 1])
    assert write(3, sync=True) == ([3], [4, 4, 4, 4, 4])


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("length", [256, 512, 4096])
@pytest.mark.parametrize("kind", ["int32", "float32", "float64", "wild"])
def test_obspy_reads_every_sample_whatever_records_came(root, version, length, kind):
    packet = second(0, length=3000)
    wild = (packet.counts * 2e7).astype(np.int32)
    packet = replace(packet, counts=wild if kind == "wild" else packet.counts.astype(kind))
    archiver = Archiver(root)
    archiver.add(Arrival(decode_record(r), r) for r in encode_records(packet, version, length))
    archiver.write()
    (found,) = _by_obspy(root)
    assert (found.id, found.stats.starttime.timestamp) == (packet.channel, NOON)
    assert found.data.tolist() == packet.counts.tolist() == samples(archive.read(_ALL, 0, 2e9))


def test_a_record_that_fits_is_stored_as_it_came(root):
    record = miniseed(trace(), reclen=512, byteorder="<")
    archiver = Archiver(root)
    archiver.add([Arrival(decode_record(record), record)])
    archiver.write()
    assert _file(root).read_bytes() == record


def test_pieces_that_differ_in_type_jitter_or_the_rates_last_digit_are_one_trace(root):
    pieces = [
        second(0),
        replace(second(1), counts=second(1).counts.astype(np.float32)),
        replace(second(2), start=NOON + 2.002),
        replace(second(3), rate_hz=100.00001),
    ]
    _write(root, pieces)
    (whole,) = archive.read(_ALL, NOON, NOON + 9)
    assert samples([whole]) == samples(pieces)
    assert len(archive.availability(_ALL, NOON, NOON + 9)["XX.A..HNZ"]) == 1


def test_a_packet_across_midnight_goes_to_both_days(root):
    packet = second(0, start=NOON + DAY_S / 2 - 0.5)
    _write(root, [packet, packet])
    assert len(list(root.glob("2*/*/*/*/*"))) == 2
    assert [found.stats.npts for found in _by_obspy(root)] in ([50, 50], [100])
    assert archive.availability(_ALL, NOON, NOON + DAY_S) == {
        packet.channel: [pytest.approx((packet.start, packet.start + 1), abs=1e-3)]
    }


@pytest.mark.parametrize("damage", [b"", b"000001D XX torn", bytes(1024)])
def test_after_a_crash_there_is_no_torn_or_repeated_record(root, damage):
    _write(root, map(second, range(400)))
    with _file(root).open("ab") as file:
        file.write(damage)
    assert len(samples(archive.read(_ALL, NOON, NOON + 999))) == 40_000
    _write(root, map(second, [3, *range(390, 410)]))
    assert _file(root).stat().st_size == 410 * 512
    (found,) = _by_obspy(root)
    assert found.data.tolist() == samples(map(second, range(410)))


def test_late_data_fill_their_gap_and_only_it(root):
    archiver = _write(root, map(second, [0, 1, 5, 6]))
    spans = archive.availability("XX.A..HN?", NOON + 0.5, NOON + 99)
    assert spans == {"XX.A..HNZ": [(NOON + 0.5, NOON + 2), (NOON + 5, NOON + 7)]}
    assert len(archive.read(_ALL, NOON, NOON + 99)) == 2
    _write(root, [replace(second(0), counts=np.array(samples(map(second, range(7)))))], archiver)
    assert sum(found.stats.npts for found in _by_obspy(root)) == 700
    (whole,) = archive.read(_ALL, NOON + 1, NOON + 5.99)
    assert (whole.start, samples([whole])) == (NOON + 1, samples(map(second, range(1, 6))))


def test_samples_from_a_wrong_clock_do_not_shut_out_the_right_ones(root):
    _write(root, [second(7, start=NOON - 7), second(0)])
    assert [len(found) for found in _by_obspy(root)] == [100, 100]


def test_a_pattern_cannot_leave_the_archive_or_reach_the_exercises(root):
    _write(archive.root(exercise=True), [second(0)])
    assert archive.read(_ALL, 0, 2e9, exercise=True)
    for pattern in (_ALL, "../*.*.*.*", "**.**.**.**", ""):
        assert archive.read(pattern, 0, 2e9) == ()


def test_a_full_disk_stops_the_archive_until_there_is_room(root, monkeypatch):
    archiver = _write(root, [second(0)])
    archiver.reserve_bytes = 1e30
    _write(root, [second(1)], archiver)
    assert "is full" in str(archiver.problem)

    def run_out(descriptor, content, write=os.write):
        write(descriptor, content[:100])
        raise OSError(errno.ENOSPC, "No space left on device")

    archiver.reserve_bytes = 0
    with monkeypatch.context() as patched:
        patched.setattr(os, "write", run_out)
        _write(root, [second(2)], archiver)
    assert "No space left" in str(archiver.problem)
    assert _file(root).stat().st_size == 512
    _write(root, [second(2)], archiver)
    assert [packet.start - NOON for packet in archive.read(_ALL, 0, 2e9)] == [0, 2]


def test_a_mark_is_given_only_with_its_samples_on_disk(root):
    archiver = Archiver(root)
    marks = [Mark(1, "", "XX_A", number) for number in range(2)]
    archiver.add([Arrival(second(0), mark=marks[0])])
    assert archiver.write() == marks[:1]
    archiver.add([Arrival(second(1), mark=marks[1])])
    assert archiver.write() == []
    assert archiver.write(sync=True) == marks[1:]


def test_the_next_day_is_left_for_the_program_that_wrote_the_last(tmp_path):
    theirs, ours = second(0), second(0, "XX.B..HNZ")
    yesterday = DayFile(tmp_path, theirs.channel, day_of(NOON) - 1).path
    yesterday.parent.mkdir(parents=True)
    yesterday.write_bytes(b"".join(encode_records(replace(theirs, start=NOON - 86400))))
    archiver = Archiver(tmp_path)
    for packets in ([replace(ours, start=NOON - 86400)], [theirs, ours]):
        archiver.add(map(Arrival, packets))
        archiver.write(True)
    places = [(root, p.channel) for p in (theirs, ours) for root in (tmp_path, tmp_path / "vigia")]
    found = [DayFile(*place, day_of(NOON)).path.exists() for place in places]
    assert found == [False, True, True, False]

"""Large inputs leave their samples on disk, and must read as small ones do."""

import gzip
import io
import pickle

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from processing.errors import InputError
from processing.formats import miniseed_files, miniseed_places, shelf
from processing.formats.files import Limits
from processing.formats.miniseed import encode_records, whole_records
from processing.formats.segments import merge
from processing.inputs.reading import read_inputs
from processing.packets import Packet
from processing.samples import Block, Stored, still_runs, stored
from tests.samples import START

RANDOM = np.random.default_rng(3)
TRACES = [
    Packet(f"XX.ACAP..HH{letter}", START, 100.0, RANDOM.integers(-900, 900, 20_000, np.int32))
    for letter in "ENZ"
]


@pytest.fixture(autouse=True)
def everything_is_large(monkeypatch):
    monkeypatch.setattr(shelf, "_DECODED_BYTES", 0)
    monkeypatch.setattr(shelf, "_BLOCK_SAMPLES", 3000)
    monkeypatch.setattr(miniseed_files, "_BLOCK_BYTES", 8192)
    monkeypatch.setattr(miniseed_places, "_WINDOW_BYTES", 30_000)


def records(version=2, length=512):
    """The channels take turns, as in a feed."""
    each = [encode_records(trace, version, length) for trace in TRACES]
    return [own[n] for n in range(max(map(len, each))) for own in each if n < len(own)]


def read(folder, content, **options):
    (folder / "records").write_bytes(content)
    return read_inputs([folder / "records"], **options)


def assert_same(ours, theirs):
    assert [(t.channel, len(t.counts)) for t in ours] == [
        (t.channel, len(t.counts)) for t in theirs
    ]
    for one, other in zip(ours, theirs, strict=True):
        assert one.start == pytest.approx(other.start, abs=1e-5)
        assert np.array_equal(one.counts, other.counts)


@pytest.mark.parametrize(
    "content",
    [
        b"".join(records()),
        b"".join(records(3)),
        b"".join(records()) * 2,
        b"".join(reversed(records())),
        b"".join(records()[:100] + records(length=4096)),
        gzip.compress(b"".join(records())),
    ],
    ids=["multiplexed", "version 3", "twice", "backward", "two lengths", "packed"],
)
def test_samples_stay_on_disk_and_are_all_there(tmp_path, content):
    inputs = read(tmp_path, content)
    assert all(isinstance(trace.counts, Stored) for trace in inputs.traces)
    assert_same(inputs.traces, TRACES)
    assert inputs.file_warnings == inputs.merge_warnings == ()


def test_other_formats_wait_on_disk_too(tmp_path):
    sac = io.BytesIO()
    obspy.Trace(TRACES[0].counts, {"station": "ACAP", "channel": "HHE"}).write(sac, "SAC")
    (trace,) = read(tmp_path, sac.getvalue()).traces
    assert isinstance(trace.counts, Stored)
    assert np.array_equal(trace.counts, TRACES[0].counts)


@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(st.lists(st.tuples(st.integers(2, 200), st.integers(1, 1500), st.booleans()), max_size=4))
def test_a_damaged_file_keeps_the_records_that_a_plain_walk_finds(tmp_path_factory, wounds):
    parts = records()
    for number, size, is_cut in wounds:
        parts[number] = parts[number][: size % 512] if is_cut else parts[number] + b"\0" * size
    content = b"".join(parts)
    walked = list(whole_records(content))
    inputs = read(tmp_path_factory.mktemp("damaged"), content)
    assert_same(inputs.traces, merge(held for _, _, held in walked)[0])
    lost = len(content) - sum(stop - first for first, stop, _ in walked)
    assert (f" {lost} bytes of blank" in "".join(inputs.file_warnings)) == bool(lost)


def test_a_record_that_looks_sound_and_is_not_is_named_by_its_byte(tmp_path):
    parts = records()
    parts[40] = parts[40][:64] + b"\xff" * 448
    inputs = read(tmp_path, b"".join(parts))
    assert "512 bytes" in inputs.file_warnings[0]
    assert f"at byte {40 * 512}" in inputs.file_warnings[0]
    assert len(inputs.traces) == 4


def test_a_drifting_clock_is_not_hidden_in_a_block(tmp_path):
    whole = TRACES[0]
    parts = [whole.part(first, first + 100) for first in range(0, 20_000, 100)]
    late = [Packet(p.channel, p.start + 0.002 * n, 100.0, p.counts) for n, p in enumerate(parts)]
    inputs = read(tmp_path, b"".join(record for p in late for record in encode_records(p)))
    assert inputs.traces[-1].end == pytest.approx(late[-1].end, abs=0.006)


def test_plain_miniseed_may_be_of_any_size(tmp_path):
    assert len(read(tmp_path, b"".join(records()), limits=Limits(size_bytes=1000)).traces) == 3


def test_a_file_that_changes_meanwhile_is_refused(tmp_path):
    inputs = read(tmp_path, b"".join(records()))
    (tmp_path / "records").write_bytes(b"")
    with pytest.raises(InputError, match="was changed while"):
        inputs.traces[0].part(0, 10)


def as_stored(counts, size):
    parts = [counts[first : first + size] for first in range(0, len(counts), size)]
    return stored(*(Block.of(part, 20.0, part.copy) for part in parts))


@settings(derandomize=True, deadline=None, max_examples=100, database=None)
@given(st.integers(-600, 600), st.integers(-600, 600), st.integers(7, 200))
def test_stored_samples_behave_as_the_array(first, stop, size):
    counts = TRACES[0].counts[:500].copy()
    counts[first:stop][:90] = 7
    ours = as_stored(counts, size)
    assert np.array_equal(ours[first:stop], counts[first:stop])
    assert (ours[first % 500], ours[-1]) == (counts[first % 500], counts[-1])
    assert (ours.min(), ours.max(), ours.std()) == (counts.min(), counts.max(), counts.std())
    assert np.array_equal(2 * ours - 1, 2 * counts - 1)
    assert np.array_equal(pickle.loads(pickle.dumps(ours)), counts)
    assert still_runs(ours, 20) == still_runs(counts, 20)

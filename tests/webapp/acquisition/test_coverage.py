import os

import numpy as np
import pytest

from processing.formats.miniseed import encode_records
from processing.packets import Packet
from tests.live import NOON
from webapp.acquisition.coverage import segments_of


def _records(start, seconds, version=2, length=4096):
    counts = np.random.default_rng(start).integers(-999, 999, 100 * seconds, dtype=np.int32)
    return b"".join(
        encode_records(Packet("XX.A..HHZ", NOON + start, 100.0, counts), version, length)
    )


def _held(path, content, index=None):
    """The seconds covered once the file has that content, and the bytes read to learn it."""
    if content is not None:
        path.write_bytes(content)
        os.utime(path, (1e9, 1e9 + hash(content) % 1000_000))
    read = []
    segments = segments_of(str(path), str(index or path.with_suffix(".index")), read.append)
    return [(s.start - NOON, s.end - NOON) for s in segments], sum(read)


@pytest.mark.parametrize(("version", "length"), [(2, 512), (2, 4096), (2, 8192), (3, 1000)])
def test_a_file_that_was_met_half_written_has_no_false_gap(tmp_path, version, length):
    whole, path = _records(0, 600, version, length), tmp_path / "day"
    for size in (0, 30_000, 61_440, 70_001):
        _held(path, whole[:size])
    assert _held(path, whole)[0] == [(0, 600)]
    assert _held(path, None) == ([(0, 600)], 0)


def test_only_what_was_added_is_read_but_all_of_a_file_that_was_rewritten(tmp_path):
    path, first, second = tmp_path / "day", _records(0, 600), _records(700, 100)
    _held(path, first)
    assert _held(path, first + second) == ([(0, 600), (700, 800)], len(second) + 4096)
    assert _held(path, first + _records(600, 100) + second)[0] == [(0, 800)]
    assert _held(path, second)[0] == [(700, 800)]


def test_damage_in_a_file_or_its_index_costs_only_itself(tmp_path):
    path = tmp_path / "day"
    path.with_suffix(".index").write_text("[1, 2")
    content = _records(0, 100) + bytes(4096) + _records(200, 100)
    assert _held(path, content)[0] == [(0, 100), (200, 300)]


def test_a_file_is_read_once_though_its_index_cannot_be_saved(tmp_path):
    path = tmp_path / "day"
    _held(path, _records(0, 100), path / "index")
    assert _held(path, None, path / "index") == ([(0, 100)], 0)

import numpy as np
import pytest

from processing.formats.miniseed import decode_record, encode_records
from processing.packets import Packet
from tests.live import NOON
from webapp.acquisition import archive
from webapp.acquisition.sds import DayFile
from webapp.acquisition.spans import day_of

_MIDNIGHT = NOON + 43200
_COUNTS = np.random.default_rng(0).integers(-9, 9, 120_000, dtype=np.int32)
_WHOLE = Packet("XX.A..HHZ", _MIDNIGHT - 600, 100.0, _COUNTS)


def _file_by(edge, records, root):
    """As other programs do: each record goes whole into the day of its first or last sample."""
    for record in records:
        path = DayFile(root, _WHOLE.channel, day_of(getattr(decode_record(record), edge))).path
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as file:
            file.write(record)


def _is_read_whole(first_s, seconds=20):
    start, first = _MIDNIGHT + first_s, 100 * (600 + first_s)
    (trace,) = archive.read("XX.A..*", start, start + seconds)
    return np.array_equal(trace.counts, _COUNTS[first : first + 100 * seconds + 1])


@pytest.mark.parametrize("edge", ["start", "end"])
@pytest.mark.parametrize(("version", "length"), [(2, 256), (2, 512), (2, 4096), (3, 3000)])
def test_a_record_that_runs_through_midnight_is_not_lost(settings, tmp_path, edge, version, length):
    settings.ARCHIVE_ROOT = tmp_path
    _file_by(edge, encode_records(_WHOLE, version, length), tmp_path)
    assert all(map(_is_read_whole, (-500, -10, 0, 333)))
    spans = archive.availability("XX.A..*", _MIDNIGHT, _MIDNIGHT + 99)
    assert spans == {_WHOLE.channel: [(_MIDNIGHT, _MIDNIGHT + 99)]}


def test_a_file_whose_records_change_length_is_read(settings, tmp_path):
    settings.ARCHIVE_ROOT = tmp_path
    long = encode_records(_WHOLE.part(60_000, 80_000), length=4096)
    _file_by("start", [*long, *encode_records(_WHOLE.part(80_000, 120_000))], tmp_path)
    assert all(map(_is_read_whole, (0, 190, 579)))

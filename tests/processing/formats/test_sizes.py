"""What is too large is refused before it is read."""

import bz2
import gzip
import io
import random
import tracemalloc
import zipfile

import ncompress
import pytest

from processing.errors import InputError
from processing.formats.archives import _bzip2_size, expand
from processing.formats.detection import read_content
from processing.formats.files import Limits
from processing.formats.folders import read_files


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("head", "size", "cause"),
    [(b"\0", 1100 << 20, "more than 1024 MiB"), (b"1,2\n" * 2000, 300 << 20, "text of more than")],
    ids=["any", "text"],
)
def test_a_large_file_is_refused_by_its_length(tmp_path, head, size, cause):
    with (tmp_path / "large").open("wb") as file:
        file.write(head)
        file.truncate(size)
    files = []
    assert peak_bytes(lambda: files.extend(read_files([tmp_path], Limits()))) < 10 << 20
    assert cause in files[0].problem


def test_an_archive_is_refused_by_its_own_account():
    content, limits = bytes(40 << 20), Limits(size_bytes=30 << 20)
    with zipfile.ZipFile(
        packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as both:
        both.writestr("a", content)
    packed.seek(0)
    streams, files = [packed, io.BytesIO(gzip.compress(content, 1))], []
    assert peak_bytes(lambda: files.extend(expand("a", s, limits)[0] for s in streams)) < 10 << 20
    assert all("more than 30 MiB" in file.problem for file in files)


def test_one_line_over_and_over_is_not_expanded():
    bomb = gzip.compress(b"1,2\n" * (1 << 20)) * 48
    assert "500-fold" in expand("a", io.BytesIO(bomb), Limits())[0].problem


@pytest.mark.parametrize(
    ("header", "row", "cause"),
    [
        ("station,lat,lon,east_m,north_m", "A,1,2,3,4", r"20,000 lines.*\(offset table\)"),
        ("time,east_m,north_m", "1,2,3", "2,000,000 lines"),
        ("# 2013 9 5 2 7 6.0 -43.3 170.3 8.6 1 0 0 0.1 1", "A 1 1 P", "4,000,000 lines"),
        ("1,2", "1,2", None),
    ],
)
def test_a_long_text_is_refused_by_its_head(header, row, cause):
    content = f"{header}\n".encode() + f"{row}\n".encode() * 5_000_000

    def refuse():
        with pytest.raises(InputError, match=cause):
            read_content(content)

    assert peak_bytes(refuse) < len(content) / 2


def rows(count):
    return b"".join(
        b"S%d,-31.%d,-71.5,0.%d,0.1\n" % (n, n * 7919, n * 104729) for n in range(count)
    )


@pytest.mark.parametrize(("more", "cause"), [("", "20,000 lines"), (",date", "cut short")])
def test_packed_offsets_are_refused_by_their_beginning_but_a_series_is_not(more, cause):
    packed = gzip.compress(f"station,lat,lon,east_m,north_m{more}\n".encode() + rows(150_000), 1)
    (file,) = expand("a", io.BytesIO(packed[:-1000] + bytes(4)), Limits())
    assert cause in file.problem


def test_bzip2_is_sized_by_its_count_of_blocks():
    packed = bz2.compress(random.Random(0).randbytes(500_000) + bytes(10), 1) * 10
    assert 3_000_000 < _bzip2_size(packed) <= 5_000_000


def test_a_compressed_text_is_not_expanded_past_its_limit():
    content = rows(50_000)
    packed = ncompress.compress(content)
    assert expand("a", io.BytesIO(packed), Limits())[0].content == content
    assert "text of more" in expand("a", io.BytesIO(packed), Limits(text_bytes=1 << 20))[0].problem

import gzip

import numpy as np
import pytest

from processing.formats.text import decode_text, is_unicode

TABLE = "estación,este_µm,nota\nPeñón,12 ± 3,17° N\n"
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@pytest.mark.parametrize("encoding", [*UNICODE, "cp1252"])
@pytest.mark.parametrize("end", ["", "\x1a", "\0" * 500])
@pytest.mark.parametrize("text", [TABLE, "top_km,vp_km_s\n0,5.8\n", "PAR1 17.0 -99.5\n"])
def test_a_short_table_is_read_however_it_was_saved(text, end, encoding):
    assert decode_text((text.replace("\n", "\r\n") + end).encode(encoding)) == text


@pytest.mark.parametrize("encoding", UNICODE)
def test_signs_that_no_code_page_has_are_kept(encoding):
    text = "station,latitude,longitude\n東京,35° 4′ N,−99.5\n"
    assert decode_text(text.encode(encoding)) == text


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_one_accent_at_the_end_of_a_long_file_settles_its_encoding(encoding):
    content = ("ACAP,16.8,-99.9\n" * 100_000 + "Peñón,17,-99\n").encode(encoding)
    assert decode_text(content).endswith("Peñón,17,-99\n")
    assert is_unicode(content) == (encoding == "utf-8")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_the_start_of_a_file_is_read_wherever_it_is_cut(encoding):
    content = (TABLE * 3).encode(encoding)
    for end in range(len(content) - 30, len(content)):
        assert decode_text(content[:end]).startswith(TABLE)


@pytest.mark.parametrize("declared", ["UTF-8", "ISO-8859-1"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_an_editor_may_save_xml_in_another_encoding_than_it_declares(declared, encoding):
    text = f'<?xml version="1.0" encoding="{declared}"?>\n<Name>Peñón</Name>\n'
    assert decode_text(text.encode(encoding)) == text


@pytest.mark.parametrize("kind", ["<i2", ">i2", "<i4", ">i4", "<f4"])
@pytest.mark.parametrize("counts", [20, 2000])
def test_samples_are_not_text(kind, counts):
    samples = np.random.default_rng(0).normal(0, counts, 2000).astype(kind).tobytes()
    assert decode_text(samples) is None
    assert decode_text(gzip.compress(samples)) is None

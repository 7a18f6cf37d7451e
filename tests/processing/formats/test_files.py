import bz2
import gzip
import io
import tarfile
import zipfile

import pytest

from processing.errors import InputError
from processing.formats.detection import read_content, read_station_list
from processing.formats.files import Limits
from processing.inputs.reading import read_inputs
from tests.samples import OFFSETS, STATIONS, folder_of, miniseed, said


def zipped(members):
    written = io.BytesIO()
    with zipfile.ZipFile(written, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return written.getvalue()


def tarred(members, mode="w"):
    written = io.BytesIO()
    with tarfile.open(fileobj=written, mode=mode) as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            if isinstance(content, str):
                entry.type, entry.linkname = tarfile.SYMTYPE, content
                archive.addfile(entry)
            else:
                entry.size = len(content)
                archive.addfile(entry, io.BytesIO(content))
    return written.getvalue()


@pytest.mark.parametrize(
    "pack",
    [
        zipped,
        tarred,
        lambda m: tarred(m, "w:gz"),
        lambda m: tarred(m, "w:bz2"),
        lambda m: zipped({"in": zipped(m)}),
    ],
)
def test_an_archive_reads_like_its_files(tmp_path, pack):
    members = {
        "case/a": gzip.compress(miniseed()),
        "case/b": bz2.compress(STATIONS),
        "__MACOSX/._a": b"x",
    }
    inputs = read_inputs(folder_of(tmp_path, packed=pack(members)))
    assert len(inputs.recording().traces) == 1
    assert inputs.warnings == ()


def test_an_archive_neither_writes_nor_reads_outside_itself(tmp_path):
    (given := tmp_path / "given").mkdir()
    (outside := tmp_path / "outside").write_bytes(OFFSETS)
    packed = tarred({"../escaped": STATIONS, "link": str(outside)})
    inputs = read_inputs(folder_of(given, packed=packed))
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["given", "outside", "packed"]
    assert inputs.offsets == ()
    assert said(inputs, "packed/link", "not a file")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(bytes(2 << 20)), "more than 1 MiB"),
        (zipped({f"{n}": bytes(400_000) for n in range(3)}), "more than 1 MiB"),
        (zipped({f"{n}": b"x" for n in range(6)}), "more than 5 files"),
        (gzip.compress(gzip.compress(gzip.compress(OFFSETS))), "more than 2 deep"),
        (zipped({"a": OFFSETS})[:60], "damaged"),
        (gzip.compress(OFFSETS)[:-20], "damaged"),
        (zipped({}), "no files"),
        (b"", "empty"),
        (bytes(range(256)) * 9, "not miniSEED"),
        (b"Offsets by station, latitude, longitude and time\nare, below, given", "no usable row"),
        (b'{"latitude": 1.5, "longitude": 2.5}', "looks like JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unusable_file_is_named_and_the_rest_is_read(tmp_path, content, cause):
    limits = Limits(size_bytes=1 << 20, members=5, nesting=2)
    inputs = read_inputs(folder_of(tmp_path, bad=content, good=STATIONS), limits)
    assert len(inputs.stations) == 1
    assert said(inputs, "bad is skipped", cause)


def test_subfolders_are_not_read_and_a_file_given_twice_counts_once(tmp_path):
    (tmp_path / "deeper").mkdir()
    folder_of(tmp_path / "deeper", stations=STATIONS)
    inputs = read_inputs([*folder_of(tmp_path, offsets=OFFSETS), tmp_path / "offsets"])
    assert (len(inputs.offsets), inputs.stations, inputs.warnings) == (1, (), ())


def test_nothing_usable_is_an_error_that_names_each_file(tmp_path):
    with pytest.raises(
        InputError, match=r"(?s)notes: it is not miniSEED.*absent: there is no such"
    ):
        read_inputs([*folder_of(tmp_path, notes="hello"), tmp_path / "absent"])


def test_a_list_of_stations_is_never_sought_with_the_readers_of_waveforms():
    assert read_content(miniseed())[0].packets
    assert read_station_list(miniseed()) == []

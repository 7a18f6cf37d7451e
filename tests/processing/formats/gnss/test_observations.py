import bz2
import gzip
from collections import Counter

import hatanaka
import ncompress
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from processing.errors import InputError
from processing.formats.detection import read_content
from processing.formats.files import Limits
from processing.formats.folders import read_files
from processing.formats.gnss import compact
from processing.formats.gnss.observations import read_observations
from processing.times import parse_time
from tests.reference import truth
from tests.rinex import content_of, epoch, held_in, rinex

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)
MIDNIGHT = parse_time("2020-01-01")
OLD = ["C1", "L1", "S1", "P2", "L2", "D1", "C5", "L5", "S5", "C7", "L7"]
NEW = [kind + band for band in ("1C", "2W", "5Q", "7Q") for kind in "CLDS"]
versions = pytest.mark.parametrize("version", [2.11, 3.04])


def values_of(found):
    return {
        (found.times[epoch] - MIDNIGHT, f"{block.system}{number:02}", code): value
        for block in found.records
        for epoch, number, row in zip(block.epochs, block.numbers, block.values, strict=True)
        for code, value in zip(block.codes, row, strict=True)
        if np.isfinite(value)
    }


def expected(codes, epochs):
    return {
        (second, name, code): value
        for second, records in epochs.items()
        for name, values in records.items()
        for code, value in zip(codes, values, strict=True)
        if value and code[0] in "CPL"
    }


def sample(version, count=6):
    codes = OLD if version < 3 else NEW
    names = [f"G{n:02}" for n in range(1, 12)] + ["E05", "R07", "E31"]
    return codes, {
        second: {
            s: [2e7 + 1e3 * i + second + k / 8 for k in range(len(codes))]
            for i, s in enumerate(names)
        }
        for second in range(count)
    }


def test_every_dialect_gives_the_counts_of_its_truth():
    files = truth("rinex/dialects")["files"]
    assert len(files) == 14
    for name, known in files.items():
        found = held_in(content_of(f"dialects/{name}"))
        assert (found.version, len(found.times)) == (known["version"], known["epochs"]), name
        assert Counter(s[0] for s in found.satellites) == known["by_system"], name
        assert sum(len(r.epochs) for r in found.records) == known["sat_epoch_records"], name
        assert list(found.event_flags) == known["event_flags"], name
        ends = [parse_time(known[key]) for key in ("first_gpst", "last_gpst")]
        assert found.times[[0, -1]] == pytest.approx(ends, abs=1e-6, rel=0), name


@pytest.mark.parametrize(
    ("plain", "packed"),
    [
        ("AJAC3550.21O", "AJAC3550.21D"),
        [f"ACOR00ESP_R_20213550000_01D_30S_MO.{e}" for e in ("rnx", "crx")],
    ],
)
def test_compact_files_hold_the_same_values_as_their_plain_twins(plain, packed):
    values = values_of(held_in(content_of(f"dialects/{plain}")))
    assert len(values) > 100
    assert values_of(held_in(content_of(f"dialects/{packed}"))) == values


@st.composite
def files(draw):
    version = draw(st.sampled_from([2.11, 3.04, 4.0]))
    codes = draw(st.permutations(OLD if version < 3 else NEW))[: draw(st.integers(1, 16))]
    random = np.random.default_rng(draw(st.integers(0, 999)))
    names = [f"{system}{n:02}" for system in "GER" for n in range(1, 12)]
    epochs = {
        second: {
            name: [
                None if random.random() < 0.3 else int(random.integers(-(10**11), 10**12)) / 1000
                for _ in codes
            ]
            for name in random.permutation(names)[: draw(st.integers(1, 26))]
        }
        for second in sorted(draw(st.sets(st.integers(0, 3599), min_size=1, max_size=8)))
    }
    return version, codes, epochs


@seeded
@given(files(), st.sampled_from(["\n", "\r\n"]), st.integers(10_000, 30_000))
def test_what_is_written_is_read_back_however_it_is_cut_into_pieces(file, ending, piece_bytes):
    text = rinex(*file).replace("\n", ending)
    contents = read_observations(text.encode(), piece_bytes)
    assert contents.warnings == ()
    assert values_of(contents.gnss[0]) == expected(*file[1:])


@seeded
@given(st.sampled_from([2.11, 3.04]), st.floats(0, 1))
def test_a_file_cut_anywhere_gives_only_true_values(version, share):
    codes, epochs = sample(version)
    text = rinex(version, codes, epochs)
    cut = text[: int(share * len(text))]
    try:
        values = values_of(held_in(cut.encode()))
    except InputError:
        assert share < 0.25
    else:
        assert values.items() <= expected(codes, epochs).items()
        assert len(values) >= (share - 0.25) * len(expected(codes, epochs))


@seeded
@given(st.sampled_from([2.11, 3.04]), st.floats(0, 0.999))
@example(2.11, 0.5)
def test_a_lost_line_costs_one_epoch_at_most_and_is_reported(version, share):
    codes, epochs = sample(version)
    lines = rinex(version, codes, epochs).splitlines(keepends=True)
    body = 1 + next(n for n, line in enumerate(lines) if "END OF HEADER" in line)
    del lines[body + int(share * (len(lines) - body))]
    contents = read_observations("".join(lines).encode())
    assert values_of(contents.gnss[0]).items() <= expected(codes, epochs).items()
    assert len(contents.gnss[0].times) == len(epochs) - 1
    assert "damaged" in contents.warnings[0]


@versions
def test_wrong_type_counts_events_and_slip_records_shift_nothing(version):
    codes, epochs = sample(version, 2)
    old, lead = version < 3, " " * 28 if version < 3 else ">" + " " * 30
    comment = f"{'> looks like an epoch       0  1':60}COMMENT\n"
    text = rinex(version, codes, {0: epochs[0]}, count=len(codes) + 3)
    text += f"{lead}4  1\n{comment}{lead}5  0\n" + epoch(old, 1, {"G01": [1] * len(codes)}, 6)
    found = held_in((text + epoch(old, 1, epochs[1], flag=1)).encode())
    assert values_of(found) == expected(codes, epochs)
    assert found.event_flags == (4, 5, 6)
    assert all(r.unlocked.all() == r.epochs.all() for r in found.records)


def test_types_may_change_in_the_middle_of_a_file():
    change = f"{'':28}4  1\n{'     2    L2    C1':60}# / TYPES OF OBSERV\n"
    text = rinex(2.11, ["C1"], {0: {"G01": [5.0]}}) + change + epoch(True, 1, {"G01": [6.0, 7.0]})
    values = {(0, "G01", "C1"): 5, (1, "G01", "L2"): 6, (1, "G01", "C1"): 7}
    assert values_of(held_in(text.encode())) == values


def test_scale_factors_and_the_time_system_are_applied():
    extra = ("G   10   1 L1C", "SYS / SCALE FACTOR"), (" " * 48 + "GLO", "TIME OF FIRST OBS")
    text = rinex(3.04, ["C1C", "L1C"], {0: {"G01": [50.0, 60.0]}}, *extra)
    assert values_of(held_in(text.encode())) == {(18, "G01", "C1C"): 50, (18, "G01", "L1C"): 6}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_by_an_editor_is_read(encoding):
    codes, epochs = sample(3.04, 2)
    text = rinex(3.04, codes, epochs, ("Estación de prueba", "COMMENT"))
    assert values_of(held_in(text.encode(encoding))) == expected(codes, epochs)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lambda b: ncompress.compress(b)])
def test_compression_is_known_by_content(pack, tmp_path):
    codes, epochs = sample(3.04, 2)
    path = tmp_path / "$(nothing) `like` it.txt"
    path.write_bytes(pack(hatanaka.rnx2crx(rinex(3.04, codes, epochs).encode())))
    (file,) = read_files([path], Limits())
    assert values_of(held_in(file.content)) == expected(codes, epochs)


def test_expansion_beyond_the_limits_is_refused(tmp_path, monkeypatch):
    (tmp_path / "big.Z").write_bytes(ncompress.compress(bytes(1 << 22)))
    (tmp_path / "bad.Z").write_bytes(b"\x1f\x9d\x90" + b"\xff" * 99)
    bad, big = read_files([tmp_path], Limits(size_bytes=1 << 20))
    assert big.problem == "it holds more than 1 MiB"
    assert "damaged" in bad.problem
    monkeypatch.setattr(compact, "_LARGEST_BYTES", 5000)
    with pytest.raises(InputError, match="expands to more than"):
        read_content(hatanaka.rnx2crx(rinex(3.04, *sample(3.04)).encode()))


def test_a_compact_file_cut_short_keeps_its_whole_epochs():
    codes, epochs = sample(3.04)
    (contents,) = read_content(hatanaka.rnx2crx(rinex(3.04, codes, epochs).encode())[:-40])
    del epochs[5]
    assert values_of(contents.gnss[0]) == expected(codes, epochs)
    assert "Hatanaka" in contents.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (rinex(3.04, NEW, {}), "no whole epoch"),
        (rinex(3.04, [], {}), "no observation types"),
        (rinex(3.04, NEW, {})[:200], "no END OF HEADER"),
        (rinex(1.0, OLD, {}), "versions 2, 3 and 4"),
    ],
    ids=["epochs", "types", "header", "version"],
)
def test_an_unusable_file_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read_content(text.encode())

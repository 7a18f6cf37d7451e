import contextlib
from functools import cache

import hatanaka
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from processing.errors import InputError
from processing.formats.detection import read_content
from processing.gnss import Navigation, Orbits
from processing.gps_time import to_gps, to_utc
from processing.positioning.broadcast import BroadcastOrbits
from processing.positioning.precise import PreciseOrbits
from processing.times import parse_time
from tests.rinex import case, content_of, header, held_in

SP3 = """#dP2020  1  1  0  0  0.00000000       2 ORBIT IGb14 HLM  IGS
## 2086 259200.00000000   900.00000000 58849 0.0000000000000
%c M  cc UTC ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc
*  2020  1  1  0  0  0.00000000
PG01  10000.000001  20000.000000 -10000.000000    100.000001
PG02      0.000000      0.000000      0.000000 999999.999999
PR01  10000.000000  20000.000000 -10000.000000    100.000000
*  2020  1  1  0 15  0.00000000
PG01  10000.000000  20000.000000 -10000.000000    100.000000               P  M
PE11  10000.000000  20000.000000 -10000.000000 999999.999999
EOF
"""
CLOCKS = header((f"{'3.04':21}{'C':21}M{'':22}", "RINEX VERSION / TYPE")) + (
    "AR ABCD00XYZ 2020 01 01 00 00  0.000000  1    0.100000000000E-08\n"
    "AS G01       2020 01 01 00 00 30.000000  2   -0.123456789012D-03  0.1E-10\n"
    "AS G01       2020 01 01 00 00  0.000000  1    0.500000000000E-03\n"
    "AS G01       2020 01 01 00 01  0.000000  1    0.5000"
)
POS = (
    "%  GPST  latitude(deg) longitude(deg) height(m) Q ns\n"
    + "2020/01/01 00:00:00.000 17.000000000 -99.000000000 10.0000 6 9\n" * 9
)
MIDNIGHT = parse_time("2020-01-01")


@pytest.mark.parametrize(
    ("day", "ahead_s"), [("1981-07-01", 1), ("1999-01-01", 13), ("2017-01-01", 18)]
)
def test_gps_time_gains_on_utc_at_the_midnight_of_each_leap_second(day, ahead_s):
    times = parse_time(day) + np.array([-1, 0])
    gps = to_gps(times, "UTC")
    assert (gps - times).tolist() == [ahead_s - 1, ahead_s]
    assert (to_utc(gps) == times).all()


def test_sp3_leaves_out_what_is_unknown_predicted_or_in_a_manoeuvre():
    orbits = held_in(SP3.encode())
    assert {name: len(rows) for name, rows in orbits.positions.items()} == {"G01": 1, "E11": 1}
    assert orbits.positions["G01"][0] == pytest.approx(
        [MIDNIGHT + 18, 1e7 + 0.001, 2e7, -1e7], abs=1e-6, rel=0
    )
    assert {name: rows[:, 1].tolist() for name, rows in orbits.clocks.items()} == {
        "G01": [pytest.approx(100.000001e-6, abs=1e-16, rel=0)]
    }


def test_clocks_come_in_order_and_a_number_cut_short_is_not_believed():
    (contents,) = read_content(CLOCKS.encode())
    rows = contents.gnss[0].clocks["G01"].tolist()
    assert rows == [[MIDNIGHT, 5e-4], [MIDNIGHT + 30, -0.123456789012e-3]]
    assert contents.warnings == ("damaged or cut-off lines are skipped: 1.",)


@pytest.mark.parametrize(
    ("name", "least"), [("static-sept-1hz", 18), ("static-daej-1hz-rinex2", 9)]
)
def test_broadcast_orbits_and_clocks_agree_with_the_precise_ones(name, least):
    held = [file for _, file in case(name)]
    broadcast = BroadcastOrbits(file for file in held if isinstance(file, Navigation))
    precise = PreciseOrbits([file for file in held if isinstance(file, Orbits)], [])
    times = next(f for f in held if hasattr(f, "marker")).times[[700]]
    shared = [s for s in precise.positions if broadcast.covers(s, times) & precise.covers(s, times)]
    assert len(shared) >= least
    for satellite in shared:
        (one, clock), (other, other_clock) = (
            sky.states(satellite, times, np.full(1, 0.07), times) for sky in (broadcast, precise)
        )
        assert np.linalg.norm(one - other) < 4
        assert abs(clock - other_clock) < 1e-8


def test_rinex_4_gives_only_its_legacy_messages():
    text = content_of("dialects/KMS300DNK_R_20221591000_01H_MN.rnx.gz")

    def counts(content):
        (contents,) = read_content(content)
        assert contents.warnings == ()
        sets = contents.gnss[0].ephemerides.items()
        return [sum(len(rows) for name, rows in sets if name[0] == system) for system in "GE"]

    assert counts(text) == [text.count(b"> EPH G"), text.count(b"> EPH E")]
    assert counts(text.replace(b"LNAV", b"CNAV")) == [0, text.count(b"> EPH E")]


def test_a_glonass_navigation_file_is_named_as_unused():
    text = header(("     2.11           GLONASS NAV DATA", "RINEX VERSION / TYPE"))
    with pytest.raises(InputError, match="no GPS or Galileo orbit"):
        read_content(text.encode())


def test_antex_names_satellites_by_number_and_receivers_by_type():
    entries = {e.name: e for e in held_in(content_of("static-esbc-30s/trimmed.atx.gz")).entries}
    assert entries["G01"].start == parse_time("2011-07-16")
    assert "NOAZI" in entries["ASH701945E_M    SCIS"].text


@cache
def originals():
    old = content_of("dialects/14601736.18o")
    return (
        old,
        hatanaka.rnx2crx(old),
        content_of("dialects/ACOR00ESP_R_20213550000_01D_30S_MO.rnx")[:12000],
        content_of("dialects/07590920.05n")[:3000],
        content_of("dialects/KMS300DNK_R_20221591000_01H_MN.rnx.gz")[:3000],
        content_of("static-esbc-30s/trimmed.atx.gz")[-9000:]
        .rjust(9001, b"\n")
        .join([header(("     1.4            M", "ANTEX VERSION / SYST")).encode(), b""]),
        *(text.encode() for text in (SP3, CLOCKS, POS)),
    )


JUNK = st.one_of(
    st.binary(max_size=6),
    st.sampled_from([b"\n", b"\n\n", b"nan", b"inf", b"9" * 30, b"-1", b"1e999", b" " * 20, b">"]),
)


@settings(derandomize=True, deadline=None, database=None, max_examples=250)
@given(
    st.integers(0, 8), st.lists(st.tuples(st.floats(0, 1), st.integers(0, 30), JUNK), max_size=6)
)
def test_any_damage_gives_contents_or_a_clear_refusal(kind, edits):
    content = originals()[kind]
    for share, lost, junk in edits:
        at = int(share * len(content))
        content = content[:at] + junk + content[at + lost :]
    described = None
    with contextlib.suppress(InputError):
        described = [str(held.description) for c in read_content(content) for held in c.gnss]
    assert described or edits

import datetime

import numpy as np
import pytest

import processing
from processing.errors import InputError
from processing.inputs.reading import read_inputs
from tests import rtcm
from tests.processing.positioning.test_streaming import (
    MOVED,
    ORBITS,
    POINT,
    START,
    corrected_stream,
    faulty_sky,
    stream,
)
from tests.reference import reference

GPS_ORBITS = b"".join(rtcm.frame(rtcm.ephemeris(name, START)) for name in rtcm.SATELLITES[:24])


def written(folder, **files):
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return [folder / name for name in files]


def moved_in(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2, 3))


@pytest.mark.parametrize("date", ["2018-07-14", datetime.date(2018, 7, 15), None], ids=str)
def test_a_fixed_station_is_positioned_across_the_end_of_a_week(tmp_path, date):
    source = reference("live_gnss/str2_msm4/week-rollover-STR24.rtcm3")
    result = processing.position(source, date=date, out=tmp_path / "out.csv")
    assert (result["epochs"], result["method"]) == (1134, "variometric")
    assert result["stations"][0]["start"] == "2018-07-14T23:49:51Z"
    moved = moved_in(tmp_path / "out.csv")[:, :2]
    assert max(np.hypot(*(moved[n:] - moved[:-n]).T).max() for n in range(1, 121)) < 0.10


@pytest.mark.parametrize(
    ("orbits", "date", "said"),
    [
        (GPS_ORBITS, None, "does not say its date.*--date YYYY-MM-DD"),
        (GPS_ORBITS, "2024-05-01", "2024-05-01 does not fit the stream"),
        (ORBITS, "2024-05-30", "whose times give 2024-06-01T23:58:42Z"),
        (ORBITS, "1 June", "--date: 1 June is not a day"),
        (b"", None, "has no ephemerides and does not say its date"),
        (b"", "2024-06-01", "It has no orbits. Add a navigation file.*2024-06-01T23:58:42Z"),
    ],
    ids=range(6),
)
def test_a_missing_or_wrong_date_and_missing_ephemerides_are_said(tmp_path, orbits, date, said):
    with pytest.raises(InputError, match=said):
        processing.position(*written(tmp_path, acap=orbits + b"".join(stream()[:9])), date=date)


def test_files_of_one_place_are_one_station_and_share_another_streams_ephemerides(tmp_path):
    stated, pieces = rtcm.frame(rtcm.position_message(POINT)), stream()
    first, second = stated + b"".join(pieces[:60]), stated + b"".join(pieces[60:])
    files = written(tmp_path, acap_00=first, acap_01=second, orbits=ORBITS)
    result = processing.position(*files, date="2024-06-01", out=tmp_path / "out.csv")
    assert [station["station"] for station in result["stations"]] == ["ACAP"]
    assert np.abs(moved_in(tmp_path / "out.csv") - MOVED)[:, :2].max() < 0.02


def test_a_recordings_corrections_are_applied_and_counted(tmp_path):
    files = written(tmp_path, acap=ORBITS + b"".join(corrected_stream()))
    result = processing.position(*files, date="2024-06-01", out=tmp_path / "out.csv")
    assert np.abs(moved_in(tmp_path / "out.csv") - faulty_sky()[2])[:, :2].max() < 0.035
    assert "(SSR) are applied at 300 of 300 epochs" in result["warnings"][0]


def test_an_uploads_plan_says_that_a_stream_lacks_its_date(tmp_path):
    files = written(tmp_path, acap=GPS_ORBITS + b"".join(stream()[:9]))
    (plan,) = read_inputs(files, solve_rinex=False).plans
    assert (plan.method, "add that day's navigation file" in str(plan.remarks[0])) == (None, True)

import csv
import io
import math
from dataclasses import replace

import numpy as np
import obspy
import pytest

from processing.amplitudes import Amplitude, Swing
from processing.catalogue.entries import Entry
from processing.catalogue.quality import Quality
from processing.formats.catalogues.reading import read_catalogues
from processing.formats.catalogues.writing import FORMATS
from processing.formats.files import File
from processing.formats.short_codes import agency_code, station_codes
from processing.hypocentres import Arrival, Ellipsoid, Hypocentre
from processing.magnitude.early import early_magnitudes, readings
from processing.magnitude.early_amplitudes import with_amplitudes
from processing.magnitude.laws import local_magnitude
from processing.observations import FirstWaves
from processing.origins import Origin
from processing.picks import Pick
from processing.settings import Settings
from processing.solutions import Magnitude, MagnitudeType
from processing.times import parse_time
from processing.workflows.results import entry_of
from tests.recomputing import recomputed_ml, valid_events

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# Its picks fall on the next day, and ObsPy would write its seconds as 58.5.
TIME = parse_time("2020-12-31T23:59:58.05Z")
ORIGIN = Origin(TIME, -19.54321, -102.25678, 12.34, "picks", 2.0, 0.21, 3.0)
STATIONS = {"MX.PAR": (11.1, 0.0004), "MX.LONGNAME": (45.6, 0.52), "IG.PAR": (123.0, 3000.0)}
CODES = ["PAR2", "LONGN", "PAR"]


def located(**more):
    arrivals, read = [], []
    for n, (name, (km, mm)) in enumerate(STATIONS.items()):
        for phase, speed in (("P", 5.0), ("S", 3.0)):
            channel = f"{name}.00.HH{'Z' if phase == 'P' else 'E'}"
            pick = Pick(name, phase, TIME + km / speed, 0.05, 9.0, -(phase == "P"), channel=channel)
            weight = float((n, phase) != (2, "S"))
            arrivals.append(Arrival(pick, name, -0.12, km, 45.0 + 100 * n, weight, 120.0, 0.1))
        swing = Swing(mm, TIME + 1, TIME + 60, f"{name}.00.HH", TIME + km / 3 + 0.5, 0.25)
        read.append(Amplitude.of(name, swing, km, Settings(), local_magnitude(mm, km, Settings())))
    spread = Ellipsoid(((4.0, 0.5, 0.1), (0.5, 1.0, -0.2), (0.1, -0.2, 9.0)))
    found = Hypocentre(ORIGIN, spread, 0.13, 161.0, True, tuple(arrivals))
    size = Magnitude(MagnitudeType.LOCAL, read[1].magnitude, 0.2, 3, amplitudes=tuple(read))
    entry = entry_of(ORIGIN, size, hypocentre=found)
    return replace(entry, **{"id": "41", "kind": "live", "place": "Parícutin\nMich.", **more})


def written(suffix, *entries):
    return FORMATS[suffix].write(entries, "Servicio Sismológico Nacional")


def read_back(suffix, *entries):
    return obspy.read_events(io.BytesIO(written(suffix, *entries)))


@pytest.mark.parametrize("suffix", ["xml", "isf", "nordic"])
def test_obspy_reads_back_the_origin_its_phases_and_its_amplitudes(suffix):
    entry = located(reviewed=True)
    event, bare = read_back(suffix, entry, Entry("7", TIME + 0.2, 1.0, 2.0))
    assert (bare.origins[0].longitude, bare.magnitudes) == (2.0, [])
    origin, (size,) = event.preferred_origin(), event.magnitudes
    assert origin.time.timestamp == pytest.approx(TIME, abs=0.002, rel=0)
    assert (origin.latitude, origin.longitude) == pytest.approx((-19.54321, -102.25678), abs=1e-4)
    assert origin.depth == pytest.approx(12340, abs=50)
    quality = origin.quality
    assert (quality.standard_error, quality.azimuthal_gap) == (0.13, 161)
    assert (quality.used_station_count, origin.time_errors.uncertainty) == (3, 0.21)
    assert (size.magnitude_type, event.event_type) == ("ML", "earthquake")
    assert size.mag == pytest.approx(entry.magnitude, abs=0.05)
    names = dict(zip(STATIONS, CODES, strict=True))
    picks = {str(pick.resource_id): pick for pick in event.picks}
    phases = [arrival for arrival in origin.arrivals if arrival.phase in "PS"]
    for ours, theirs in zip(entry.hypocentre.arrivals, phases, strict=True):
        pick = picks[str(theirs.pick_id)]
        code = ours.station[3:] if suffix == "xml" else names[ours.station]
        assert (pick.waveform_id.station_code, pick.phase_hint) == (code, ours.pick.phase)
        assert pick.time.timestamp == pytest.approx(ours.pick.time, abs=0.001, rel=0)
        assert (pick.polarity == "negative") == (ours.pick.phase == "P")
        assert (theirs.time_residual, theirs.azimuth) == (-0.12, ours.azimuth_deg)
        assert theirs.distance * 111.195 == pytest.approx(ours.distance_km, abs=0.1)
        assert bool(theirs.time_weight) == ours.used
    expected = [1e-3 * mm / 2080 for _, mm in STATIONS.values()]
    assert [a.generic_amplitude for a in event.amplitudes] == pytest.approx(expected, rel=0.005)
    assert {a.period for a in event.amplitudes} == {0.25}


@pytest.mark.parametrize(
    ("ours", "theirs"), [("Md", "Mc"), ("ml", "ML"), ("MLv", "ML"), ("mww", "MW"), ("mB", "mB")]
)
def test_nordic_names_a_scale_however_it_is_spelt(ours, theirs):
    (event,) = read_back("nordic", Entry("7", TIME, 1.0, 2.0, 5.0, 1.5, ours))
    assert event.magnitudes[0].magnitude_type == theirs


def test_each_format_has_its_own_measure_of_error():
    ellipse = (entry := located()).hypocentre.ellipsoid.epicentre
    origin = read_back("isf", entry)[0].origins[0]
    major_m = origin.origin_uncertainty.max_horizontal_uncertainty
    assert major_m == pytest.approx(1000 * ellipse.major_km, abs=10)
    assert (origin.depth_errors.uncertainty, origin.creation_info.author) == (4900, "SSN")
    origin = read_back("nordic", entry)[0].origins[0]
    assert origin.latitude_errors.uncertainty * 111.2 == pytest.approx(1, abs=0.02)
    major_m = origin.origin_uncertainty.max_horizontal_uncertainty
    assert major_m == pytest.approx(1000 * ellipse.major_km / 2.146, abs=10)
    assert (origin.depth_errors.uncertainty, origin.creation_info.agency_id) == (3000, "SSN")


def test_every_line_keeps_its_columns_and_names_what_it_shortens():
    entry = located(place="STOP\nEvent ñ 地" * 20)
    nordic, isf = (written(suffix, entry, entry).decode("ascii") for suffix in ("nordic", "isf"))
    assert {len(line) for line in nordic.splitlines()} == {80}
    assert {len(line) for line in isf.splitlines() if line.startswith(tuple(CODES))} == {122}
    assert "ID:20201231235958 " in nordic
    assert "ID:20201231235959d" in nordic
    assert all("Station LONGN is MX.LONGNAME" in text for text in (nordic, isf))
    assert len({str(event.resource_id) for event in read_back("isf", entry, entry)}) == 2


@pytest.mark.parametrize("suffix", ["isf", "nordic"])
def test_a_time_that_rounds_up_carries_into_the_next_year(suffix):
    (event,) = read_back(suffix, Entry("1", TIME + 1.9499, 1.0, 2.0, 3.0, 7.1, "M"))
    assert event.origins[0].time == obspy.UTCDateTime(2021, 1, 1)
    (size,) = event.magnitudes
    assert size.mag == 7.1
    assert size.magnitude_type.lower() != "mw"


def test_ml_is_recomputed_from_the_quakeml_alone_by_iaspeis_law():
    entry = located()
    (event,) = valid_events(written("xml", entry))
    assert recomputed_ml(event, event.preferred_magnitude()) == pytest.approx(entry.magnitude, 1e-4)
    hutton_and_boore = Settings(ml_spreading=1.11, ml_absorption_per_km=0.00189, ml_correction=0)
    law = Amplitude.of("A", Swing(1.0, 0, 1), 100.0, hutton_and_boore, 3.0).law
    assert law == pytest.approx((1.11, 0.00189, -2.09), abs=0.002)


def test_the_first_waves_ml_has_the_amplitudes_that_gave_it_and_no_others():
    waves = [
        FirstWaves(f"MX.S{n}", -19.5 + 0.2 * n, -102.2, TIME + 4 * n + 2, 55, *[None] * 6, 9.0 - n)
        for n in range(8)
    ]
    waves = [replace(each, pd_s=3.0) for each in waves]
    given = ORIGIN, Settings(), {"MX.S2": Settings(ml_correction=0.4)}
    (size,) = early_magnitudes(readings(waves, *given), *given[1:]).methods
    (event,) = valid_events(written("xml", entry_of(ORIGIN, with_amplitudes(size, waves, *given))))
    assert (len(event.amplitudes), event.magnitudes[0].station_count) == (8, 6)
    assert recomputed_ml(event, event.magnitudes[0]) == pytest.approx(size.value, abs=0.001)
    assert not with_amplitudes(replace(size, value=size.value + 0.01), waves, *given).amplitudes


def test_a_swing_has_the_time_and_period_of_its_peak():
    seconds = np.arange(0, 4, 0.01)
    swing = Swing.of(
        -2 * np.cos(math.tau * (seconds - 2) / 0.37) / (1 + (seconds - 2) ** 2), 9, 100
    )
    assert (swing.mm, swing.time, swing.period_s) == pytest.approx((2, 11, 0.37), abs=0.001)
    assert Swing.of(seconds + 1, 0, 100).period_s is None


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(
    ("change", "mark", "other"),
    [
        ({"kind": "drill"}, b"drill", None),
        ({"cancelled": True}, b"cancelled", "not existing"),
        ({"other_type": "quarry blast"}, b"quarry blast", "quarry blast"),
    ],
)
def test_what_is_no_earthquake_is_marked_and_is_not_read_back_as_one(suffix, change, mark, other):
    content = written(suffix, located(**change), located(id="42", time=TIME - 99))
    assert mark in content.lower()
    listing = read_catalogues([File("events", content)])
    types = listing.other_types()
    assert sorted(map(bool, types)) == [False, True]
    assert other is None or other in types
    if suffix != "csv":
        assert obspy.read_events(io.BytesIO(content))[0].event_type != "earthquake"


def test_the_table_has_errors_and_says_where_each_origin_came_from():
    others = (replace(ORIGIN, method=method) for method in ("family", "given", "onsets"))
    entries = [located(place="=1+1"), *(entry_of(origin, None) for origin in others)]
    first, *rest = csv.DictReader(io.StringIO(written("csv", *entries).decode("utf-8-sig")))
    wanted = {"rms_s": "0.13", "gap_deg": "161.0", "phases": "5", "stations": "3"}
    wanted |= {"time_error_s": "0.21", "horizontal_error_km": "2.0", "depth_error_km": "3.0"}
    wanted |= {"event_type": "earthquake", "origin_source": "solved", "place": "'=1+1"}
    assert wanted.items() <= first.items()
    assert [row["origin_source"] for row in rest] == ["borrowed", "given", "rough"]
    (back,) = read_catalogues([File("events", written("csv", entries[0]))]).entries
    assert (back.time, back.depth_km, back.magnitude_uncertainty) == (TIME, 12.34, 0.2)


def test_a_borrowed_origin_is_fixed_in_every_format():
    origin = Origin(TIME, 19.5, -102.25, 12.5, "template")
    entry = replace(entry_of(origin, None), quality=Quality(origin))
    for event in (*valid_events(written("xml", entry)), *read_back("isf", entry)):
        assert event.origins[0].epicenter_fixed
        assert "borrowed" in event.origins[0].comments[-1].text
    assert written("nordic", entry)[43:45] == b"FF"


def test_short_codes_never_join_two_stations():
    codes = station_codes(["A.ABCDEF", "A.ABCDEG", "B.ABCDE", "A.ABCD2"])
    assert codes == {
        "B.ABCDE": "ABCDE",
        "A.ABCD2": "ABCD2",
        "A.ABCDEF": "ABCD3",
        "A.ABCDEG": "ABCD4",
    }
    names = "Vigía", "Instituto de Geofísica", "Red del CICESE", ""
    assert [agency_code(name, 9) for name in names] == ["VIGIA", "IG", "CICESE", ""]

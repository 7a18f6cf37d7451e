import csv

import pytest

from processing.catalogue.matching import Earthquake
from processing.errors import InputError
from processing.formats.tables.catalogue import CATALOGUE, read_earthquakes
from processing.formats.tables.reader import read_tables
from processing.formats.tables.records import RECORDS, read_records
from processing.times import parse_time
from tests.reference import reference

TIME = parse_time("2020-01-30T18:47:22Z")
HEADER = "station,date,latitude,longitude,magnitude,hypocentral_km,s_minus_p_s,dominant_hz,"
HEADER += "peak_vertical_g\n"


def _read(text):
    (table,) = read_tables(text.encode(), [RECORDS, CATALOGUE])
    return (read_records if table.layout is RECORDS else read_earthquakes)(table)


@pytest.mark.parametrize("name", ["reference.csv", "catalogue_2017_2020.csv"])
def test_real_catalogues_are_read_whole(name):
    text = reference(f"seismic/mx_openeew/{name}").read_text()
    found, warnings = _read(text)
    assert all("are not used: n_stations" in warning for warning in warnings)
    assert [(quake.time, quake.magnitude) for quake in found] == [
        (parse_time(row["time"]), float(row["magnitude"]))
        for row in csv.DictReader(text.splitlines())
    ]


@pytest.mark.parametrize(
    "cell",
    [
        "2020-01-30 18:47:22 UTC",
        "2020-01-30T12:47:22-06:00",
        "2020-01-31T03:47:22+0900",
        "30/01/2020 18:47:22,0",
        "1/30/2020 6:47:22 PM",
        "30 ene 2020, 6:47:22 p. m.",
        "20200130T184722",
        "1580410042",
        "1580410042000",
        "43860.78289352",
    ],
)
def test_a_time_may_be_spelt_in_many_ways(cell):
    assert _read(f"time;magnitude\n{cell};5,3\n") == ((Earthquake(TIME, 5.3),), ())


def test_utc_columns_are_preferred_to_local_ones():
    text = "Fecha,Hora,Magnitud,Latitud,Longitud,Fecha UTC,Hora UTC\n"
    found, _ = _read(text + "2020-01-30,12:47:22,5.3,16.8,-100.1,2020-01-30,18:47:22\n")
    assert found == (Earthquake(TIME, 5.3, (16.8, -100.1)),)


def test_a_day_without_a_time_is_named_and_an_ambiguous_date_refused():
    found, (warning,) = _read("time,magnitude\n2020-01-30,5.0\n2020-01-30T18:47:22Z,5.3\n")
    assert len(found) == 1
    assert warning.startswith("row 2")
    with pytest.raises(InputError, match="could be 2020-01-02 or 2020-02-01"):
        _read("time,magnitude\n01/02/2020 10:00:00,5.0\n")


def test_records_take_other_units_and_spanish_headings():
    text = "Estación;Sismo;Magnitud;Distancia hipocentral (km);Profundidad;S-P (s);Frecuencia;"
    (record,), _ = _read(text + "Pico vertical (gal);Pd (mm)\nA;x;5,1;50;30;6,5;4;98,0665;0,2\n")
    reading = record.example.reading
    assert (record.example.earthquake, record.example.magnitude) == ("x", 5.1)
    assert (reading.epicentral_km, reading.s_minus_p_s, reading.dominant_hz) == (40, 6.5, 4)
    assert (reading.peak_vertical_g, reading.pd_cm) == pytest.approx((0.1, 0.02))


def test_one_earthquake_keeps_one_name_however_its_rows_are_written():
    rows = "A,1997-12-21,17.2,-100.9", "B,21/12/1997,,", "C,1997-12-21,16.1,-98.0"
    first, blank, elsewhere = (f"{row},5.6,20,3,8,0.04\n" for row in rows)
    names = [r.example.earthquake for r in _read(HEADER + first + blank)[0]]
    assert names[0] == names[1]
    names = [r.example.earthquake for r in _read(HEADER + first + elsewhere)[0]]
    assert names[0] != names[1]


def test_repeated_and_incomplete_records_are_named_and_skipped():
    good = "A,1997-12-21,17.2,-100.9,5.6,20,3,8,0.04\n"
    found, warnings = _read(HEADER + good + good + good.replace(",8,", ",,"))
    assert len(found) == 1
    assert warnings == (
        "row 3 (A): it repeats an earlier row; the row is skipped.",
        "row 4 (A): it has no dominant_hz; the row is skipped.",
    )


def test_a_blast_gives_no_magnitude_to_calibrate_on():
    text = (
        b"time,mag,type\n2020-01-01T00:00:00,3.1,earthquake\n2020-01-02T00:00:00,2.2,quarry blast\n"
    )
    (table,) = read_tables(text, [CATALOGUE])
    earthquakes, warnings = read_earthquakes(table)
    assert [earthquake.magnitude for earthquake in earthquakes] == [3.1]
    assert "not an earthquake (quarry blast)" in warnings[-1]

import csv
import io

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from processing.errors import InputError
from processing.formats.detection import read_content
from processing.inputs.reading import read_inputs
from processing.stations import Quantity
from tests.reference import reference
from tests.samples import OFFSETS, folder_of, said

seeded = settings(derandomize=True, deadline=None, max_examples=150, database=None)
HEADER = "station,latitude,longitude,east_m,north_m\n"
HEADINGS = (
    ["station", "Estación", "SITE", "Código"],
    ["latitude", "Latitud", "Lat (°)", "LAT_DEG"],
    ["longitude", "Longitud", "lon", "Longitud (ºE)"],
    ["east_{}", "Este ({})", "dE [{}]", "EAST {}"],
    ["north_{}", "Norte ({})", "dN [{}]", "NORTH {}"],
)


def read(text):
    return read_content(text.encode() if isinstance(text, str) else text)[0]


def numbers(offset):
    return offset.latitude, offset.longitude, offset.east_m, offset.north_m


def workbook(*sheets):
    book, written = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(written)
    return written.getvalue()


@st.composite
def saved_tables(draw):
    """Values, and a file that holds them in some way in which people save tables."""
    value = [
        st.integers(-limit * 10**4, limit * 10**4).map(lambda n: n / 1e4)
        for limit in (89, 179, 9, 9)
    ]
    rows = draw(st.lists(st.tuples(*value), min_size=1, max_size=5))
    unit, factor = draw(st.sampled_from([("m", 1), ("cm", 100), ("mm", 1000)]))
    mark, order = draw(st.sampled_from(".,")), draw(st.permutations(range(5)))
    lines = [[draw(st.sampled_from(choices)).format(unit) for choices in HEADINGS]]
    for number, (*place, east, north) in enumerate(rows):
        cells = [f"{v:.4f}" for v in place] + [
            f"{v * factor:.4f}".rstrip("0").rstrip(".") for v in (east, north)
        ]
        lines.append([f"S{number}", *(cell.replace(".", mark) for cell in cells)])
    lines = [[line[index] for index in order] for line in lines]
    lines.insert(draw(st.integers(0, len(lines))), draw(st.sampled_from([[], [""] * 5])))
    title = draw(st.sampled_from([[], [["Desplazamientos, año 2021"], []]]))
    footer = draw(st.sampled_from([[], [[], ["Fuente: red de Guerrero"]]]))
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=draw(st.sampled_from(",;\t")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows(title + lines + footer)
    encodings = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
    return rows, text.getvalue().encode(draw(st.sampled_from(encodings)))


@seeded
@given(saved_tables())
def test_a_table_reads_the_same_however_it_was_saved(table):
    rows, content = table
    contents = read(content)
    assert [numbers(offset) for offset in contents.offsets] == [pytest.approx(r) for r in rows]
    assert contents.warnings == ()


@seeded
@given(
    st.text(st.characters(exclude_categories=["Cc", "Cs"]), max_size=40),
    st.text("0123456789.,-+e° 'NSWm()\";\t", max_size=14),
)
def test_a_garbled_row_never_crashes_the_reader_or_changes_another(name, cell):
    content = HEADER + f"GOOD,16.8224,-99.8567,1.5,2.5\n{name},{cell},{cell},{cell},1\n"
    assert numbers(read(content).offsets[0]) == (16.8224, -99.8567, 1.5, 2.5)


def test_a_workbook_gives_a_table_from_each_sheet():
    offsets = [
        ["Sismo"],
        [],
        ["Estación", "Lat", "Lon", "Este", "Norte"],
        [None, "°", "°", "mm", "mm"],
        [550, 16.822, -99.857, 1.234, "2,5"],
    ]
    stations = [["station", "latitude", "longitude"], ["ACAP", 16.8, -99.9]]
    first, second, rest = read_content(workbook(offsets, stations, stations[:1]))
    assert first.offsets[0].station == "550"
    assert numbers(first.offsets[0]) == pytest.approx((16.822, -99.857, 0.001234, 0.0025))
    assert second.stations[0].code == "ACAP"
    assert "no usable row" in rest.warnings[0]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("lon", "99.5 W"), ("lon", "99,5°O"), ("lon", "99° 30′ 00″ W"), ("lon", "-99:30"),
        ("lon", "260.5"), ("lon", "−99.5"), ("lon", "(99.5)"), ("lon", "－９９．５"),
        ("Longitud (°W)", "99.5"), ("Longitud Oeste", "-99.5"),
    ],
)  # fmt: skip
def test_a_longitude_may_be_written_in_many_ways(heading, cell):
    assert read(f"station;lat;{heading}\nACAP;16.8 N;{cell}\n").stations[0].longitude == -99.5


def test_columns_may_be_lined_up_with_spaces():
    table = "# sta  lat  lon  east_cm north_cm\nACAP   16.8  -99.9   150   -25\n"
    assert numbers(read(table).offsets[0]) == (16.8, -99.9, 1.5, -0.25)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("BAD,,-99.1,1,1", "latitude is missing"),
        ("BAD,-99.1,16.5,1,1", "latitude '-99.1' is outside"),
        ("BAD,16.5,-99.1,NaN,1", "east_m is missing"),
        ("BAD,16.5,-99.1,-9999,1", "outside"),
        ("BAD,16.5,-99.1,about 1,1", "not a number"),
        ("BAD,16.5,-99.1,1 cubit,1", "unknown unit"),
        ("BAD,16,5,-99,1,1,1", "decimal commas"),
        ('BAD,"16.5,-99.1,1', "north_m is missing"),
    ],
)
def test_a_faulty_row_is_named_and_the_others_are_kept(row, cause):
    contents = read(f"{HEADER}ONE,16.1,-99.1,1,1\n{row}\nTWO,16.2,-99.2,1,1\n")
    assert [offset.station for offset in contents.offsets] == ["ONE", "TWO"]
    assert contents.warnings[0].startswith("row 3 (BAD)")
    assert cause in contents.warnings[0]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("station,lat,lon,east,north\nA,1.5,2,3,4", "unit of column 'east'"),
        ("station,lat,lon,east_furlongs,north_m\nA,1.5,2,3,4", "'east_furlongs'"),
        ("station,lat,lon,east_m\nA,1.5,2,3", "no column for north_m"),
        ("station,lat,east_m,north_m\nA,1.5,2,3", "no column for longitude"),
        ("station,lat,lon,east_m,east_cm,north_m\nA,1.5,2,3,3,4", "both 'east_m' and 'east_cm'"),
        ("station;lat;lon;east_mm;north_mm\nA;16;-99;1.234;5", "could be 0.001234 or 1.234"),
        ("station,lat,lon,counts_per_cubit\nA,1.5,2,3", "'counts_per_cubit'"),
        ("id,latitude,longitude,magnitude\n1,16.5,-99.1,4.2", "a catalogue"),
    ],
)
def test_what_is_ambiguous_or_unknown_is_refused_with_its_cause(table, cause):
    with pytest.raises(InputError, match=cause):
        read(table)


@pytest.mark.parametrize(
    ("headings", "cells", "cause"),
    [
        ("counts_per_unit,unit", "3,Pa", "the unit 'Pa'"),
        ("counts_per_unit", "3", "needs a unit"),
        ("counts_per_m", "0", "gain is zero"),
        ("counts_per_m,epoch_start", "5,soon", "'soon' is not a time"),
        ("elevation_m", "high", "is not a number"),
        ("elevation_m", "-99999", "is outside"),
        ("enabled", "perhaps", "neither yes nor no"),
    ],
)
def test_a_bad_optional_cell_costs_only_itself(headings, cells, cause):
    contents = read(f"station,lat,lon,{headings}\nA,1.5,2,{cells}")
    (station,), (warning,) = contents.stations, contents.warnings
    assert (station.latitude, station.elevation_m, station.channels) == (1.5, 0, ())
    assert warning.startswith("row 2 (A)")
    assert cause in warning


def test_the_rest_of_a_table_settles_what_a_separator_means():
    table = "station;lat;lon;counts_per_m\nA;16,82;-99,85;10.000\n"
    assert read(table).stations[0].channels[0].counts_per_unit == 10_000


def test_a_heading_that_a_second_encoding_garbles_is_named():
    row = "A,17.0,-100.1,210,Peñón\n".encode("cp1252")
    warning, _ = read("station,lat,lon,elevación,nota\n".encode() + row).warnings
    assert "'elevaciÃ3n' is garbled" in warning
    with pytest.raises(InputError, match=r"no column for station.*'estaciÃ3n' is garbled"):
        read("estación,lat,lon,elevación,nota\n".encode() + row)


def test_an_assumed_code_page_is_stated():
    contents = read("station,lat,lon\nPénjamo,17.0,-100.1\n".encode("cp1252"))
    assert contents.stations[0].code == "Pénjamo"
    assert "Windows-1252" in contents.warnings[0]


@pytest.mark.parametrize(
    ("headings", "cells", "quantity", "gain"),
    [
        ("counts_per_mm", "10", Quantity.DISPLACEMENT, 1e4),
        ("counts_per_m_s", "10", Quantity.VELOCITY, 10),
        ("counts/(cm/s²)", "10", Quantity.ACCELERATION, 1e3),
        ("counts_per_unit,unit", "10,Gal", Quantity.ACCELERATION, 1e3),
        ("counts_per_unit,unit", "9.80665,g", Quantity.ACCELERATION, 1),
        ("counts_per_unit,unit", "2,nm/sec", Quantity.VELOCITY, 2e9),
    ],
)
def test_gains_are_brought_to_si(headings, cells, quantity, gain):
    (channel,) = read(f"station,lat,lon,{headings}\nA,1,2,{cells}\n").stations[0].channels
    assert (channel.quantity, channel.counts_per_unit) == (quantity, pytest.approx(gain))


def test_joined_offset_tables_count_a_site_once_and_keep_namesakes_apart(tmp_path):
    inputs = read_inputs(folder_of(tmp_path, a=OFFSETS, b=OFFSETS, c=HEADER + "ACAP,1,2,3,4"))
    assert [offset.station for offset in inputs.offsets] == ["ACAP", "ACAP (2)"]
    assert said(inputs, "b repeats ACAP")


def test_every_row_of_every_reference_table_is_read():
    patterns = ("stations.csv", "offsets*.csv", "channels.csv")
    paths = [path for pattern in patterns for path in reference("").rglob(pattern)]
    assert len(paths) > 15
    for path in paths:
        contents = read(path.read_bytes())
        rows = list(csv.DictReader(path.read_text().splitlines()))
        latitudes = [row.latitude for row in contents.stations + contents.offsets]
        assert latitudes == [float(row["latitude"]) for row in rows if row["latitude"]], path

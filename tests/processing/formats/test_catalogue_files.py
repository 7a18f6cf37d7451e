import csv
import io
from dataclasses import replace

import obspy
import pytest
from obspy.io.quakeml.core import _validate

from processing.catalogue.entries import Entry
from processing.errors import InputError
from processing.formats.catalogues.quakeml import write_quakeml
from processing.formats.catalogues.reading import read_catalogues
from processing.formats.catalogues.table import write_entries
from processing.formats.files import File
from processing.formats.picks.quakeml import read_quakeml_picks
from processing.hypocentres import Arrival, Ellipsoid, Hypocentre
from processing.origins import Origin
from processing.picks import Pick
from processing.times import parse_time

TIME = parse_time("2020-01-30T06:47:22.25Z")
ENTRY = Entry("a1", TIME, 19.5, -102.25, 12.5, -0.4, "ML", 0.2, "Parícutin, Mich.", True)
SSN_LOCAL = """"Catalogo de sismos - Servicio Sismologico Nacional (SSN)"
"Total: 4 eventos."
Fecha,Hora,Magnitud,Latitud,Longitud,Profundidad,"Referencia de localizacion",\
"Fecha UTC","Hora UTC","Estatus"
1957-07-28,02:40:10,7.8,17.11,-99.1,33,"SAN MARCOS, GRO",1957-07-28,08:40:10,revisado
2020-01-29,20:00:00,no calculable,19.4,-102.1,10,"URUAPAN, MICH",2020-01-30,02:00:00,revisado
2020-01-29,21:00:00,3.6,19.4,-102.1,en revision,"URUAPAN, MICH",2020-01-30,03:00:00,verificado

"Fecha y hora local en tiempo del centro de Mexico."
"""
COMCAT = """time,latitude,longitude,depth,mag,magType,nst,gap,dmin,rms,net,id,updated,place,type,\
horizontalError,depthError,magError,magNst,status,locationSource,magSource
2019-07-06T03:19:53.040Z,35.7695,-117.5993,8,7.1,mw,77,43,0.04,0.22,ci,ci1,2023-01-01T00:00:00Z,\
"Ridgecrest, CA",earthquake,0.2,31.6,0.1,6,reviewed,ci,ci
2019-07-07T00:00:00.000Z,35.0,-117.0,-0.8,1.1,ml,,,,,ci,ci2,2023-01-01T00:00:00Z,Boron,\
quarry blast,,,,,automatic,ci,ci
"""


def read(*contents):
    return read_catalogues(
        File(f"f{n}", c if isinstance(c, bytes) else c.encode()) for n, c in enumerate(contents)
    )


def test_the_ssns_local_export_is_read_in_utc_with_its_unknown_values():
    found = read(SSN_LOCAL)
    assert found.entries[0].time == parse_time("1957-07-28T08:40:10Z")
    assert [(e.magnitude, e.depth_km) for e in found.entries] == [
        (7.8, 33),
        (None, 10),
        (3.6, None),
    ]
    assert found.warnings == ("f0: its title says 4 events, but 3 were read.",)


def test_a_title_that_gives_the_area_is_not_taken_for_the_header():
    title = "Sismicidad, lat. 19.11 a 19.72, long. -102.49 a -101.61.\n"
    table = "Fecha UTC;Hora UTC;Latitud;Longitud\n2020-01-30;02:00:00;19,4;-102,1\n"
    assert read(title + table).entries[0].latitude == 19.4


def test_comcats_columns_are_read_and_a_blast_is_named():
    found, time = read(COMCAT), parse_time("2019-07-06T03:19:53.04Z")
    assert found.entries[0] == Entry(
        "ci1", time, 35.7695, -117.5993, 8, 7.1, "mw", 0.1, "Ridgecrest, CA", True
    )
    assert found.entries[1].other_type == "quarry blast"


def test_overlapping_files_count_an_event_once_and_a_bad_file_is_named():
    found = read(COMCAT, COMCAT, "hello")
    assert len(found.entries) == 2
    assert found.warnings[-1].startswith("f2 is skipped: it is neither QuakeML nor")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("lat,lon,mag\n19.5,-102.1,3.0\n", "no column for time"),
        ("time,lat,lon\n2020-01-01T00:00,95.5,-102.1\n", "row 2.*outside"),
        ("<quakeml><event>", "not well formed"),
        ("<quakeml><event/></quakeml>", "event 1: it has no origin"),
    ],
)
def test_bad_input_names_the_file_and_the_cause(content, cause):
    with pytest.raises(InputError, match=f"f0: .*{cause}"):
        read(content)


def test_csv_reads_back_and_holds_no_formula():
    entries = ENTRY, replace(ENTRY, id="=1+1", place="@SUM(A1)", depth_km=None, kind="drill")
    content = write_entries(entries)
    assert read(content).entries == entries
    cells = [cell for row in csv.reader(io.StringIO(content.decode())) for cell in row]
    assert not any(cell.startswith(("=", "@")) for cell in cells)


def test_obspys_example_quakeml_is_read_as_obspy_reads_it():
    file, theirs = io.BytesIO(), obspy.read_events()
    theirs.write(file, "QUAKEML")
    for entry, event in zip(read(file.getvalue()).entries, theirs, strict=True):
        origin = event.origins[0]
        assert (entry.time, entry.depth_km) == (origin.time.timestamp, origin.depth / 1000)
        assert entry.magnitude == event.magnitudes[0].mag


def test_quakeml_passes_the_schema_with_picks_errors_and_marks():
    pick = Pick("PAR", "P", TIME + 3, 0.05, polarity=-1, channel="MX.PAR.00.HHZ")
    ellipsoid = Ellipsoid(((4.0, 0, 0), (0, 1.0, 0), (0, 0, 9.0)))
    arrival = Arrival(pick, "MX.PAR", 0.1, 11.12, 45.0, 1.0, 120.0, 0.1)
    located = Hypocentre(Origin(TIME, 19.5, -102.25, 12.5), ellipsoid, 0.1, 90.0, True, (arrival,))
    bare = Entry("a b/<é>", TIME, 0, 0, place="<b>&\x01")
    content = write_quakeml([replace(ENTRY, hypocentre=located, kind="drill"), bare, bare])
    assert _validate(io.BytesIO(content), verbose=True)
    events = obspy.read_events(io.BytesIO(content))
    assert len({str(event.resource_id) for event in events}) == 3
    origin = events[0].preferred_origin()
    assert (origin.depth, origin.depth_errors.uncertainty) == (12500, 3000)
    assert origin.origin_uncertainty.max_horizontal_uncertainty == pytest.approx(4292)
    assert origin.arrivals[0].distance == pytest.approx(0.1, abs=1e-4)
    assert events[0].picks[0].waveform_id.id == "MX.PAR.00.HHZ"
    assert events[0].event_type == "not existing"
    assert read(content).entries[0] == replace(ENTRY, id="smi:vigia/event/a1", kind="drill")
    assert read_quakeml_picks(content).picked_events[0].picks[0].polarity == -1


def test_markup_in_quakemls_names_and_ids_stays_text():
    name, place = "smi:agency/event?a=1&b=2", '</text><x a="\'">&amp; ]]> Peñón'
    content = write_quakeml([Entry(name, 0.0, 1.0, 2.0, 3.0, 4.0, "M<&", place=f"{place}\x01")])
    (event,) = obspy.read_events(io.BytesIO(content))
    assert (event.resource_id.id, event.event_descriptions[0].text.strip()) == (name, place)
    assert event.preferred_magnitude().magnitude_type == "M<&"


@pytest.mark.parametrize(
    ("heading", "stated", "other"),
    [
        ("type", "Quarry Blast", "quarry blast"),
        ("type", "mining_explosion", "mining explosion"),
        ("type", "ice quake", "ice quake"),
        ("EventType", "not existing", "not existing"),
        ("etype", "qb", "quarry blast"),
        ("evtype", "km", "mining explosion"),
        ("Tipo de evento", "Explosión", "explosion"),
        ("tipo", "voladura", "voladura"),
        ("kind", "landslide", "landslide"),
        ("status", "deleted", "not existing"),
        ("type", "induced or triggered event", ""),
        ("type", "not reported", ""),
        ("type", "ke", ""),
        ("tipo", "Sismo", ""),
    ],
)
def test_a_table_says_in_many_ways_what_is_no_earthquake(heading, stated, other):
    found = read(f"time,latitude,longitude,{heading}\n2020-01-30T02:00:00Z,19,-102,{stated}\n")
    assert (found.entries[0].other_type, found.warnings) == (other, ())


def test_a_type_that_is_not_known_is_kept_and_named():
    found = read("time,latitude,longitude,type\n2020-01-30T02:00:00Z,19,-102,B2\n")
    assert not found.entries[0].other_type
    assert "taken for earthquakes: B2 (1)" in found.warnings[0]


def test_quakeml_gives_its_types_and_a_rejected_origin_is_withdrawn():
    plain = write_quakeml([Entry("a", 1e9, 19.0, -102.0)]).decode()
    for before, added, other in (
        ("<origin ", "<type>quarry blast</type>", "quarry blast"),
        ("<origin ", "<type>not existing</type>", "not existing"),
        ("<origin ", "<type>earthquake</type>", ""),
        ("</origin>", "<evaluationStatus>rejected</evaluationStatus>", "not existing"),
    ):
        typed = plain.replace(before, added + before)
        assert [e.other_type for e in read(typed).entries] == [other]
        assert [e.other_type for e in read(plain, typed).entries] == [other]


def test_drills_are_no_earthquakes_among_real_ones():
    drill = write_quakeml([Entry("a", 1e9, 19.0, -102.0, kind="drill")])
    assert read(drill).other_types() == [""]
    assert read(drill, COMCAT).other_types() == ["drill", "", "quarry blast"]


def test_odd_rows_are_read_and_named_wherever_they_stand_in_a_long_table():
    rows = [
        f"2020-01-30;{n // 60 % 24:02}:{n % 60:02}:00,5;19,5;-102;1,250;3;a" for n in range(5000)
    ]
    rows[255] = '2020-01-30;04:15:00;19,5;-102;1,250;3;"two\nlines"'
    rows[1023] = "2020-01-30;17:03:00;19,5 S;-102;12 km;4,5±0,2;b"
    rows[1024] = "2020-01-30;17:04:00;95,5;-102;1;3;c"
    rows[3000] = "# a remark;with;cells;1.5"
    rows[4096] = "2020-01-30;2:16:00 pm;19,5;-102;deep;3;d"
    rows[4097] = "2020-01-30;25:00:00;19,5;-102;1;3;e"
    found = read("\n".join(["date;time;latitude;longitude;depth;mag;place", *rows]))
    midnight = parse_time("2020-01-30")
    odd = {e.place: e for e in found.entries if e.place != "a"}
    assert len(found.entries) == 4997
    assert found.entries[-1] == Entry("", midnight + 679 * 60 + 0.5, 19.5, -102, 1.25, 3, place="a")
    assert odd["two lines"].time == midnight + 255 * 60
    assert odd["b"] == Entry("", midnight + 1023 * 60, -19.5, -102, 12, 4.5, "", 0.2, "b")
    assert (odd["d"].time, odd["d"].depth_km) == (midnight + 856 * 60, None)
    assert [warning.split(" (")[0] for warning in found.warnings] == [
        f"f0: row {number}" for number in (4099, 1027, 4100)
    ]


def test_an_event_at_midnight_is_kept_in_a_column_of_dates_with_their_times():
    found = read("date,lat,lon,mag\n2020-01-30 00:00:00,19,-102,3\n2020-01-30 00:00:01,19,-102,4\n")
    assert [e.time - parse_time("2020-01-30") for e in found.entries] == [0, 1]

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from processing.errors import InputError
from processing.formats.detection import read_content
from processing.inputs.reading import read_inputs
from processing.times import parse_time
from tests.damage import damaged
from tests.reference import reference, truth

FIELDS = {
    "NOMBRE DEL ARCHIVO": "TEST0003.121",
    "CLAVE DE LA ESTACION": "TEST",
    "COORDENADAS DE LA ESTACION": "19.5 LAT. N\n      : 99.25 LONG. W",
    "ALTITUD (msnm)": "2240",
    "NUMERO DE CANALES": "3",
    "ORIENTACION C1-C6 (rumbo;orientacion)": "/V/N00E/N90E",
    "VEL. DE MUESTREO, C1-C6 (muestras/s)": "/100/100/100",
    "FECHA DEL SISMO [GMT]": "2000/03/12",
    "HORA EPICENTRO (GMT)": "22:21:30.5",
    "HORA DE LA PRIMERA MUESTRA (GMT)": "22:22:01.25",
    "UNIDADES DE LOS DATOS": "Gal (cm/s/s)",
    "FORMATO DATOS (FORTRAN,10 campos/dato)": "3F10.4",
}
ROWS = "    1.0000   -2.0000    3.0000\n    0.5000    0.2500   -0.1250\n"
START = parse_time("2000-03-12T22:22:01.25Z")


def asa(rows=ROWS, **changes):
    """A change is named for the first words of its label, or else is a new field."""
    fields = dict(FIELDS)
    for name, value in changes.items():
        words = name.replace("_", " ")
        fields[next((label for label in FIELDS if label.startswith(words)), words)] = value
    header = "".join(f"{label:<39}: {value}\n" for label, value in fields.items())
    table = "DATOS DE ACELERACION:\n-----+-----+\n CANAL-1 CANAL-2 CANAL-3\n V N E\n-----+-----+\n"
    return f"ARCHIVO ESTANDAR DE ACELERACION:\n{header}{table}{rows}"


def read(text):
    return read_content(text.encode())[0]


@pytest.mark.parametrize("name", ["ACAC1709.191", "CANA1709.191", "CUP50401.012", "PZPU1709.191"])
def test_a_real_file_gives_its_headers_peaks_place_and_date_with_no_other_file(name):
    known = truth("seismic/mx_asa")["files"][name]
    inputs = read_inputs([reference("seismic/mx_asa") / name])
    (station,), traces = inputs.stations, {t.channel[-1]: t for t in inputs.calibrated}
    assert (station.latitude, station.longitude) == (known["latitude"], known["longitude"])
    for mark, peak_gal in zip(known["orientation"], known["peak_gal_header"], strict=True):
        trace = traces[{"V": "Z", "N00E": "N", "N90E": "E"}[mark]]
        m_s2 = trace.counts / station.channel("", trace.channel[-3:], trace.start).counts_per_unit
        assert 100 * m_s2[np.abs(m_s2).argmax()] == pytest.approx(peak_gal, abs=0.005)
        assert trace.start == pytest.approx(parse_time(known["first_sample"]), abs=1e-4)
        assert (trace.rate_hz, len(m_s2)) == (known["sampling_rate"], known["npts_rows"])
    assert inputs.headers[0].event.time == pytest.approx(parse_time(known["event_header"]["time"]))
    assert not inputs.warnings


WRITERS = {
    "3F10.4": lambda value: f"{value:10.4f}",
    "3F10.4 ": lambda value: f"{value:.4f}".replace("-0.", "-.").rjust(10),
    "3E16.7": lambda value: f"{value:16.7E}",
    "3E16.7 ": lambda value: f"{value:15.7E}".replace("E+", "E+0").replace("E-", "E-0"),
    "": lambda value: f"\t{value:.4f}",
}


@settings(derandomize=True, max_examples=120, deadline=None, database=None)
@given(
    rows=st.lists(st.tuples(*[st.integers(-99_999_999, 999_999_999)] * 3), min_size=1, max_size=5),
    form=st.sampled_from(list(WRITERS)),
    day=st.sampled_from(["2000/03/12", "12/Mar/2000", "12/03/2000", "12 DE MARZO DE 2000", ""]),
    west=st.sampled_from(["99.25 LONG. W", "-99.25 LONG. W", "99.25 Long. O", "99,25 LONG W"]),
    brackets=st.sampled_from(["[GMT]", "(GMT)"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "cp1252", "utf-16"]),
)
def test_every_dialect_reads_alike(rows, form, day, west, brackets, ending, encoding):
    values = np.array(rows) / 1e4
    body = "".join("".join(map(WRITERS[form], row)) + "\n" for row in values)
    text = asa(body, FORMATO=form, FECHA=day, COORDENADAS=f"19.5 LAT. N\n\t: {west}")
    text = text.replace("[GMT]", brackets).replace("ESTACION", "ESTACIÓN").replace("\n", ending)
    (contents,) = read_content(text.encode(encoding))
    assert pytest.approx(values, rel=1e-6) == np.array([p.counts for p in contents.packets]).T
    assert {packet.start for packet in contents.packets} == {START}
    assert (contents.headers[0].station.longitude, contents.warnings) == (-99.25, ())


@pytest.mark.parametrize(
    ("marks", "expected"),
    [
        ("/N90E/+V/N00E", [("HNE", 90, 0), ("HNZ", 0, -90), ("HNN", 0, 0)]),
        ("/S00E/-V/N76W", [("HN1", 180, 0), ("HNZ", 0, 90), ("HN2", 284, 0)]),
        ("/L/V/T", [("HN1", None, 0), ("HNZ", 0, -90), ("HN2", None, 0)]),
    ],
)
def test_orientations_name_and_point_the_channels(marks, expected):
    headers = read(asa(ORIENTACION=marks)).headers
    assert [(h.channel[-3:], h.azimuth_deg, h.dip_deg) for h in headers] == expected


@pytest.mark.parametrize(
    ("origin", "first", "expected"),
    [("23:59:50", "00:00:20", "03-13T00:00:20"), ("00:00:05", "23:59:45", "03-11T23:59:45")],
)
def test_a_record_across_midnight_has_the_right_day(origin, first, expected):
    contents = read(asa(HORA_EPICENTRO=origin, HORA_DE_LA_PRIMERA=first))
    assert contents.packets[0].start == parse_time(f"2000-{expected}")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (asa(HORA_DE_LA_PRIMERA="CARECE DE TIEMPO ABSOLUTO"), "put at the origin time"),
        (asa(CALIDAD="CARECE DE TIEMPO ABSOLUTO"), "do not trust its arrivals"),
        (asa(ROWS + "    1.0000   -2.0", NUM_TOTAL="/9/9/9"), "cut short; 2 of 9"),
        (asa(ACEL_MAX="/1.0/-7.0/3.0"), "HNN is 2, but its header says 7"),
        (asa(ROWS + "**********    1.0000    1.0000\n" + ROWS), "the first is sample 3"),
    ],
)
def test_what_is_doubtful_is_kept_with_a_warning(text, words):
    (warning,) = read(text).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (asa(""), "no rows"),
        (asa()[:400], "no DATOS DE ACELERACION"),
        (asa(VEL="/0/0/0"), "no sampling rate"),
        (asa(CLAVE=""), "names no station"),
        (asa(FECHA="31/Feb/2000", NOMBRE="x"), "is no date"),
        (asa(UNIDADES="cm/s"), "not an acceleration"),
    ],
)
def test_a_file_that_cannot_be_used_says_why(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(damaged(asa(FACTOR_DE_DECIMACION="1", FREC_NAT="/50", AMORTIGUAMIENTO="/0.7").encode()))
def test_a_damaged_file_is_read_or_refused_and_never_crashes(content):
    try:
        packets = read_content(content)[0].packets
    except InputError:
        return
    assert all(p.rate_hz > 0 and np.isfinite(p.start) for p in packets)
    assert len({packet.channel for packet in packets}) == len(packets)

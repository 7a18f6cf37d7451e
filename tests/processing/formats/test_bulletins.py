"""Catalogues, picks and stations as agencies and location programs write them."""

import io
from pathlib import Path

import obspy
import pytest

from processing.errors import InputError
from processing.formats.catalogues.reading import read_catalogues
from processing.formats.detection import read_content, read_station_list
from processing.formats.files import File
from processing.inputs.reading import read_inputs
from processing.times import parse_time
from tests.damage import survives_damage
from tests.processing.formats import dialects
from tests.reference import case_file
from tests.samples import folder_of, said

OBSPY = Path(obspy.__file__).parent / "io"
BY_OBSPY = (
    "ndk/tests/data/multiple_events.ndk",
    "iaspei/tests/data/ipe202409sel_ims.txt",
    "gse2/tests/data/bulletin/gse_2.0_2_events.txt",
    "pde/tests/data/mchedr.dat",
    "scardec/tests/data/test.scardec",
    "nied/tests/data/FNETMTCATALOG",
    "sh/tests/data/local2.evt",
    "nlloc/tests/data/vanua.sum.grid0.loc.hyp",
    "nordic/tests/data/collect.out",
    "seiscomp/tests/data/iris_events.sc3ml",
    "cmtsolution/tests/data/MULTIPLE_EVENTS",
    "zmap/tests/data/zmap_events.txt",
)


def encoded(content):
    return content.encode() if isinstance(content, str) else content


def catalogue(content):
    return read_catalogues([File("f", encoded(content))])


def read(content):
    return read_content(encoded(content))[0]


def with_magnitudes(heading, *cells):
    rows = (f"2020-01-01T00:{n:02},19,-102,{cell}\n" for n, cell in enumerate(cells))
    return catalogue(f"time,lat,lon,{heading}\n{''.join(rows)}")


@pytest.mark.parametrize("name", dialects.CATALOGUES)
def test_an_earthquake_is_the_same_in_every_layout(name):
    first = catalogue(dialects.CATALOGUES[name]).entries[0]
    assert first.time == pytest.approx(parse_time("2019-07-06T03:26:04.5"), abs=0.02)
    assert (first.latitude, first.longitude, first.depth_km) == (35.5, -117.5, 8)
    assert first.magnitude == 4.2


def test_what_follows_the_first_event_keeps_its_type_and_its_unknowns():
    blast, bare = (catalogue(text).entries[1] for text in (dialects.SCEDC, dialects.ISC))
    assert (blast.other_type, blast.magnitude, bare.magnitude) == ("quarry blast", None, None)
    assert catalogue(dialects.SCEDC).warnings == ()
    assert len(catalogue(dialects.COMPACT_NORDIC).entries) == 2


@pytest.mark.parametrize("name", BY_OBSPY)
def test_a_bulletin_has_the_hypocentres_that_obspy_finds(name):
    entries = catalogue((OBSPY / name).read_bytes()).entries
    events = [e for e in obspy.read_events(OBSPY / name) if e.origins[-1].latitude is not None]
    for entry, event in zip(entries, events, strict=True):
        assert any(
            (entry.latitude, entry.longitude) == (origin.latitude, origin.longitude)
            and abs(entry.time - origin.time.timestamp) < 0.5
            for origin in event.origins
        )


def test_an_ndk_gives_its_tensor_and_a_lost_line_costs_one_event():
    (tensor,) = read(case_file(20, "C200604092050A.ndk").read_bytes()).moment_tensors
    assert (tensor.moment_nm, tensor.planes[0].dip_deg) == (pytest.approx(5.035e17), 30)
    assert (tensor.origin.depth_km, tensor.centroid.depth_km) == (34.6, 39)
    lines = (OBSPY / BY_OBSPY[0]).read_text().split("\n")
    found = catalogue("\n".join(lines[:6] + lines[7:]))
    assert (len(found.entries), found.warnings) == (
        5,
        ("f: events that are damaged are skipped: 1.",),
    )


@pytest.mark.parametrize(
    ("heading", "cells", "sizes"),
    [
        ("Mw,ML,Md", ["0,2.1,0", "3.9,3.7,0", "0,0,1.5", "7.8,7.0,0"], [2.1, 3.7, 1.5, 7.8]),
        ("mb,magnitude", ["4.0,4.4", "5.0,"], [4.4, 5.0]),
        ("mag", ["0.0", "2.1", "-1", "9.99", "-9.9"], [None, 2.1, None, None, None]),
        ("mag", ["0.0", "0.2", "-0.1"], [0.0, 0.2, -0.1]),
    ],
)
def test_an_event_takes_a_magnitude_that_is_known(heading, cells, sizes):
    found = with_magnitudes(heading, *cells)
    assert [entry.magnitude for entry in found.entries] == sizes
    assert bool(found.warnings) == (sizes[0] != 0)


def test_a_zero_for_an_unknown_magnitude_is_none_in_a_bulletin_too():
    found = catalogue(dialects.RELOCATED.replace(" 4.2 ", " 0.0 "))
    assert found.entries[0].magnitude is None
    assert "0.0 is taken as unknown" in found.warnings[0]


def test_depths_are_judged_by_their_whole_column():
    def depths(*cells):
        return [entry.depth_km for entry in with_magnitudes("depth", *cells).entries]

    assert depths(500, 9000, 12000) == [0.5, 9, 12]
    assert depths(-5, -33, -120) == [5, 33, 120]
    assert depths(5, 9999, 9999, "deep", 33) == [5, None, None, None, 33]


def test_twelve_digits_are_a_minute_and_not_milliseconds():
    (entry,) = catalogue("time,lat,lon\n201907060326,35,-117").entries
    assert entry.time == parse_time("2019-07-06T03:26")


def test_only_spanish_headings_settle_a_date_and_they_say_so():
    table = "{},hora,lat,lon\n06/07/2019,03:26:04,35,-117"
    assert "day first" in catalogue(table.format("fecha")).warnings[0]
    with pytest.raises(InputError, match="could be 2019-06-07 or 2019-07-06"):
        catalogue(table.format("date"))


def test_positions_and_bare_picks_are_no_catalogue():
    with pytest.raises(InputError, match="as a station's are"):
        catalogue(case_file(1, "tenv3/CERN.tenv3").read_bytes())
    with pytest.raises(InputError, match="locate them first"):
        catalogue(case_file(18, "qual.obs").read_bytes())


def test_a_download_that_failed_is_named_for_what_it_is():
    with pytest.raises(InputError, match="looks like a web page"):
        catalogue("<html><body>Too many requests</body></html>")


def picks(content):
    return [pick for event in read(content).picked_events for pick in event.picks]


def test_hypo71s_cards_give_the_picks_and_weights_of_their_table():
    cards, table = (
        picks(f.read_bytes()) for f in (case_file(18, "hypo71.phs"), case_file(8, "picks.csv"))
    )
    assert {(p.phase, round(p.time, 2), p.weight) for p in table} <= {
        (p.phase, round(p.time, 2), p.weight) for p in cards
    }
    assert [(p.polarity, p.weight) for p in cards[:4]] == [(1, 1), (0, 0), (1, 1), (0, 0.75)]


@pytest.mark.parametrize(
    ("name", "full", "half"),
    [
        ("qual.obs", "QUAL 0", "QUAL 2"),
        ("y2000.arc", "IP 0", "IP 2"),
        ("pubid.obs", " 1.00e+00", " 5.00e-01"),
        ("event.S", "IP     ", "IP   2 "),
    ],
)
def test_a_files_weights_reach_its_picks(name, full, half):
    found = picks(case_file(18, name).read_text().replace(full, half, 1))
    assert [pick.weight for pick in found] == [0.5] + [1] * 10


@pytest.mark.parametrize(
    ("given", "weights"),
    [
        ("0 2 4", [1, 0.5, 0]),
        ("1 0.5 0", [1, 0.5, 0]),
        ("0 0 1", [1, 1, 0.75]),
        ("1 1 0", [1, 1, 0]),
    ],
)
def test_a_column_of_weights_counts_up_or_down_as_its_values_show(given, weights):
    rows = (f"S{n},P,2020-01-01T00:00:0{n}.5,{w}\n" for n, w in enumerate(given.split()))
    assert [pick.weight for pick in picks("station,phase,time,weight\n" + "".join(rows))] == weights


@pytest.mark.parametrize("form", ["QUAKEML", "SCML"])
def test_an_arrivals_weight_reaches_its_pick(form):
    events, written = obspy.read_events(case_file(12, "event.scml")), io.BytesIO()
    for count, arrival in enumerate(events[0].origins[0].arrivals):
        arrival.time_weight = {0: 0.25, 1: 0.0}.get(count, 1.0)
    events.write(written, form)
    assert [pick.weight for pick in picks(written.getvalue())[:3]] == [0.25, 0, 1]


def test_seiscomps_origins_need_no_event_and_no_known_version():
    before, _, after = (
        case_file(12, "event.scml").read_text().replace("0.12", "0.99").partition("<event ")
    )
    (event,) = read(before + after.partition("</event>")[2]).picked_events
    assert (len(event.picks), event.origin.depth_km, event.magnitude) == (11, 8.6, 1.2)


def test_a_seiscomp_inventory_has_the_responses_that_obspy_finds():
    path = case_file(12, "inventory.sc3ml")
    (station,) = read_station_list(path.read_bytes())[0].stations
    theirs = [c.response.instrument_sensitivity.value for c in obspy.read_inventory(path)[0][0]]
    assert [channel.counts_per_unit for channel in station.channels] == theirs
    assert all(channel.poles for channel in station.channels)


@pytest.mark.parametrize(
    "table",
    [
        dialects.PAIRED_PICKS,
        "id,timestamp,prob,type,event_index\nNZ.GCSZ.,2013-09-05T02:08:16.49,0.9,p,0\n"
        "NZ.GCSZ.,2013-09-05T02:08:17.55,0.8,s,0\nAF.WHYM.,2013-09-05T02:08:17.63,0.7,p,0\n"
        "AF.WHYM.,2013-09-05T03:00:00.10,0.3,p,-1\n",
    ],
    ids=["EQTransformer", "GaMMA"],
)
def test_the_tables_of_neural_pickers_are_read(table):
    assert [(p.station, p.phase, p.score) for p in picks(table)] == [
        ("NZ.GCSZ", "P", 0.9),
        ("NZ.GCSZ", "S", 0.8),
        ("AF.WHYM", "P", 0.7),
    ]


def test_one_events_picks_in_two_formats_count_once():
    inputs = read_inputs([case_file(18, "seisbench.csv"), case_file(18, "event.S")])
    (event,) = inputs.picked_events
    assert (event.origin.depth_km, said(inputs, "count once")) == (8.6, True)


def places(content):
    return [
        (s.id, round(s.latitude, 4), round(s.longitude, 4), s.elevation_m)
        for s in read(content).stations
    ]


def test_station_cards_give_their_places_and_layers():
    assert places(dialects.HYPOINVERSE_STATIONS) == [
        ("NZ.GCSZ", -43.316, 170.3267, 210),
        ("BK.CMB", 38.035, -120.3865, 697),
    ]
    assert places(dialects.STATION0) == [
        ("BERGE", 60.952, 11.5525, 100),
        ("EBH", 56.2482, -3.5082, 375),
        ("OBS01", -60, 2, -1100),
    ]
    layers = read(dialects.STATION0).models[0].layers
    assert [(each.top_km, each.vs_km_s) for each in layers] == [(0, 6.2 / 1.74), (31, 4.5)]


def test_a_model_given_alone_comes_before_that_of_a_station_file(tmp_path):
    inputs = read_inputs(folder_of(tmp_path, a=dialects.STATION0, b="top_km,vp_km_s\n0,5.5"))
    assert [model.layers[0].vp_km_s for _, model in inputs.models] == [5.5]
    assert said(inputs, "The layers of", "not those of")


@pytest.mark.parametrize(
    ("heading", "heights", "first", "warned"),
    [
        ("elevation", "0.233 1.59 0.052", 233, True),
        ("elevation", "-4.512 -3.25 0.01", -4512, True),
        ("elevation_m", "0.233 1.59 0.052", 0.233, True),
        ("elevation", "2.5 3.0 7.5", 2.5, True),
        ("elevation", "2 3 7", 2, False),
        ("elevation", "0.25 3.125 120.5", 0.25, False),
    ],
)
def test_elevations_that_look_like_km_are_named(heading, heights, first, warned):
    rows = (f"S{n},1,2,{height}\n" for n, height in enumerate(heights.split()))
    contents = read(f"station,lat,lon,{heading}\n{''.join(rows)}")
    assert (contents.stations[0].elevation_m, bool(contents.warnings)) == (first, warned)


@pytest.mark.parametrize("name", [*dialects.CATALOGUES, *BY_OBSPY])
def test_a_damaged_catalogue_gives_a_result_or_a_refusal(name):
    if name in BY_OBSPY:
        survives_damage(catalogue, (OBSPY / name).read_bytes(), 12)
    else:
        survives_damage(catalogue, dialects.CATALOGUES[name].encode(), 30)


@pytest.mark.parametrize(
    "source",
    [
        (1, "tenv3/CERN.tenv3"), (6, "ud.csv"), (8, "picks.csv"), (10, "channels.txt"),
        (12, "event.scml"), (12, "inventory.sc3ml"), (13, "s2004PARKFI01CUST.fsp"),
        (15, "aria.txt"), (15, "earthscope.evt"), (16, "DAEJ.kenv"), (16, "earthscope.pos"),
        (16, "gps-time.csv"), (16, "kin_pride"), (16, "mud.gflist"), (18, "STATION0.HYP"),
        (18, "event.S"), (18, "hypo71.phs"), (18, "model.csv"), (18, "pubid.obs"),
        (18, "y2000.arc"), (20, "event.pha"),
        dialects.HYPOINVERSE_STATIONS, dialects.TENV, dialects.EARTHSCOPE_CSV,
        dialects.PAIRED_PICKS,
        "GTSRCE A LATLONDM 60 30 N 149 5 W 0 0.1\nLAYER 0 5.3 0.1 3 0 2.7 0\nLAYER 9 6 0 3.5 0 3 0",
        "# 1 2 0.0\nAAA 0.12 0.9 P\nBBB 2.5 2.4 1.0 S\n",
        "19840424 21202348 37.25 -121.66 6.3 3.6 0.1 0.2 0.04 16484\n",
        "# mm\n-71.635 -33.0279 -9.66 -4.2 1.16 1.4 0 VALN\n",
        "AAA 37.25 -121.66 0.25\nBBB 37.5 -121.5 1.125\n",
    ],
    ids=lambda source: source[1] if isinstance(source, tuple) else source[:6],
)  # fmt: skip
def test_a_damaged_file_gives_a_result_or_a_refusal(source):
    content = case_file(*source).read_bytes() if isinstance(source, tuple) else source.encode()
    survives_damage(read_content, content, 30)

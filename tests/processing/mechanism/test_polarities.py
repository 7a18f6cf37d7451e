import io

import numpy as np
import obspy
import pytest
from obspy.io.quakeml.core import _validate

import processing
from processing.earth.sphere import from_local_km
from processing.mechanism.tensor import Tensor, kagan_angle_deg, ray_vectors
from processing.solutions import Plane
from processing.times import format_time
from tests.reference import reference

FAULT = Plane(40, 60, -30)
START, DEPTH_KM, VP = 1.6e9, 12.0, 6.0
ORIGIN = format_time(START), 17.0, -99.0, DEPTH_KM


def plane(event):
    return Plane(*(event["mechanism"][f"{name}_deg"] for name in ("strike", "dip", "rake")))


def solve(*sources, **options):
    return processing.solve_mechanism(*sources, method="polarities", **options)


def network(folder, count=40, sector=360, wrong=()):
    """Stations on a half-space, and each one's P time and first motion."""
    azimuths, reach = np.linspace(0, sector, count, False), 3 + 40 * (np.arange(count) * 0.618 % 1)
    east, north = reach * np.sin(np.radians(azimuths)), reach * np.cos(np.radians(azimuths))
    places = zip(*from_local_km(17.0, -99.0, east, north), strict=True)
    rows = (f"S{n},{lat},{lon}\n" for n, (lat, lon) in enumerate(places))
    (folder / "stations.csv").write_text("station,latitude,longitude\n" + "".join(rows))
    (folder / "model.csv").write_text(f"top_km,vp_km_s,vs_km_s\n0,{VP},3.5\n")
    rays = ray_vectors(azimuths, 180 - np.degrees(np.arctan2(reach, DEPTH_KM)))
    signs = np.sign(Tensor.of_plane(FAULT).radiation(rays))
    signs[list(wrong)] *= -1
    return list(zip(START + np.hypot(reach, DEPTH_KM) / VP, signs, strict=True))


def picked(folder, readings):
    rows = (f"S{n},P,{format_time(t)},{'DU'[int(s > 0)]}\n" for n, (t, s) in enumerate(readings))
    (folder / "picks.csv").write_text("station,phase,time,polarity\n" + "".join(rows))
    return folder


@pytest.mark.parametrize("example", [1, 2])
def test_northridge_agrees_with_hash(example):
    folder = reference("mechanisms/northridge_polarities")
    rays = [folder / "scsn.stations", *folder.glob("vz.*")] if example == 2 else []
    result = solve(folder / f"north{example}.phase", folder / "scsn.reverse", rays)
    ours = {event["id"]: event for event in result["events"]}
    rows = [line.split() for line in (folder / f"example{example}.out").read_text().splitlines()]
    good = [(ours[row[0]], Plane(*map(float, row[21:24]))) for row in rows if row[28] in "AB"]
    angles = [kagan_angle_deg(plane(event), theirs) for event, theirs in good]
    assert len(ours) == 24
    assert np.median(angles) < 10
    assert sum(event["mechanism"]["grade"] in "AB" for event, _ in good) >= 18


def test_picks_with_no_origin_and_two_wrong_motions_give_the_fault(tmp_path):
    result = solve(picked(tmp_path, network(tmp_path, wrong=[3, 20])), out=tmp_path / "out")
    (event,) = result["events"]
    assert kagan_angle_deg(plane(event), FAULT) < 15
    assert event["mechanism"]["grade"] in "AB"
    assert _validate(io.BytesIO(result.quakeml()))
    focal = result.to_catalog()[0].preferred_focal_mechanism()
    assert focal.nodal_planes.nodal_plane_1.dip == pytest.approx(plane(event).dip_deg, abs=0.1)
    assert focal.station_polarity_count == 40
    assert (tmp_path / "out/mechanism.png").read_bytes().startswith(b"\x89PNG")
    assert "grade" in result.report()
    (again,) = solve(tmp_path, without="s3,S20")["events"]
    assert [each["station"] for each in again["refused"]] == ["S3", "S20"]
    assert again["mechanism"]["misfit"] < event["mechanism"]["misfit"]


def test_a_reversal_holds_only_on_its_days(tmp_path):
    picked(tmp_path, readings := network(tmp_path, wrong=[0, 1]))
    (tmp_path / "reversed").write_text("S0   20200913 20200913\nS1   0        20200912\n")
    (event,) = solve(tmp_path, origin=ORIGIN)["events"]
    read = {m["station"]: m["polarity"] for m in event["mechanism"]["first_motions"]}
    assert (read["S0"], read["S1"]) == (-readings[0][1], readings[1][1])


def test_the_picker_reads_first_motions_from_waveforms(tmp_path):
    random, stream, clock = np.random.default_rng(3), obspy.Stream(), np.arange(-30, 30, 0.01)
    for n, (time, sign) in enumerate(network(tmp_path, 24)):
        after = np.maximum(clock + START - time, 0)
        counts = 3000 * sign * np.sin(50 * after) * np.exp(-after) + random.normal(0, 10, 6000)
        header = {"station": f"S{n}", "channel": "HHZ", "delta": 0.01, "starttime": START - 30}
        stream += obspy.Trace(counts.astype(np.int32), header)
    for origin in (ORIGIN, None):
        (event,) = solve(stream, tmp_path, origin=origin)["events"]
        assert kagan_angle_deg(plane(event), FAULT) < 25


def test_data_that_cannot_support_a_mechanism_say_so(tmp_path):
    few = solve(picked(tmp_path, network(tmp_path, 6)), origin=ORIGIN)
    assert few["events"][0]["mechanism"] is None
    assert "at 8 stations, and there are 6" in few["warnings"][0]
    times = [time for time, _ in network(tmp_path)]
    blast = solve(picked(tmp_path, [(time, 1) for time in times]), origin=ORIGIN)
    assert "alike" in blast["events"][0]["reason"]
    tossed = [
        solve(picked(tmp_path, zip(times, signs, strict=True)), origin=ORIGIN)
        for signs in np.random.default_rng(0).choice([-1, 1], (10, 40))
    ]
    grades = [result["events"][0]["mechanism"]["grade"] for result in tossed]
    assert min(grades) >= "C"
    assert grades.count("D") >= 8
    chance = tossed[grades.index("D")]
    assert "cannot support" in chance["warnings"][0]
    assert not chance.to_catalog()[0].focal_mechanisms
    aside = solve(picked(tmp_path, network(tmp_path, sector=70)), origin=ORIGIN)
    assert aside["events"][0]["mechanism"]["grade"] in "CD"


def test_picks_with_no_first_motions_are_refused(tmp_path):
    network(tmp_path)
    (tmp_path / "picks.csv").write_text("station,phase,time\nS1,P,2020-09-13T12:26:44Z\n")
    with pytest.raises(processing.InputError, match="column polarity"):
        solve(tmp_path)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("top_km,vp_km_s,vs_km_s\n0,5,3\n9,3.6,6.2\n", "row 3"),
        ("thickness_km,vp_km_s,vs_km_s\n9,5,3\n0,6.2,3.6\n", "as top_km"),
    ],
)
def test_a_bad_model_is_neither_mended_nor_replaced(tmp_path, table, cause):
    picked(tmp_path, network(tmp_path))
    (tmp_path / "model.csv").write_text(table)
    with pytest.raises(processing.InputError, match=rf"model\.csv.*{cause}"):
        solve(tmp_path)

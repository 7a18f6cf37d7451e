"""A scenario as files that `analyze`, `invert`, `replay` and `tsunami` read."""

from dataclasses import astuple, replace
from itertools import groupby

import numpy as np

from processing.formats.contents import Site
from processing.formats.fsp import write_slip_model
from processing.formats.miniseed import encode_records
from processing.formats.station_export import write_station_table, write_stationxml
from processing.formats.tables.writer import Cell, write_table
from processing.scenario.making import Scenario
from processing.scenario.source import Earthquake
from processing.stations import Station
from processing.times import format_time, to_datetime

TRUE_SLIP = "true_slip.fsp"
# A table has no poles and zeros, and surface waves are not fitted without them.
RESPONSES = "teleseismic.xml"
# In a folder of its own, where the commands that are given the scenario's do not look.
EARTHQUAKES = "sequence/earthquakes.csv"
OF_ALL = ("acceleration.mseed", "gnss.mseed", EARTHQUAKES)
_OFFSET_COLUMNS = (
    "station", "latitude", "longitude", "east_m", "north_m", "up_m", "sigma_east_m",
    "sigma_north_m", "sigma_up_m",
)  # fmt: skip
_KINDS = {"HN": "acceleration", "LY": "gnss", "BH": "teleseismic"}
NAMES = (
    *(f"{kind}.mseed" for kind in _KINDS.values()),
    *("stations.csv", RESPONSES, "offsets.csv", TRUE_SLIP, "CMTSOLUTION", EARTHQUAKES),
)
_DYNE_CM_PER_N_M = 1e7


def scenario_files(scenario: Scenario, name: str) -> dict[str, bytes]:
    """Each file's content, by its name. A kind of record that no station made has no file.

    In a sequence, the text files say which earthquake they are of.
    """
    number, count = scenario.main_number, len(scenario.quakes)
    which = f", earthquake {number} of {count} alone" if scenario.others else ""
    traces = sorted(scenario.local.traces + scenario.distant.traces, key=lambda t: t.channel[-3:-1])
    files = {
        f"{_KINDS[band]}.mseed": b"".join(r for t in same for r in encode_records(t, length=4096))
        for band, same in groupby(traces, key=lambda trace: trace.channel[-3:-1])
    }
    stations = scenario.local.stations + scenario.distant.stations
    files["stations.csv"] = write_station_table([*map(Site, stations)])
    if scenario.distant.stations:
        sites = [Site(_by_channel(station)) for station in scenario.distant.stations]
        files[RESPONSES] = write_stationxml(sites, scenario.quake.source.origin.time)
    if scenario.offsets:
        more = {"earthquake": f"{number} of {count}"} if scenario.others else {}
        rows = ((*astuple(o)[: len(_OFFSET_COLUMNS)], *more.values()) for o in scenario.offsets)
        files["offsets.csv"] = write_table((*_OFFSET_COLUMNS, *more), rows)
    note = f"made-up earthquake, von Karman slip, seed {scenario.seed}{which}"
    model = scenario.quake.model(f"SCENARIO {name}")
    files[TRUE_SLIP] = write_slip_model(model, note, "RegularizedYoffe").encode()
    files["CMTSOLUTION"] = cmt_solution(scenario.quake, which).encode()
    if scenario.others:
        files[EARTHQUAKES] = _earthquake_table(scenario)
    return files


def _by_channel(station: Station) -> Station:
    (whole,) = station.channels
    channels = (replace(whole, code=f"BH{letter}", location="") for letter in "ENZ")
    return replace(station, channels=tuple(channels))


def _earthquake_table(scenario: Scenario) -> bytes:
    rows: list[list[Cell]] = []
    for number, quake in enumerate(scenario.quakes, 1):
        origin = quake.source.origin
        place = format_time(origin.time), origin.latitude, origin.longitude, origin.depth_km
        rows.append([number, *place, quake.source.magnitude, int(quake is scenario.quake)])
    header = "earthquake", "time", "latitude", "longitude", "depth_km", "magnitude", "main"
    return write_table(header, rows)


def cmt_solution(quake: Earthquake, note: str = "") -> str:
    """The sum of the subfaults' moment tensors (Aki and Richards 2002, box 4.4), with no error."""
    origin, moments, patches = quake.source.origin, quake.moments_nm, quake.patches
    strike, dip, rake = np.radians([(p.strike_deg, p.dip_deg, p.rake_deg) for p in patches]).T
    # Up, south and east, as the format has them.
    along = np.array([0 * strike, -np.cos(strike), np.sin(strike)])
    right = np.array([0 * strike, np.sin(strike), np.cos(strike)])
    up = np.array([[1.0], [0.0], [0.0]])
    normal = up * np.cos(dip) + right * np.sin(dip)
    slip = along * np.cos(rake) + (up * np.sin(dip) - right * np.cos(dip)) * np.sin(rake)
    half = (moments * normal) @ slip.T * _DYNE_CM_PER_N_M
    tensor = half + half.T
    middle = np.average(quake.mesh.faults[:, :3], axis=0, weights=moments)
    centroid = patches[np.linalg.norm(quake.mesh.faults[:, :3] - middle, axis=1).argmin()]
    shift_s = np.average(quake.delay_s + quake.rise_s / 3, weights=moments)
    time = to_datetime(round(origin.time, 2))
    lines = [
        f" PDE {time:%Y %m %d %H %M %S}.{time.microsecond // 10_000:02} {origin.latitude:8.4f}"
        f" {origin.longitude:9.4f} {origin.depth_km:5.1f} 0.0 0.0 MADE-UP SCENARIO{note.upper()}",
        "event name:     SCENARIO",
        f"time shift:     {shift_s:8.4f}",
        f"half duration:  {shift_s:8.4f}",
        f"latitude:       {centroid.latitude:8.4f}",
        f"longitude:     {centroid.longitude:9.4f}",
        f"depth:          {centroid.depth_km:8.4f}",
    ]
    for axes in ("rr", "tt", "pp", "rt", "rp", "tp"):
        lines.append(f"M{axes}:      {tensor['rtp'.index(axes[0]), 'rtp'.index(axes[1])]:13.6e}")
    return "\n".join(lines) + "\n"

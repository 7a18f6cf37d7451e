"""Picks and waveform locations against analysts' and networks' own, with ObsPy's ar_pick beside.

python -m benchmarks.picking [picks] [network] [swarm] [station] [bearings] [magnitude]
"""

import csv
import json
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.reference import FOLDER
from processing.arrays import Flags, Floats
from processing.detection.picking.events import locate_waveforms
from processing.detection.picking.picker import pick_near, pick_waveforms
from processing.detection.picking.records import cut, traces_by_station
from processing.earth.sphere import azimuth_deg, distance_km, to_local_km, wrap_degrees
from processing.earth.velocity import BUILT_IN_MODELS, Layer, VelocityModel
from processing.hypocentres import Hypocentre
from processing.inputs.reading import read_inputs
from processing.magnitude.local import measure_local_magnitude
from processing.packets import Packet
from processing.settings import Settings
from processing.times import parse_time

_SEISMIC = FOLDER / "seismic"
_SETTINGS = Settings()
_WITHIN_S = np.array([0.1, 0.2])
_SAME_EVENT_S = 2.0


def rows_of(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def _ours(traces: Sequence[Packet]) -> Floats:
    """The best-scored P and S times, then their uncertainties."""
    picks = sorted(pick_waveforms(traces, None, _SETTINGS), key=lambda pick: pick.score or 0.0)
    best = {pick.phase: (pick.time, pick.uncertainty_s) for pick in picks}
    return np.array([best.get("P", (np.inf, 0)), best.get("S", (np.inf, 0))]).T


def _ar_pick(traces: Sequence[Packet]) -> Floats:
    from obspy.signal.trigger import ar_pick

    east, north, up = (trace.counts.astype(np.float32) for trace in traces)
    found = ar_pick(up, north, east, traces[0].rate_hz, 1, 20, 1, 0.1, 4, 1, 2, 8, 0.1, 0.2)
    return traces[0].start + np.array(found, dtype=float)


def _ncedc(case: Path) -> tuple[list[tuple[Packet, ...]], Floats]:
    rows = rows_of(case / "reference.csv")
    truth = [[parse_time(row[key]) for key in ("p_time", "s_time")] for row in rows]
    return [read_inputs([case / row["file"]]).traces for row in rows], np.array(truth)


def ncedc_errors(case: Path) -> tuple[Floats, Floats, Flags]:
    """Each record's P and S errors, their stated sigmas, and whether it has three components."""
    records, truth = _ncedc(case)
    ours = np.array([_ours(record) for record in records])
    return np.abs(ours[:, 0] - truth), ours[:, 1], np.array([len(r) == 3 for r in records])


def picks() -> None:
    """The picker was developed on every other record, starting with the first."""
    errors, stated, whole = ncedc_errors(_SEISMIC / "picks_ncedc")
    records, truth = _ncedc(_SEISMIC / "picks_ncedc")
    seen = np.arange(len(records)) % 2 == 0
    theirs = np.array([_ar_pick(r) if w else truth[0] for r, w in zip(records, whole, strict=True)])
    print("Records                 P 0.1 s  S 0.2 s   ar_pick P, S")
    parts = {"developed on": whole & seen, "held out": whole & ~seen, "three-component": whole}
    for name, part in {**parts, "vertical only": ~whole}.items():
        p, s = (errors[part] <= _WITHIN_S + 1e-6).mean(axis=0)
        peer = (np.abs(theirs - truth)[part] <= _WITHIN_S + 1e-6).mean(axis=0)
        beside = f"{peer[0]:11.1%}{peer[1]:7.1%}" if name in parts else ""
        print(f"{name:16}{part.sum():4}{p:10.1%}{s:9.1%}{beside}")
    for sigmas in (1, 2):
        p, s = (errors <= sigmas * stated)[whole].mean(axis=0)
        print(f"Within {sigmas} stated sigma: P {p:.0%}, S {s:.0%}")
    for picker in (_ours, _ar_pick):
        began = time.process_time()
        count = len([picker(record) for record in records if len(record) == 3])
        print(
            f"{picker.__name__[1:]}: {1000 * (time.process_time() - began) / count:.0f} ms a record"
        )


def misses_km(found: Sequence[Hypocentre], rows: list[dict[str, str]]) -> Floats:
    """The epicentral and depth differences of each reference event that was found."""
    left, misses = list(found), []
    for row in rows:
        when, place = parse_time(row["time"]), (float(row["latitude"]), float(row["longitude"]))
        near = min(left, key=lambda h: abs(h.origin.time - when), default=None)
        if near and abs(near.origin.time - when) <= _SAME_EVENT_S:
            left.remove(near)
            level = float(distance_km(*place, near.origin.latitude, near.origin.longitude))
            misses.append((level, abs(near.origin.depth_km - float(row["depth_km"]))))
    return np.array(misses)


def _compare(found: Sequence[Hypocentre], rows: list[dict[str, str]]) -> None:
    misses = misses_km(found, rows)
    others = len(found) - len(misses)
    median, worst = np.quantile(misses, (0.5, 0.9), axis=0)
    print(
        f"{len(misses)} of {len(rows)} events, and {others} others. Epicentre: median "
        f"{median[0]:.1f} km, 90th percentile {worst[0]:.1f} km. Depth: median {median[1]:.1f} km."
    )


def network() -> None:
    case = _SEISMIC / "net_alpine_fault_2013"
    inputs = read_inputs([case / "waveforms", case / "stations.csv", case / "model.csv"])
    survey = locate_waveforms(inputs.traces, inputs.stations, inputs.models[0][1], _SETTINGS)
    _compare(
        survey.hypocentres, [r for r in rows_of(case / "reference.csv") if r["preferred"] == "1"]
    )


def swarm() -> None:
    """The case's model lists the nodes of a gradient, so it is cut into layers 1 km thick."""
    case = _SEISMIC / "swarm_iceland_2014"
    inputs = read_inputs([case / "waveforms.mseed", case / "stations.csv", case / "model.csv"])
    depths, *speeds = np.array(
        [(n.top_km, n.vp_km_s, n.vs_km_s) for n in inputs.models[0][1].layers]
    ).T
    tops = (*range(-1, 10), 13, 22, 30)
    model = VelocityModel(
        tuple(Layer(top, *(float(np.interp(top + 0.5, depths, v)) for v in speeds)) for top in tops)
    )
    survey = locate_waveforms(inputs.traces, inputs.stations, model, _SETTINGS)
    _compare(survey.hypocentres, rows_of(case / "reference.csv"))
    random = np.random.default_rng(1)
    shares = {station.code: random.uniform(0.1, 0.9) for station in inputs.stations}
    rolled = [
        replace(t, counts=np.roll(t.counts, int(shares[t.channel.split(".")[1]] * len(t.counts))))
        for t in inputs.traces
    ]
    false = locate_waveforms(rolled, inputs.stations, model, _SETTINGS).hypocentres
    print(f"With the stations shifted out of step: {len(false)} events.")


def station() -> None:
    case = _SEISMIC / "mx_ssn_broadband"
    for row in rows_of(case / "reference.csv"):
        if row["event_id"] not in ("20180521_guerrero", "20200522_gulf"):
            continue
        inputs = read_inputs([case / row["file"], case / "stations.xml"])
        place, depth = (float(row["latitude"]), float(row["longitude"])), float(row["depth_km"])
        for site in sorted(
            {s for s in inputs.stations for t in inputs.traces if s.id in t.channel},
            key=lambda s: s.id,
        ):
            survey = locate_waveforms(inputs.traces, [site], BUILT_IN_MODELS["ak135"], _SETTINGS)
            km = distance_km(site.latitude, site.longitude, *place)
            print(f"{row['event_id']} {site.code} at {km:.0f} km: {len(survey.hypocentres)} events")
            for found in survey.hypocentres:
                origin, p = found.origin, found.arrivals[0].pick
                east, north = map(float, to_local_km(origin.latitude, origin.longitude, *place))
                toward = azimuth_deg(site.latitude, site.longitude, *place)
                print(
                    f"  back-azimuth {wrap_degrees((p.back_azimuth_deg or 0.0) - toward):+.0f}° "
                    f"(± {p.back_azimuth_error_deg}), epicentre {np.hypot(east, north):.0f} km "
                    f"(90%: {found.ellipsoid.epicentre.major_km:.0f}), depth "
                    f"{origin.depth_km - depth:+.0f} km (90%: {found.ellipsoid.depth_km:.0f}), "
                    f"inside: {found.ellipsoid.holds(east, north, depth - origin.depth_km)}"
                )


def bearings() -> None:
    """Back-azimuths at the reference P times, against those of the reference epicentres."""
    for name, files in (
        ("swarm_iceland_2014", "waveforms.mseed"),
        ("net_alpine_fault_2013", "waveforms"),
    ):
        case = _SEISMIC / name
        inputs = read_inputs([case / files, case / "stations.csv"])
        own, sites = (
            traces_by_station(inputs.traces, inputs.stations),
            {s.code: s for s in inputs.stations},
        )
        events = {row["event_id"]: row for row in rows_of(case / "reference.csv")}
        pairs = []
        for row in rows_of(case / "reference_picks.csv"):
            site, when, event = (
                sites.get(row["station"]),
                parse_time(row["time"]),
                events[row["event_id"]],
            )
            if site and row["phase"] == "P":
                found = pick_near(
                    cut(own.get(site.id, ()), when - 10, when + 6), site, when, _SETTINGS
                )
                if found and (angle := found[0].back_azimuth_deg) is not None:
                    place = float(event["latitude"]), float(event["longitude"])
                    miss = wrap_degrees(angle - azimuth_deg(site.latitude, site.longitude, *place))
                    pairs.append((abs(miss), found[0].back_azimuth_error_deg))
        misses, stated = np.array(pairs).T
        print(
            f"{name}: {len(pairs)} back-azimuths, median error {np.median(misses):.0f}°, "
            f"{(misses <= stated).mean():.0%} within one sigma, "
            f"{(misses <= 2 * stated).mean():.0%} within two"
        )


def magnitude() -> None:
    case = _SEISMIC / "mw_corinth_2010"
    inputs = read_inputs([case / "waveforms.mseed", case / "stations.xml", case / "model.csv"])
    model, peer = inputs.models[0][1], json.loads((case / "truth.json").read_text())
    survey = locate_waveforms(inputs.traces, inputs.stations, model, _SETTINGS)
    found = max(survey.hypocentres, key=lambda hypocentre: hypocentre.phases)
    size = measure_local_magnitude(found, inputs.calibrated, inputs.stations, model, _SETTINGS)
    print(f"Corinth: {size.magnitude}; SourceSpec {peer['summary']['Ml']['percentiles']}")


if __name__ == "__main__":
    for part in (picks, network, swarm, station, bearings, magnitude):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()

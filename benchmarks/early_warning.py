"""Twelve Mexican earthquakes, each alerted with corrections fitted on the other eleven."""

import csv
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from alerts.policy.decision import Level
from alerts.policy.rules import would_issue
from benchmarks.reference import FOLDER
from processing.earth import sphere
from processing.earth.waves import s_time_s
from processing.inputs.reading import read_inputs
from processing.magnitude.calibration import examples_of, fit
from processing.monitor.engine import Engine
from processing.monitor.revision import revise
from processing.observations import Snapshot
from processing.settings import Settings
from processing.shaking.cities import MEXICAN_CITIES
from processing.times import parse_time

_MEXICO_CITY = 19.43, -99.13
# Without the shipped corrections, which were fitted on all twelve.
_UNCALIBRATED = Settings(predictor_correction=0.0, pd_narrow_correction=0.0)


@dataclass(frozen=True)
class Earthquake:
    name: str
    magnitude: float
    time: float
    to_mexico_city_km: float
    snapshots: tuple[Snapshot, ...]


@dataclass(frozen=True)
class Outcome:
    """Times are seconds after the catalogue's origin."""

    name: str
    magnitude: float
    events: int
    declared_s: float
    at_ten_s: float
    last: float
    alert_s: float | None
    public_s: float | None
    s_wave_at_city_s: float


def earthquakes(folder: Path) -> list[Earthquake]:
    found = []
    for row in csv.DictReader((folder / "reference.csv").read_text().splitlines()):
        recording = read_inputs([folder / row["file"], folder / "stations.csv"]).recording()
        engine = Engine(recording.stations, _UNCALIBRATED)
        for trace in recording.traces:
            engine.feed(trace)
        snapshots = tuple(s for s in engine.finish() if isinstance(s, Snapshot))
        apart = float(
            sphere.distance_km(float(row["latitude"]), float(row["longitude"]), *_MEXICO_CITY)
        )
        found.append(
            Earthquake(
                row["time"], float(row["magnitude"]), parse_time(row["time"]), apart, snapshots
            )
        )
    return found


def left_out_outcomes(quakes: list[Earthquake]) -> list[Outcome]:
    examples = [
        e for q in quakes for e in examples_of(q.snapshots[-1], q.name, q.magnitude, _UNCALIBRATED)
    ]
    others = ([e for e in examples if e.earthquake != quake.name] for quake in quakes)
    return [
        _outcome(quake, replace(_UNCALIBRATED, **fit(rest, _UNCALIBRATED).changes))
        for quake, rest in zip(quakes, others, strict=True)
    ]


def _outcome(quake: Earthquake, settings: Settings) -> Outcome:
    revisions = [revise(snapshot, settings) for snapshot in quake.snapshots]
    first_p = min(activation.onset for activation in quake.snapshots[0].activations)
    sized = [(r.snapshot.time, r.magnitude.value) for r in revisions if r.magnitude]
    alerts = [
        (d.time - quake.time, d.shaking.level)
        for d in would_issue(revisions, settings, MEXICAN_CITIES)
        if d.shaking
    ]
    return Outcome(
        name=quake.name,
        magnitude=quake.magnitude,
        events=len({snapshot.event for snapshot in quake.snapshots}),
        declared_s=quake.snapshots[0].declared - quake.time,
        at_ten_s=[value for time, value in sized if time <= first_p + 10][-1],
        last=sized[-1][1],
        alert_s=min((time for time, _ in alerts), default=None),
        public_s=min((time for time, level in alerts if level is Level.PUBLIC), default=None),
        s_wave_at_city_s=float(
            s_time_s(quake.to_mexico_city_km, settings.assumed_depth_km, settings)
        ),
    )


def _seconds(value: float | None) -> str:
    return "none" if value is None else f"{value:.1f}"


if __name__ == "__main__":
    outcomes = left_out_outcomes(earthquakes(FOLDER / "seismic" / "mx_openeew"))
    for o in outcomes:
        ahead = o.s_wave_at_city_s - (o.public_s or o.alert_s or o.declared_s)
        times = " | ".join(map(_seconds, (o.declared_s, o.alert_s, o.public_s)))
        print(
            f"| {o.name[:10]} | {o.magnitude} | {o.at_ten_s:.1f} | {o.last:.1f} | {times} |"
            f" {ahead:.0f} |"
        )
    errors = np.array([o.at_ten_s - o.magnitude for o in outcomes if o.magnitude < 6])
    print(f"Events: {[o.events for o in outcomes]}")
    print(f"Below M6, at 10 s: error {np.abs(errors).mean():.2f}, bias {errors.mean():+.2f}")

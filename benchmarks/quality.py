"""The checks of stations, on made-up and on real records, and what a day of them costs.

python -m benchmarks.quality [simulated] [real] [speed]
"""

import pathlib
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.signal import resample_poly

from benchmarks.faulty_network import (
    MODEL,
    START,
    Fault,
    Network,
    scaled,
    shifted,
    swapped,
    with_faults,
)
from benchmarks.picking import rows_of
from benchmarks.reference import FOLDER
from processing.detection.picking.records import cut
from processing.earth.velocity import VelocityModel
from processing.formats.segments import merge
from processing.inputs.reading import read_inputs
from processing.location.locator import NotLocatedError, locate
from processing.location.readings import StationIndex
from processing.origins import Origin
from processing.packets import Packet
from processing.quality.arrivals import Arrival, Path, read_arrival
from processing.quality.checks import Aspect, Check, Grade
from processing.quality.days import noise_until
from processing.quality.readings import Reading, compare, read_event, witnesses
from processing.quality.sensors import by_sensor
from processing.quality.verdicts import judge_readings
from processing.settings import Settings
from processing.stations import Channel, Quantity, Station
from processing.times import parse_time

_SETTINGS = Settings()
Events = Sequence[tuple[Origin, Sequence[Packet]]]


def four_faults(seed: int) -> list[tuple[Aspect, Fault]]:
    sign = (-1) ** seed
    return [
        (Aspect.GAIN, scaled(10.0**sign)),
        (Aspect.POLARITY, scaled(-1, "Z")),
        (Aspect.ORIENTATION, swapped),
        (Aspect.CLOCK, shifted(sign)),
    ]


def _arrivals(
    origin: Origin, traces: Sequence[Packet], stations: Sequence[Station], model: VelocityModel
) -> Iterator[Arrival]:
    for station in witnesses(origin, stations):
        path = Path.to(station, origin, model)
        own = cut((t for t in traces if t.channel.split(".")[1] == station.code), *path.window)
        for sensor, records in by_sensor(own).items():
            if arrival := read_arrival(path, sensor, records, _SETTINGS):
                yield arrival


def readings_of(
    events: Events, stations: Sequence[Station], model: VelocityModel, faults: dict[str, Fault]
) -> dict[str, list[Reading]]:
    """Each event is located from the faulty records, as a stored one would have been."""
    found, index = defaultdict(list), StationIndex(stations)
    for origin, traces in events:
        arrivals = list(_arrivals(origin, with_faults(traces, faults), stations, model))
        picks = [pick for arrival in arrivals for pick in (arrival.p, arrival.s) if pick]
        try:
            located = locate(picks, index, model, _SETTINGS).origin
        except NotLocatedError:
            continue
        moved = [replace(a, path=Path.to(a.path.station, located, model)) for a in arrivals]
        for (station, _), reading in compare(moved).items():
            found[station.rpartition(".")[2]].append(reading)
    return found


def faults_found(readings: dict[str, list[Reading]]) -> dict[tuple[str, Aspect], Check]:
    return {
        (code, check.aspect): check
        for code, own in readings.items()
        for check in judge_readings(own, _SETTINGS)
        if check.grade is Grade.FAULTY
    }


def made_up(seed: int, count: int, across_km: float) -> dict[str, list[Reading]]:
    """The first four stations have `four_faults`."""
    network = Network(seed, count, across_km)
    events = [network.earthquake(START + 600 * n) for n in range(1, 21)]
    faults = {f"S{n:02}": fault for n, (_, fault) in enumerate(four_faults(seed))}
    return readings_of(events, network.stations, MODEL, faults)


def _outcomes(
    case: str, readings: dict[str, list[Reading]], put: dict[str, Aspect]
) -> Iterator[str]:
    """The grade that each fault got, and what else was named. It prints all that is wrong."""
    for code, own in readings.items():
        if code not in put:
            yield "healthy stations"
        for check in judge_readings(own, _SETTINGS):
            is_put, is_named = check.aspect is put.get(code), check.grade is Grade.FAULTY
            if is_put or is_named:
                yield f"{check.aspect} {check.grade}" if is_put else "wrongly named"
            if is_put != is_named and check.grade is not Grade.UNTOLD:
                print(case, code, *vars(check).values())


def simulated(seeds: Iterable[int] = range(2000, 2021)) -> None:
    tally: Counter[str] = Counter()
    for seed in seeds:
        count, across_km = ((12, 80.0), (8, 30.0), (16, 200.0))[seed % 3]
        put = {f"S{n:02}": aspect for n, (aspect, _) in enumerate(four_faults(seed))}
        tally.update(["networks", *_outcomes(str(seed), made_up(seed, count, across_km), put)])
    print(sorted(tally.items()))


def real_case(name: str) -> tuple[Events, Sequence[Station], VelocityModel]:
    case = FOLDER / "seismic" / name
    inputs = read_inputs([*case.glob("waveforms*"), case / "stations.csv", case / "model.csv"])
    events = []
    for row in rows_of(case / "reference.csv"):
        if row.get("preferred", "1") == "1":
            place = (float(row[key]) for key in ("latitude", "longitude", "depth_km"))
            origin = Origin(parse_time(row["time"]), *place)
            events.append((origin, cut(inputs.traces, origin.time - 30, origin.time + 60)))
    model = inputs.models[0][1]
    if "iceland" not in name:
        return events, inputs.stations, model
    # Neither case has responses. These sensors are alike enough for one gain to do for all.
    alike = [replace(s, channels=(Channel("*", Quantity.VELOCITY, 1.0),)) for s in inputs.stations]
    return events, alike, model.as_gradient()


def real() -> None:
    """Four faults at a time, moved along the stations that have most readings."""
    for name, count in (("swarm_iceland_2014", 12), ("net_alpine_fault_2013", 8)):
        case = real_case(name)
        healthy = readings_of(*case, {})
        print(
            f"{name}: of {len(healthy)} stations as they are, named: {list(faults_found(healthy))}"
        )
        codes = sorted(healthy, key=lambda code: -len(healthy[code]))[:count]
        tally: Counter[str] = Counter()
        for turn in range(0, count, 2):
            faulty = dict(zip((codes * 2)[turn:], four_faults(turn // 2), strict=False))
            readings = readings_of(*case, {code: fault for code, (_, fault) in faulty.items()})
            tally.update(_outcomes(name, readings, {c: put for c, (put, _) in faulty.items()}))
        print(f"  each fault put in {count // 2} times: {sorted(tally.items())}")


def speed(count: int = 6) -> None:
    """Whole days of three channels at 100 Hz with 30 earthquakes, read from the archive's files."""
    from webapp.acquisition.appending import GrowingFile
    from webapp.acquisition.spans import DAY_S, day_of

    network, random = Network(0, count), np.random.default_rng(0)
    events = [network.earthquake(START + 2700 * n) for n in range(1, 31)]
    with tempfile.TemporaryDirectory() as folder:
        files = [GrowingFile(pathlib.Path(folder), t.channel, day_of(START)) for t in events[0][1]]
        for number, file in enumerate(files):
            counts = random.normal(0, 30, 100 * DAY_S)
            for trace in (traces[number] for _, traces in events):
                first, finer = (
                    round(100 * (trace.start - START)),
                    resample_poly(1.0 * trace.counts, 2, 1),
                )
                counts[first : first + len(finer)] += finer
            file.append([(Packet(file.channel, START, 100.0, counts.astype(np.int32)), None)])

        def read(station: Station, start: float, end: float) -> Sequence[Packet]:
            own = (file for file in files if file.channel.startswith(f"{station.id}."))
            return merge(packet for file in own for packet in file.read(start, end))[0]

        read_event(events[0][0], MODEL, network.stations, read, _SETTINGS)
        began = time.process_time()
        for station in network.stations:
            for trace in read(station, START, START + DAY_S):
                noise_until(START + DAY_S, station, [trace])
        noise_s = (time.process_time() - began) / count
        for origin, _ in events:
            read_event(origin, MODEL, network.stations, read, _SETTINGS)
        whole_s = (time.process_time() - began) / count
    print(f"A station's day: {whole_s:.2f} s, of which spectra {noise_s:.2f} s.")
    print(f"Scaled to 1,000 stations: {whole_s * 1000 / 60:.0f} minutes of one core.")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("simulated", "real", "speed"):
        {"simulated": simulated, "real": real, "speed": speed}[part]()

"""Inputs of the size that users bring, made from the reference records with a fixed seed.

Each is made once, in the folder `VIGIA_BENCHMARK_INPUTS`. A shorter one is the start of a longer.
"""

import csv
import itertools
import os
import shutil
import tempfile
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np
import obspy

from benchmarks.reference import FOLDER

KEPT = Path(os.environ.get("VIGIA_BENCHMARK_INPUTS", Path(tempfile.gettempdir()) / "vigia-inputs"))
DAY_START = obspy.UTCDateTime(2014, 8, 24)
INSERTION_S = 33
_FIRST_INSERTION_S, _BETWEEN_INSERTIONS_S = 900, 1800
_CASES = FOLDER / "seismic"
_SEED = 19
_RATE_HZ = 100


def kept(name: str, fill: Callable[[Path], None]) -> Path:
    """The folder of this name, which `fill` writes the first time. It is never left half made."""
    folder = KEPT / name
    if not folder.exists():
        KEPT.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=KEPT) as scratch:
            made = Path(scratch) / name
            made.mkdir()
            fill(made)
            made.rename(folder)
    return folder


def insertions_s(hours: float) -> range:
    """When the earthquake's record begins each time, after `DAY_START`."""
    return range(_FIRST_INSERTION_S, round(3600 * hours) - INSERTION_S, _BETWEEN_INSERTIONS_S)


def network_records(hours: float = 24) -> Path:
    """Ten stations' noise, with one of the Iceland swarm's earthquakes every half hour."""

    def fill(folder: Path) -> None:
        source = _CASES / "swarm_iceland_2014"
        header, *rows = (source / "stations.csv").read_text().splitlines()[:11]
        lines = [f"{header},counts_per_unit,unit", *(f"{row},1e9,m/s" for row in rows)]
        (folder / "stations.csv").write_text("\n".join(lines) + "\n")
        codes = [row.split(",")[1] for row in rows]
        start = DAY_START + 8 * 60 + 58
        cuts = obspy.read(source / "waveforms.mseed").slice(start, start + INSERTION_S)
        for number, cut in enumerate(cuts.sort()):
            if cut.stats.station in codes:
                rng = np.random.default_rng([_SEED, number])
                _write_channel(folder / f"{cut.id}.mseed", cut, hours, rng)

    return kept(f"network-{hours:g}-hours", fill)


def _write_channel(path: Path, cut: obspy.Trace, hours: float, rng: np.random.Generator) -> None:
    cut = cut.copy().detrend("demean").taper(0.05).filter("highpass", freq=1.0)
    # From the end of the taper to before the first wave.
    level = cut.data[2 * _RATE_HZ : 5 * _RATE_HZ].std()
    codes = {key: cut.stats[key] for key in ("network", "station", "location", "channel")}
    with path.open("wb") as file:
        for done in np.arange(0, hours, 24):
            length = min(hours - done, 24)
            samples = rng.normal(0, level, round(3600 * length * _RATE_HZ))
            for second in insertions_s(length):
                samples[second * _RATE_HZ :][: len(cut)] += cut.data
            header = {**codes, "sampling_rate": _RATE_HZ, "starttime": DAY_START + 3600.0 * done}
            trace = obspy.Trace(np.rint(samples).astype(np.int32), header)
            trace.write(file, format="MSEED", encoding="STEIM2", reclen=512)


def sds_archive(days: int) -> list[Path]:
    """That day again and again: the station table, and the folder of each channel's day files."""
    source = network_records()

    def fill(folder: Path) -> None:
        for path in source.glob("*.mseed"):
            network, station, _, channel = path.stem.split(".")
            (own := folder / f"{DAY_START.year}/{network}/{station}/{channel}.D").mkdir(
                parents=True
            )
            # The day of the year is a record's twelfth word.
            words = np.fromfile(path, ">u2").reshape(-1, 256)
            for day in range(DAY_START.julday, DAY_START.julday + days):
                words[:, 11] = day
                words.tofile(own / f"{path.stem}.D.{DAY_START.year}.{day:03d}")

    return [source / "stations.csv", *sorted(kept(f"sds-{days}-days", fill).glob("*/*/*/*"))]


def templates(count: int) -> Path:
    """Six seconds of those stations' real records, every 2 s through what is inserted."""

    def fill(folder: Path) -> None:
        source = _CASES / "swarm_iceland_2014"
        rows = (source / "stations.csv").read_text().splitlines()[1:11]
        swarm = obspy.read(source / "waveforms.mseed")
        ten = obspy.Stream([t for row in rows for t in swarm.select(station=row.split(",")[1])])
        for number in range(count):
            start = DAY_START + 9 * 60 + 5 + 2 * number
            ten.slice(start, start + 6).write(folder / f"{number}.mseed", format="MSEED")

    return kept(f"templates-{count}", fill)


def picked_events(count: int = 2000) -> Path:
    """Calaveras's picks, repeated in later years with 0.003° of scatter in place and 0.02 s in
    each pick, with their stations and model."""

    def fill(folder: Path) -> None:
        source = _CASES / "loc_calaveras_hypodd"
        for name in ("stations.csv", "model.csv"):
            shutil.copyfile(source / name, folder / name)
        blocks = (source / "Calaveras.pha").read_text().split("#")[1:]
        rng = np.random.default_rng(_SEED)
        with (folder / "events.pha").open("w") as file:
            for number in range(count):
                years, block = divmod(number, len(blocks))
                head, *picks = (line.split() for line in blocks[block].splitlines())
                day = date(int(head[0]), int(head[1]), int(head[2])) + timedelta(366 * years)
                place = np.array(head[6:8], float) + rng.normal(0, 0.003, 2)
                when = day.year, day.month, day.day, *head[3:6]
                print("#", *when, *place.round(4), *head[8:-1], number + 1, file=file)
                for station, seconds, *rest in picks:
                    print(station, f"{float(seconds) + rng.normal(0, 0.02):.3f}", *rest, file=file)

    return kept(f"picks-{count}-events", fill)


def catalogue_rows(count: int = 200_000) -> Path:
    """The rows of the SSN's export for Michoacán, repeated, 3,917 s apart."""

    def fill(folder: Path) -> None:
        source = _CASES / "mx_ssn_catalogue" / "SSNMX_michoacan_1990_2025.csv"
        lines = source.read_text().splitlines()
        with (folder / "catalogue.csv").open("w", newline="") as file:
            print(*lines[:3], f'"Total: {count} eventos."', lines[4], sep="\n", file=file)
            writer = csv.writer(file, lineterminator="\n")
            for number, row in zip(range(count), itertools.cycle(csv.reader(lines[5:]))):
                utc = datetime.combine(date(2000, 1, 1), time()) + timedelta(seconds=3917 * number)
                local = utc - timedelta(hours=6)
                writer.writerow([*str(utc).split(), *row[2:7], *str(local).split(), row[9]])

    return kept(f"catalogue-{count}-rows", fill) / "catalogue.csv"

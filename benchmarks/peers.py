"""What a user would write without Vigía: `python -m benchmarks.peers NAME ARGUMENT…` prints JSON.

Each imports what it needs itself, so that none pays for another's libraries.
"""

import csv
import json
import sys
from datetime import datetime
from pathlib import Path


def obspy_read(folder: str) -> int:
    """The number of samples."""
    import obspy

    return sum(map(len, obspy.read(Path(folder, "*.mseed"))))


def coincidence_trigger(folder: str) -> list[str]:
    """The times at which four stations' verticals trigger."""
    import obspy
    from obspy.signal import trigger

    verticals = obspy.read(Path(folder, "*.mseed")).select(component="Z")
    verticals.filter("bandpass", freqmin=2, freqmax=16)
    found = trigger.coincidence_trigger("recstalta", 3.5, 1.5, verticals, 4, sta=0.3, lta=5)
    return [str(each["time"]) for each in found]


def correlation_detector(folder: str, templates: str) -> list[str]:
    """The times at which a template's mean correlation passes 0.3."""
    import obspy
    from obspy.signal import cross_correlation

    stream = obspy.read(Path(folder, "*.mseed"))
    known = [obspy.read(path) for path in sorted(Path(templates).iterdir())]
    for each in (stream, *known):
        each.detrend("demean").filter("bandpass", freqmin=2, freqmax=12)
    found, _ = cross_correlation.correlation_detector(stream, known, 0.3, 3)
    return [str(each["time"]) for each in found]


def plain_csv(path: str) -> int:
    """The number of events in the SSN's export, read as a time and four numbers each."""
    with Path(path).open(newline="") as file:
        for _ in range(4):
            next(file)
        events = [
            (
                datetime.fromisoformat(f"{row['Fecha UTC']}T{row['Hora UTC']}Z"),
                *(float(row[key]) for key in ("Latitud", "Longitud", "Profundidad", "Magnitud")),
            )
            for row in csv.DictReader(file)
        ]
    return len(events)


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))

"""Writes the IASPEI Seismic Format: a bulletin in IMS1.0:short. ObsPy only reads it.

Its errors of place are those of 90%, its distances degrees, and its amplitudes nanometres.
"""

from collections.abc import Iterable, Iterator
from itertools import count

from processing.amplitudes import Amplitude
from processing.catalogue.entries import Entry
from processing.earth.sphere import KM_PER_DEGREE
from processing.formats.catalogues import telling
from processing.formats.catalogues.telling import column
from processing.formats.short_codes import agency_code, in_ascii, station_codes
from processing.hypocentres import Arrival, Ellipsoid
from processing.origins import RADIUS_90
from processing.picks import Pick
from processing.times import to_datetime

_ORIGINS = (
    "   Date       Time        Err   RMS Latitude Longitude  Smaj  Smin  Az Depth   Err Ndef Nsta"
    " Gap  mdist  Mdist Qual   Author      OrigID"
)
_MAGNITUDES = "Magnitude  Err Nsta Author      OrigID"
_PHASES = (
    "Sta     Dist  EvAz Phase        Time      TRes  Azim AzRes   Slow   SRes Def   SNR       Amp"
    "   Per Qual Magnitude    ArrID"
)
# What follows k for known, or s for suspected. Any other type is "uk", unknown.
_TYPES = {
    "earthquake": "e",
    "quarry blast": "m",
    "mining explosion": "m",
    "explosion": "h",
    "chemical explosion": "h",
    "experimental explosion": "x",
    "nuclear explosion": "n",
    "rock burst": "r",
}
_ID_WIDTH = 8


def write_isf(entries: Iterable[Entry], agency: str = "") -> bytes:
    """Events keep their ids if all of them fit, and are otherwise numbered."""
    listed, arrival_ids = list(entries), count(1)
    codes = station_codes(name for entry in listed for name in telling.stations(entry))
    ids = [entry.id for entry in listed]
    fit = {name for name in ids if name.isascii() and name.isalnum() and len(name) <= _ID_WIDTH}
    if len(fit) < len(ids):
        ids = [str(number + 1) for number in range(len(ids))]
    lines = ["DATA_TYPE BULLETIN IMS1.0:short", in_ascii(f"Bulletin {agency and 'of'} {agency}")]
    for entry, name in zip(listed, ids, strict=True):
        credit = f"{agency_code(agency, 9):9} {name:>{_ID_WIDTH}}"
        said = (mark.partition(" ")[0] for mark in telling.marks(entry.kind, entry.cancelled))
        title = in_ascii(" ".join([*said, entry.place]))[:65]
        lines += [f"Event {name:>{_ID_WIDTH}} {title}", "", _ORIGINS, f"{_origin(entry)} {credit}"]
        lines += [f" ({in_ascii(note)})" for note in ["#PRIME", *telling.notes(entry, codes)]]
        if sizes := telling.sizes(entry):
            lines += ["", _MAGNITUDES, *(f"{_magnitude(size)} {credit}" for size in sizes)]
        if phases := [f"{line} {next(arrival_ids):8d}" for line in _phases(entry, codes)]:
            lines += ["", _PHASES, *phases]
        lines.append("")
    return "\n".join([*lines, "STOP", ""]).encode("ascii")


def _clock(time: float, decimals: int) -> str:
    return f"{to_datetime(round(time, decimals)):%H:%M:%S.%f}"[: 9 + decimals]


def _origin(entry: Entry) -> str:
    quality = telling.quality_of(entry)
    fit, source = quality.fit if quality else None, telling.origin_source(quality)
    is_fixed = source in ("given", "borrowed")
    is_held = entry.depth_type in ("given", "assumed")
    ellipse, depth_error = fit.ellipsoid.epicentre if fit else None, None
    if quality and not fit and not is_fixed and (km := quality.origin.horizontal_error_km):
        ellipse = Ellipsoid(((km**2, 0.0), (0.0, km**2))).epicentre
    if quality and quality.depth_error_km and not is_held:
        depth_error = RADIUS_90 * quality.depth_error_km
    used = [a.distance_km for _, a in telling.phases(entry) if a and a.used]
    # Of a location whose arrivals are shown in part, the farthest is not known.
    farthest = max(used) / KM_PER_DEGREE if fit and 0 < len(used) == fit.phases else None
    day = to_datetime(round(entry.time, 2))
    fields = (
        f"{day.year:04d}/{day:%m/%d} {_clock(entry.time, 2)} ",
        column(quality.origin.time_error_s if quality else None, 5, 2),
        column(fit.rms_s if fit else None, 5, 2),
        column(entry.latitude, 8, 4),
        column(entry.longitude, 9, 4)
        + ("f" if is_fixed else " ")
        + column(ellipse.major_km if ellipse else None, 5, 2),
        column(ellipse.minor_km if ellipse else None, 5, 2),
        column(ellipse.azimuth_deg if ellipse else None, 3),
        column(entry.depth_km, 5, 1) + ("f" if is_held else " "),
        column(depth_error, 4, 1),
        column(fit.phases if fit else None, 4),
        column(fit.stations if fit else None, 4),
        column(fit.gap_deg if fit else None, 3),
        column(fit.nearest_km / KM_PER_DEGREE if fit else None, 6, 3),
        column(farthest, 6, 3),
        "m" if entry.reviewed else "a" if entry.kind else " ",
        {"solved": "i", "borrowed": "p", "": " "}.get(source, "o"),
        _type(entry),
    )
    return " ".join(fields)


def _type(entry: Entry) -> str:
    if letter := _TYPES.get(entry.event_type):
        return ("k" if entry.reviewed else "s") + letter
    return "ls" if entry.event_type == "landslide" else "uk"


def _magnitude(size: telling.Size) -> str:
    value = f"{'>' if size.lower_bound else ' '}{column(size.value, 4, 1)}"
    error, stations = column(size.uncertainty, 3, 1), column(size.stations, 4)
    return f"{in_ascii(size.scale):5.5}{value} {error} {stations}"


def _phases(entry: Entry, codes: dict[str, str]) -> Iterator[str]:
    """Station by station, in the order of their first readings."""
    rows = [(p.station, p.time, _pick(p, arrival)) for p, arrival in telling.phases(entry)]
    rows += [
        (each.station, each.swing.time or each.swing.start, _amplitude(each))
        for each in telling.amplitudes(entry)
    ]
    paths = {pick.station: arrival for pick, arrival in telling.phases(entry)}
    first = {station: time for station, time, _ in sorted(rows, key=lambda row: -row[1])}
    for station, _, reading in sorted(rows, key=lambda row: (first[row[0]], *row[:2])):
        path = paths.get(station)
        distance = column(path.distance_km / KM_PER_DEGREE if path else None, 6, 3)
        azimuth = column(path.azimuth_deg if path else None, 5, 1)
        yield f"{codes[station]:5} {distance} {azimuth} {reading}"


def _pick(pick: Pick, arrival: Arrival | None) -> str:
    off_deg = arrival.back_azimuth_residual_deg if arrival else None
    is_used = arrival is not None and arrival.used
    mode = "m" if pick.manual else "_" if pick.score is None else "a"
    fields = (
        f"{pick.phase:8} {_clock(pick.time, 3)}",
        column(arrival.residual_s if arrival else None, 5, 2),
        column(pick.back_azimuth_deg, 5, 1),
        column(off_deg, 5, 1),
        " " * 13,
        ("T" if is_used else "_") + ("A" if is_used and off_deg is not None else "_") + "_",
        " " * 21,
        mode + {1: "c", -1: "d"}.get(pick.polarity, "_") + "_",
        " " * 10,
    )
    return " ".join(fields)


def _amplitude(read: Amplitude) -> str:
    swing = read.swing
    fields = (
        f"{'IAML':8} {_clock(swing.time or swing.start, 3)}",
        " " * 31,
        "___",
        " " * 5,
        column(swing.ground_nm, 9, 3),
        column(swing.period_s, 5, 2),
        "a__",
        f"{'ML':6}{column(read.magnitude, 4, 1)}",
    )
    return " ".join(fields)

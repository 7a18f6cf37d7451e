"""Writes SEISAN's Nordic format, in its second version, which has networks and whole channels.

ObsPy writes the phases. Its other lines will not do: they turn 23.05 s into 23.5 s, a plain M into
Mw, a quarry blast into an earthquake, and a 90% ellipse into one sigma.
"""

import math
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

from processing.amplitudes import Amplitude
from processing.catalogue.entries import Entry
from processing.catalogue.quality import Quality
from processing.formats.catalogues import telling
from processing.formats.catalogues.telling import column
from processing.formats.short_codes import agency_code, in_ascii, station_codes
from processing.hypocentres import Arrival
from processing.times import to_datetime

_PHASES = " STAT COM NTLO IPHASE   W HHMM SS.SSS   PAR1  PAR2 AGA OPE  AIN  RES W  DIS CAZ7"
# Case tells the broadband scales from the others. Agencies write the rest in either.
_CASED_SCALES = {"mb": "b", "mB": "B", "Ms": "s", "MS": "S"}
_SCALES = {"ml": "L", "mw": "W", "mb": "b", "ms": "s", "mc": "C", "md": "C"}
_TYPES = {"volcanic eruption": "V", "landslide": "L", "ice quake": "C", "sonic boom": "S"}
_REGIONAL_KM, _DISTANT_KM = 1000.0, 3000.0


def write_nordic(entries: Iterable[Entry], agency: str = "") -> bytes:
    listed = list(entries)
    lines: list[str] = []
    codes = station_codes(name for entry in listed for name in telling.stations(entry))
    credit, taken = f"{agency_code(agency, 3):3}", set()
    for entry in listed:
        instant = named = to_datetime(round(entry.time, 3))
        # SEISAN files an event under its second, so two may not share one.
        while (name := f"{named.year:04d}{named:%m%d%H%M%S}") in taken:
            named += timedelta(seconds=1)
        taken.add(name)
        lines += _origin(entry, instant, credit)
        notes = telling.notes(entry, codes) + [f"LOCALITY: {entry.place}"] * bool(entry.place)
        notes += [f"Event id: {entry.id}"] * bool(entry.id)
        lines += [f" {in_ascii(note):78.78}3" for note in notes]
        updated = to_datetime(entry.updated or entry.time)
        action = f" ACTION:NEW {updated:%y-%m-%d %H:%M} OP:{credit}  STATUS:"
        lines += [f"{action:57}ID:{name}{' ' if named == instant else 'd'}    I", _PHASES]
        lines += _picks(entry, codes)
        paths = {pick.station: arrival for pick, arrival in telling.phases(entry)}
        for read in telling.amplitudes(entry):
            lines.append(_amplitude(read, codes, paths.get(read.station), instant, credit))
        lines.append(" " * 80)
    return "".join(f"{line}\n" for line in lines).encode("ascii")


def _origin(entry: Entry, instant: datetime, credit: str) -> Iterator[str]:
    quality = telling.quality_of(entry)
    fit = quality.fit if quality else None
    rms_s, km = (fit.rms_s, fit.nearest_km) if fit else (None, 0.0)
    t = instant
    clock = f" {t.year:4d} {t.month:2d}{t.day:2d} {t.hour:2d}{t.minute:2d} {t.second:2d}.{t:%f}"
    sizes = "".join(
        f"{column(size.value, 4, 1)}{_letter(size.scale)}{credit}" for size in telling.sizes(entry)
    )
    fields = (
        f"{clock[:20]} {'L' if km < _REGIONAL_KM else 'R' if km < _DISTANT_KM else 'D'}",
        _type(entry),
        column(entry.latitude, 7, 3),
        column(entry.longitude, 8, 3),
        column(entry.depth_km, 5, 1),
        "F" if entry.depth_type in ("given", "assumed") else " ",
        "F" if telling.origin_source(quality) in ("given", "borrowed") else " ",
        credit,
        column(fit.stations if fit else None, 3),
        column(rms_s, 4, 1),
        f"{sizes:24.24}1",
    )
    yield "".join(fields)
    place = column(entry.latitude, 9, 5), column(entry.longitude, 10, 5)
    exact = clock[:22], *place, column(entry.depth_km, 8, 3), column(rms_s, 6, 3), credit
    yield f"{' '.join(exact):79}H"
    if quality and (fit or quality.origin.horizontal_error_km):
        yield _errors(quality, credit)


def _letter(scale: str) -> str:
    """The format has none for a magnitude of no scale, and readers skip one with none."""
    return _CASED_SCALES.get(scale) or _SCALES.get(scale[:2].lower(), "M")


def _type(entry: Entry) -> str:
    """Blank is a presumed earthquake, and O any other event."""
    stated = entry.event_type
    if stated in ("", "earthquake"):
        return "Q" if entry.reviewed else " "
    return "E" if stated.endswith(("explosion", "blast")) else _TYPES.get(stated, "O")


def _errors(quality: Quality, credit: str) -> str:
    """One sigma in km, and the covariances east with north, east with down and north with down."""
    east = north = quality.origin.horizontal_error_km
    gap, across = None, ""
    if fit := quality.fit:
        c, gap = fit.ellipsoid.covariance_km2, fit.gap_deg
        east, north = math.sqrt(c[0][0]), math.sqrt(c[1][1])
        across = "".join(f"{round(v, 12):12.4E}" for v in (c[0][1], c[0][2], c[1][2]))
    time, down = column(quality.origin.time_error_s, 6, 2), column(quality.depth_error_km, 5, 2)
    level = f"{column(north, 6, 2)}  {column(east, 6, 2)}"
    return f" GAP={column(gap, 3)}   {credit}{time}    {level}{down}{across:36}E"


def _stream(station: str, channel: str, codes: dict[str, str]) -> tuple[str, str, str, str]:
    """Network, station, location and channel, cut to their columns."""
    location, code = ["", *in_ascii(channel).split(".")][-2:]
    return in_ascii(station.rpartition(".")[0])[:2], codes[station], location[:2], code[:3]


def _picks(entry: Entry, codes: dict[str, str]) -> list[str]:
    from obspy import UTCDateTime
    from obspy.core import event as quake
    from obspy.geodetics import kilometers2degrees
    from obspy.io.nordic.core import nordpick

    lines = []
    origin = quake.Origin(time=UTCDateTime(round(entry.time, 3)))
    event = quake.Event(origins=[origin])
    # One at a time, as ObsPy looks through every arrival for each pick.
    for pick, arrival in telling.phases(entry):
        theirs = quake.Pick(
            time=UTCDateTime(round(pick.time, 3)),
            waveform_id=quake.WaveformStreamID(*_stream(pick.station, pick.channel, codes)),
            phase_hint=pick.phase,
            polarity={1: "positive", -1: "negative"}.get(pick.polarity),
            backazimuth=pick.back_azimuth_deg and round(pick.back_azimuth_deg, 1),
            evaluation_mode="manual" if pick.manual else "automatic",
        )
        # 0 is the full weight and 4 none. A new location must not take in what this one left out.
        weight = 0.0 if arrival and not arrival.used else pick.weight
        code = min(round(4 * (1 - min(weight, 1.0))), 3) if weight else 4
        theirs.extra = {"nordic_pick_weight": {"value": str(code or " ")}}
        event.picks, origin.arrivals = [theirs], []
        if arrival:
            explained = quake.Arrival(
                pick_id=theirs.resource_id,
                phase=pick.phase,
                time_residual=arrival.residual_s,
                time_weight=arrival.weight,
                distance=kilometers2degrees(arrival.distance_km),
                azimuth=round(arrival.azimuth_deg) % 360,
                takeoff_angle=arrival.takeoff_deg,
                backazimuth_residual=arrival.back_azimuth_residual_deg,
            )
            origin.arrivals = [explained]
        lines += nordpick(event, nordic_format="NEW")
    return lines


def _amplitude(
    read: Amplitude, codes: dict[str, str], path: Arrival | None, origin: datetime, credit: str
) -> str:
    swing = read.swing
    network, station, location, code = _stream(read.station, swing.channel, codes)
    t = to_datetime(round(swing.time or swing.start, 3))
    hour = t.hour + 24 * (t.date() > origin.date())
    # Seven columns with a point hold less than a millimetre.
    nm = column(swing.ground_nm, 7, 3) if swing.ground_nm < 999_999 else f"{swing.ground_nm:.2E}"
    distance = column(path.distance_km if path else None, 5, 1)
    return (
        f" {station:5}{code:3} {network:2}{location:2}  IAML    {' ' if read.used else '4'}A"
        f"{hour:2d}{t.minute:2d} {t.second:2d}.{t.microsecond // 1000:03d}"
        f"{nm.replace('E+0', 'E+')}{column(swing.period_s, 6, 2)} {credit}{'':16}"
        f"{distance} {column(path.azimuth_deg if path else None, 3)} "
    )

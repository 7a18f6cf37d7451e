"""One ASA file: a station's channels in gal, its position, and the earthquake that it recorded."""

import re

import numpy as np

from processing.arrays import Floats
from processing.errors import InputError
from processing.formats.accelerograms.components import oscillator
from processing.formats.accelerograms.fields import Direction, direction
from processing.formats.asa.header import Header, number_in, plain
from processing.formats.asa.samples import read_columns
from processing.formats.contents import Contents, StatedEvent, TraceHeader, cut_short
from processing.formats.text import decode_text
from processing.formats.units import ground_motion_unit
from processing.packets import Packet
from processing.remarks import worded
from processing.stations import Channel, Quantity, Station
from processing.times import DAY_S

_TITLE = re.compile(r"ARCHIVO\s+ESTANDAR\s+DE\s+ACELERACION")
_DATA = re.compile(r"^[ \t]*DATOS\s+DE\s+ACELERACI.N[ \t:]*$", re.MULTILINE | re.IGNORECASE)
_FIRST_ROW = re.compile(r"\s*[-+]?(?:\d|\.\d)")
_LETTERS = {0.0: "N", 90.0: "E"}
_MOST_CHANNELS = 12
_PEAK_TOLERANCE, _PEAK_ROUNDING = 0.02, 0.011


def is_asa(content: bytes) -> bool:
    return bool(_TITLE.search(plain(decode_text(content[:4096]) or "")))


def read_asa(content: bytes) -> Contents:
    """Channels are named HNZ, HNN and HNE, or HN1 and HN2 where they point elsewhere."""
    text = decode_text(content) or ""
    if not (data := _DATA.search(text)):
        raise InputError(worded("this ASA file has no DATOS DE ACELERACION; it may be cut short"))
    header = Header(text[: data.start()])
    code = re.sub(r"[^A-Z0-9]", "", header.value("CLAVE DE LA ESTACION"))[:8]
    if not code:
        raise InputError(worded("its ASA header names no station (CLAVE DE LA ESTACION)"))
    directions = [direction(mark.partition(";")[0]) for mark in _orientations(header)]
    count, warnings = len(directions), list[str]()
    columns = _columns(text[data.end() :], count, header, warnings)
    start, rates = _start(header, warnings), _rates_hz(header, count)
    names = _names(directions, rates)
    packets = tuple(
        Packet(f".{code}.{name}", start, rate_hz, column)
        for name, rate_hz, column in zip(names, rates, columns, strict=True)
    )
    warnings += _unlike_the_header(packets, header)
    station, event = _station(code, header), _event(header)
    headers = tuple(
        TraceHeader(packet.channel, station, *angles, calibration=channel, event=event)
        for packet, angles, channel in zip(
            packets, directions, _channels(header, names), strict=True
        )
    )
    return Contents(packets=packets, headers=headers, warnings=tuple(warnings))


def _orientations(header: Header) -> list[str]:
    marks = header.each("ORIENTACION")
    count = int(number_in(header.value("NUMERO DE CANALES")) or sum(map(bool, marks)))
    if not 1 <= count <= _MOST_CHANNELS:
        raise InputError(worded("its ASA header gives no NUMERO DE CANALES from 1 to 12"))
    return [*marks, *[""] * count][:count]


def _names(directions: list[Direction], rates: list[float]) -> list[str]:
    """`LOCATION.CODE` of each. Every three channels are a sensor, with a location of its own."""
    names = []
    for first in range(0, len(directions), 3):
        sensor = directions[first : first + 3]
        letters = ["Z" if dip else _LETTERS.get(-1 if az is None else az, "") for az, dip in sensor]
        if "" in letters or len(set(letters)) < len(letters):
            upright, numbers = letters.index("Z") if "Z" in letters else -1, iter("123")
            letters = ["Z" if n == upright else next(numbers) for n in range(len(letters))]
        location, band = f"{first // 3:02}" if first else "", "H" if rates[first] >= 80 else "B"
        names += [f"{location}.{band}N{letter}" for letter in letters]
    return names


def _columns(body: str, count: int, header: Header, warnings: list[str]) -> list[Floats]:
    lines = [line for line in body.split("\n") if line.strip()]
    first = next((n for n, line in enumerate(lines) if _FIRST_ROW.match(line)), len(lines))
    lines = lines[first:]
    # A file that was cut in the middle of a line would end in a wrong number.
    if len(lines) > 1 and not body.endswith("\n") and len(lines[-1]) < len(lines[-2].rstrip()):
        lines.pop()
    rows = read_columns(lines, count, header.value("FORMATO DATOS"))
    columns = []
    for column in rows.T:
        known = np.flatnonzero(np.isfinite(column))
        columns.append(column[: known[-1] + 1 if len(known) else 0].copy())
    if not any(len(column) for column in columns):
        raise InputError(worded("this ASA file has no rows of {count} samples", count=count))
    if holes := [int(np.isnan(column).argmax()) for column in columns if np.isnan(column).any()]:
        warnings.append(
            worded("some rows are not numbers (the first is sample {holes}).", holes=min(holes) + 1)
        )
    return columns


def _rates_hz(header: Header, count: int) -> list[float]:
    """The stated rate is the recorder's, so the duration says whether the file was decimated."""
    factor = number_in(header.value("FACTOR DE DECIMACION")) or 1.0
    rates: list[float] = []
    for stated, interval_s, seconds, samples in zip(
        *(
            header.numbers(label, count)
            for label in ("VEL DE MUESTREO", "INTERVALO DE MUESTREO", "DURACION", "NUM TOTAL")
        ),
        strict=True,
    ):
        choices = [stated, interval_s and 1 / interval_s, stated and stated / factor]
        possible = [rate for rate in choices if rate and 1 <= rate <= 1e4] or rates[:1]
        if not possible:
            raise InputError(worded("its ASA header gives no sampling rate (VEL. DE MUESTREO)"))
        implied = samples / seconds if samples and seconds else possible[0]
        rates.append(next((r for r in possible if abs(implied / r - 1) < 0.05), possible[0]))
    return rates


def _start(header: Header, warnings: list[str]) -> float:
    """The first sample has a time but no date: it is on the day that puts it nearest the origin."""
    midnight, origin_s = header.midnight(), header.clock_s("HORA EPICENTRO")
    first_s = header.clock_s("HORA DE LA PRIMERA MUESTRA")
    if first_s is None:
        warnings.append(
            worded("it has no absolute time, so its first sample is put at midnight.")
            if origin_s is None
            else worded("it has no absolute time, so its first sample is put at the origin time.")
        )
        return midnight + (origin_s or 0.0)
    if re.search(r"(CARECE DE|SIN) TIEMPO ABSOLUTO", header.text):
        warnings.append(
            worded("its header says that it has no absolute time; do not trust its arrivals.")
        )
    days = 0 if origin_s is None else round((origin_s - first_s) / DAY_S)
    return midnight + days * DAY_S + first_s


def _unlike_the_header(packets: tuple[Packet, ...], header: Header) -> list[str]:
    warnings = []
    totals = header.numbers("NUM TOTAL", len(packets))
    peaks = header.numbers("ACEL MAX", len(packets), without="MUESTRA")
    for packet, total, stated in zip(packets, totals, peaks, strict=True):
        peak = float(np.nanmax(np.abs(packet.counts), initial=0.0))
        if total and len(packet.counts) < total - 1:
            return [cut_short(len(packet.counts), total)]
        if stated and abs(peak - abs(stated)) > _PEAK_TOLERANCE * peak + _PEAK_ROUNDING:
            name = packet.channel.lstrip(".")
            warnings.append(
                worded(
                    "the peak of {name} is {peak:g}, but its header says {stated:g}.",
                    name=name,
                    peak=peak,
                    stated=abs(stated),
                )
            )
    return warnings


def _channels(header: Header, names: list[str]) -> list[Channel]:
    """The samples are not corrected for the sensor, which is a damped oscillator."""
    unit = header.value("UNIDADES").partition("(")[0].strip() or "gal"
    quantity, size = ground_motion_unit(unit)
    if quantity is not Quantity.ACCELERATION:
        raise InputError(
            worded("its UNIDADES DE LOS DATOS, {unit!r}, are not an acceleration's", unit=unit)
        )
    channels = []
    for name, natural_hz, damping in zip(
        names,
        header.numbers("FREC NAT", len(names)),
        header.numbers("AMORTIGUAMIENTO", len(names)),
        strict=True,
    ):
        location, code = name.split(".")
        poles = oscillator(natural_hz, damping)
        channels.append(Channel(code, quantity, 1 / size, location, poles=poles))
    return channels


def _station(code: str, header: Header) -> Station | None:
    place = header.place("COORDENADAS DE LA ESTACION")
    elevation_m = number_in(header.value("ALTITUD").replace(",", "")) or 0.0
    return place and Station(code, *place, elevation_m=elevation_m if elevation_m < 9000 else 0.0)


def _event(header: Header) -> StatedEvent | None:
    place, origin_s = header.place("COORDENADAS DEL EPICENTRO"), header.clock_s("HORA EPICENTRO")
    depth_km = number_in(header.value("PROFUNDIDAD"))
    time = None if origin_s is None else header.midnight() + origin_s
    is_deep_enough = depth_km is not None and 0 <= depth_km <= 800
    return place and StatedEvent(*place, depth_km if is_deep_enough else None, time)

"""The other formats that ObsPy reads safely, and SEED volumes.

ObsPy is never left to guess a format, because its guessing loads pickles. Formats that name other
files to open (CSS, NNSA KB Core, Seismic Handler's Q) are not read either.
"""

import io
import math
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from processing.earth.sphere import is_on_earth, signed_longitude
from processing.errors import InputError
from processing.formats.accelerograms.fields import instant
from processing.formats.contents import Contents, StatedEvent, TraceHeader
from processing.formats.miniseed_files import read_miniseed
from processing.formats.stationxml import read_stationxml
from processing.formats.text import decode_text, number_or_nan
from processing.packets import Packet
from processing.remarks import worded
from processing.stations import Channel, Quantity, Station
from processing.times import to_datetime

_TEXT_SIGNATURES = {
    "GSE2": re.compile(rb"^WID2 \d{4}/", re.MULTILINE),
    "GSE1": re.compile(rb"^WID1 +\d", re.MULTILINE),
    "SLIST": re.compile(rb"\ATIMESERIES .*SLIST"),
    "TSPAIR": re.compile(rb"\ATIMESERIES .*TSPAIR"),
    "SH_ASC": re.compile(rb"\ADELTA:"),
    "KNET": re.compile(rb"\AOrigin Time +\d{4}/"),
    "PDAS": re.compile(rb"\ADATASET .*\s+FILE_TYPE"),
}
_BINARY_FORMATS = "SEISAN", "Y", "KINEMETRICS_EVT", "REFTEK130", "AH", "DMX", "WIN", "GCF"
_OFFICE_FILES = b"PK", b"\xd0\xcf\x11\xe0"
_OLD_SEISAN = b"KP"
_SMALLEST_BYTES = 256
_VOLUME = re.compile(rb"\d{6}V 0(?:10|05|08)")
_GSE_TRACE = re.compile(rb"(?:.*\n){1,20}?DAT[12].*\n((?:.*\n)*?)CHK[12] .*")
# Each compressed sample ends in one of the first 32 letters of its alphabet.
_GSE_LAST_LETTER = re.compile(rb"[-+0-9A-T]")
_GSE_START = re.compile(rb"(?m)^WID2 (\d{4})/(..)/(..) (..):(..):(6\d\.\d{3})")
_GSE_LINE_BYTES = 81
_KNET_LETTERS = {"NS": "N", "EW": "E", "UD": "Z"}


def is_seed_volume(content: bytes) -> bool:
    return bool(_VOLUME.match(content))


def read_seed_volume(content: bytes) -> Contents:
    """The responses of a dataless or full SEED volume, and the records of a full one."""
    with obspy_faults("SEED"):
        from obspy.io.xseed.core import _read_seed

        document = io.BytesIO()
        _read_seed(io.BytesIO(content)).write(document, "STATIONXML")
    contents = read_stationxml(document.getvalue())
    with suppress(InputError):
        return replace(contents, packets=read_miniseed(content).packets)
    return contents


def is_obspy_waveform(content: bytes) -> bool:
    return bool(obspy_format(content))


def obspy_format(content: bytes) -> str:
    """ObsPy's name for the format, or nothing. It is loaded only for a binary file."""
    head = content[:4096]
    if name := next((n for n, mark in _TEXT_SIGNATURES.items() if mark.search(head)), ""):
        return name
    is_text = decode_text(head) is not None and not content.startswith(_OLD_SEISAN)
    if is_text or len(content) < _SMALLEST_BYTES or content.startswith(_OFFICE_FILES):
        return ""
    with on_disk(content) as path:
        for name in _BINARY_FORMATS:
            # ObsPy takes any six bytes that make a date for WIN. Its first block must also fit.
            if name == "WIN" and int.from_bytes(content[:4]) > len(content):
                continue
            with suppress(InputError), obspy_faults(name):
                if _plug_in(name, "isFormat")(path):
                    return name
    return ""


def read_obspy_waveform(content: bytes) -> Contents:
    """K-NET and Kinemetrics files bring their gain and position; the others need metadata."""
    name = obspy_format(content)
    if name.startswith("GSE"):
        _check_gse(content)
        content = _GSE_START.sub(_carried, content)
    with on_disk(content) as path, obspy_faults(name):
        traces = [
            described_trace(trace.stats, np.asarray(trace.data))
            for trace in _plug_in(name, "readFormat")(path)
            if len(trace.data) and trace.data.dtype.kind in "iuf"
            if 1e-6 < trace.stats.sampling_rate < 1e9
        ]
    if not traces:
        raise InputError(worded("this {name} file has no samples", name=name))
    unnamed = worded("it names no station, so no metadata can be matched to it.")
    return Contents(
        packets=tuple(packet for packet, _ in traces),
        headers=tuple(header for _, header in traces),
        warnings=() if all(p.channel.split(".")[1] for p, _ in traces) else (unnamed,),
    )


def _plug_in(name: str, role: str) -> Callable[[str], Any]:
    from obspy.core.util.misc import buffered_load_entry_point

    function: Callable[[str], Any] = buffered_load_entry_point(
        "obspy", f"obspy.plugin.waveform.{name}", role
    )
    return function


@contextmanager
def on_disk(content: bytes) -> Iterator[str]:
    """Several readers take only a path. It has a name of our own."""
    with TemporaryDirectory(prefix="vigia-") as folder:
        path = Path(folder, "record")
        path.write_bytes(content)
        yield str(path)


@contextmanager
def obspy_faults(kind: str) -> Iterator[None]:
    """ObsPy's readers warn, print, and raise every kind of error, plain Exception included."""
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stdout(io.StringIO()):
            yield
    except Exception as error:
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(
            worded("the {kind} file is damaged or cut short ({fault})", kind=kind, fault=cause)
        ) from error


def _carried(start: re.Match[bytes]) -> bytes:
    """Writers that round 59.9996 s write second 60, which ObsPy refuses."""
    time = instant(*map(number_or_nan, start.groups()))
    if time is None:
        return start[0]
    return f"WID2 {to_datetime(round(time, 3)):%Y/%m/%d %H:%M:%S.%f}"[:-3].encode()


def _check_gse(content: bytes) -> None:
    """ObsPy's decoder of compressed samples overruns its buffer on a line that is too long, and
    writes to standard output if they end too soon."""
    for trace in re.split(rb"(?m)^(?=WID[12])", content)[1:]:
        count, kind = (
            (trace[27:35], trace[74:78]) if trace[3:4] == b"1" else (trace[48:56], trace[44:48])
        )
        if kind.startswith(b"INT"):
            continue
        parts = _GSE_TRACE.match(trace)
        if parts is None or not count.strip().isdigit():
            raise InputError(worded("the GSE file is damaged or cut short"))
        if max(map(len, parts[0].split(b"\n")[1:])) > _GSE_LINE_BYTES:
            raise InputError(worded("the GSE file has a line of samples longer than 80 characters"))
        if len(_GSE_LAST_LETTER.findall(parts[1])) < int(count):
            raise InputError(worded("the GSE file has fewer samples than its header says"))


def _knet_event(knet: Any) -> StatedEvent | None:
    """The origin time is cut to its minute, and a model's error may carry the waves' beyond it."""
    if not is_on_earth(knet.evla, knet.evlo):
        return None
    time, depth_km = knet.evot.timestamp, knet.evdp if 0 <= knet.evdp <= 800 else None
    if time % 60:
        return StatedEvent(knet.evla, knet.evlo, depth_km, time)
    return StatedEvent(knet.evla, knet.evlo, depth_km, None, (time - 5, time + 65))


def described_trace(stats: Any, samples: Any) -> tuple[Packet, TraceHeader]:
    """One of ObsPy's traces, with what the header of its format says of it."""
    network, station, location, code = (
        re.sub(r"[^\w-]", "_", str(stats[key]).strip(), flags=re.ASCII)
        for key in ("network", "station", "location", "channel")
    )
    place, event, gain = stats.get("coordinates") or stats.get("gse2") or {}, None, None
    latitude, longitude = (place.get(key, place.get(key[:3])) for key in ("latitude", "longitude"))
    # GSE gives kilometres, and -0.999 for an unknown height.
    elevation_m = 1000 * km if (km := place.get("elev") or 0.0) > -0.9 else 0.0
    if knet := stats.get("knet"):
        location, code = code[2:].zfill(2).replace("00", ""), f"HN{_KNET_LETTERS[code[:2]]}"
        latitude, longitude, elevation_m, gain = knet.stla, knet.stlo, knet.stel, 1 / stats.calib
        event = _knet_event(knet)
    elif evt := stats.get("kinemetrics_evt"):
        sensor, axis = divmod(int(code), 3)
        letter = str(evt.chan_id).strip().upper().replace("V", "Z")[-1:]
        location = f"{sensor:02}" if sensor else ""
        code = f"HN{letter if letter in ('Z', 'N', 'E') else axis + 1}"
        latitude, longitude, elevation_m = evt.latitude, evt.longitude, evt.elevation
        gain = 1 / stats.calib
    site = None
    if latitude is not None and longitude is not None and is_on_earth(latitude, longitude):
        site = Station(station, latitude, signed_longitude(longitude), network, float(elevation_m))
    calibration = None
    if gain and math.isfinite(gain):
        calibration = Channel(code, Quantity.ACCELERATION, float(gain), location)
    name = f"{network}.{station}.{location}.{code}"
    counts = samples.astype(samples.dtype.newbyteorder("="))
    packet = Packet(name, stats.starttime.timestamp, float(stats.sampling_rate), counts)
    return packet, TraceHeader(name, site, None, None, calibration, event)

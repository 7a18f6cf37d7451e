"""ObsPy's waveforms in memory. No format stands between, for each would cut long codes short."""

import io
from dataclasses import replace
from typing import Any

import numpy as np

from processing.errors import InputError
from processing.formats.contents import Contents, TraceHeader
from processing.formats.sac import read_sac
from processing.packets import Packet

_CODES = "network", "station", "location", "channel"


def read_stream(source: Any) -> Contents:
    """A Stream or a Trace, which is left as it is. Raises InputError if it has no samples."""
    packets, headers = [], []
    # ObsPy masks a gap where files split.
    for trace in source.copy().split():
        stats, samples = trace.stats, trace.data
        if not (len(samples) and samples.dtype.kind in "iuf" and stats.sampling_rate > 0):
            continue
        name = ".".join(str(stats[key]).strip().replace(".", "_") for key in _CODES)
        counts = samples.astype("i4" if np.can_cast(samples.dtype, "i4") else "f8")
        packets.append(Packet(name, stats.starttime.timestamp, float(stats.sampling_rate), counts))
        if "sac" in stats:
            headers.append(_sac_header(trace, name))
    if not packets:
        raise InputError("it is empty")
    return Contents(packets=tuple(packets), headers=tuple(headers))


def _sac_header(trace: Any, name: str) -> TraceHeader:
    """The station, event and picks of a trace that was read from SAC, under its whole name."""
    network, code, *_ = name.split(".")
    trace.stats.update({"network": "", "station": "X", "location": ""})
    trace.write(content := io.BytesIO(), "SAC")
    (header,) = read_sac(content.getvalue()).headers
    return replace(
        header,
        channel=name,
        station=header.station and replace(header.station, network=network, code=code),
        picks=tuple(replace(p, station=f"{network}.{code}".lstrip(".")) for p in header.picks),
    )

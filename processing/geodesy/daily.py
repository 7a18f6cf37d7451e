"""Static offsets from daily positions: the step across the day of the earthquake."""

import math

import numpy as np

from processing.arrays import Floats
from processing.geodesy.slow import SlowOffsets, axis_rows, gnss_positions
from processing.observations import Offset
from processing.packets import Packet
from processing.recording import Recording
from processing.remarks import Refusal, remark
from processing.stations import Quantity, quantity_by_code
from processing.times import DAY_S

# Fewer after, since the fault goes on slipping.
DAYS_BEFORE, DAYS_AFTER = 5, 3
# In longer than this, the plates' own motion rivals a small offset.
_FARTHEST_DAYS = 30
# The repeatability of a good station's days: east, north and up.
LEAST_SCATTER_M = 0.0015, 0.0015, 0.0045


def is_daily(trace: Packet) -> bool:
    is_position = quantity_by_code(trace.channel.rpartition(".")[2]) is Quantity.DISPLACEMENT
    return is_position and math.isclose(trace.rate_hz * DAY_S, 1, rel_tol=1e-3)


def daily_offsets(recording: Recording, time: float) -> SlowOffsets:
    """The earthquake's own day is left out: its position mixes the two sides."""
    offsets, refusals = [], []
    for station, own in gnss_positions(recording).items():
        east, north, up = (
            _step(axis_rows(own, axis), time // DAY_S, least)
            for axis, least in enumerate(LEAST_SCATTER_M)
        )
        if east is None or north is None:
            reason = remark(
                "It has no daily positions from within {days} days before and after the "
                "earthquake's day.",
                days=_FARTHEST_DAYS,
            )
            refusals.append(Refusal(station.id, reason))
            continue
        up_m, sigma_up_m = up or (None, None)
        place = station.id, station.latitude, station.longitude
        offsets.append(Offset(*place, east[0], north[0], up_m, east[1], north[1], sigma_up_m))
    return SlowOffsets(tuple(offsets), tuple(refusals))


def _step(rows: Floats, day: float, least_m: float) -> tuple[float, float] | None:
    days, metres = rows[0] // DAY_S - day, rows[1]
    before = metres[(days < 0) & (days >= -_FARTHEST_DAYS)][-DAYS_BEFORE:]
    after = metres[(days > 0) & (days <= _FARTHEST_DAYS)][:DAYS_AFTER]
    if not (len(before) and len(after)):
        return None
    errors = (max(float(side.std()), least_m) / math.sqrt(len(side)) for side in (before, after))
    return round(float(np.median(after) - np.median(before)), 5), round(math.hypot(*errors), 5)

"""A series of positions as displacement, and as the traces that the engine takes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from processing.arrays import Floats
from processing.earth.ellipsoid import centred_m, local_axes
from processing.gnss import Series
from processing.packets import Packet
from processing.times import DAY_S

SAME_SITE_M = 200.0
_FIRST_EPOCHS = 10
_LARGE_MOVE_M = 0.1
# Receivers stamp epochs by their own clock, which may be some milliseconds off.
_JITTER = 0.2


def from_rest(positions_m: Floats) -> Floats:
    """Displacement from the median position before the first horizontal move of 10 cm."""
    start = np.median(positions_m[:_FIRST_EPOCHS, :2], axis=0)
    away = np.hypot(*(positions_m[:, :2] - start).T) > _LARGE_MOVE_M
    resting = positions_m[: max(int(away.argmax()), _FIRST_EPOCHS)] if away.any() else positions_m
    level = np.ma.median(np.ma.masked_invalid(resting), axis=0).filled(0.0)
    return positions_m - level


def is_same_site(one: Series, other: Series) -> bool:
    if one.place is None or other.place is None:
        return one.place == other.place
    return bool(np.linalg.norm(_zero_from(one, other)) < SAME_SITE_M)


def joined(parts: Sequence[Series]) -> Series:
    """One station's absolute series as one displacement from rest."""
    times, firsts = np.unique(np.concatenate([part.times for part in parts]), return_index=True)
    moved = np.concatenate([part.moved_m + _zero_from(parts[0], part) for part in parts])
    return replace(parts[0], times=times, moved_m=from_rest(moved[firsts]), is_absolute=False)


def _zero_from(one: Series, other: Series) -> Floats:
    if one.place is None or other.place is None:
        return np.zeros(3)
    start = centred_m(*one.place)
    return local_axes(start) @ (centred_m(*other.place) - start)


def interval_s(times: Floats) -> float:
    """The usual time between epochs, to the millisecond."""
    steps = np.diff(times)
    return (
        max(round(float(np.quantile(steps, 0.5, method="lower")), 3), 1e-3) if len(steps) else 1.0
    )


def traces_of(series: Series) -> list[Packet]:
    """LYE, LYN and LYZ in metres, split wherever an epoch is missing or out of step.

    Daily positions are UYE, UYN and UYZ.
    """
    step, band = (DAY_S, "U") if series.is_daily else (interval_s(series.times), "L")
    times, firsts = series.times.tolist(), [0]
    for row, time in enumerate(times):
        if abs((time - times[firsts[-1]]) / step - (row - firsts[-1])) > _JITTER:
            firsts.append(row)
    return [
        Packet(
            f"{series.network}.{series.station}..{band}Y{letter}", times[first], 1 / step, values
        )
        for letter, column in zip("ENZ", series.moved_m.T, strict=True)
        if np.isfinite(column).any()
        for first, values in zip(firsts, np.split(column.copy(), firsts[1:]), strict=True)
    ]

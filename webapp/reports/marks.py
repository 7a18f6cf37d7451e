"""Earthquakes in a PDF, coloured and sized as on the catalogue's page."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps

from processing.arrays import Floats

TIME_COLOURS = colormaps["viridis"]


@dataclass(frozen=True)
class Marks:
    """Of the `events` that a catalogue's plots draw. Colour goes by rank in time."""

    events: dict[str, Any]

    def colours(self, shown: dict[str, Any]) -> Floats:
        times = self.events["time"]
        return TIME_COLOURS(np.searchsorted(times, shown["time"]) / max(len(times) - 1, 1))[:, :3]

    def diameters(self, magnitudes: list[float | None]) -> Floats:
        """In points."""
        known = [size for size in self.events["magnitude"] if size is not None] or [0.0]
        usual, count = float(np.median(known)), len(self.events["time"])
        above = np.nan_to_num(np.array(magnitudes, dtype=float) - usual)
        middling = 2.4 if count > 300 else 4.5 if count > 10 else 7.0
        return np.maximum(middling + 10 * above / max(max(known) - usual, 3), 1.8)

"""How well somebody else's slip model explains the data."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from processing.arrays import Floats
from processing.rupture.kinematic.alignment import best_shifts
from processing.rupture.kinematic.describing import describe, wave_fits
from processing.rupture.kinematic.frame import FREQUENCIES
from processing.rupture.kinematic.greens import recorded
from processing.rupture.kinematic.long_greens import long_greens
from processing.rupture.kinematic.records import BodyTrace
from processing.rupture.kinematic.results import Data, KinematicResult
from processing.rupture.kinematic.selecting import select_traces
from processing.rupture.kinematic.spectral_gather import synthetics
from processing.rupture.kinematic.synthetics import (
    front_speed_km_s,
    lasting_s,
    slip_spectra,
    source_of,
)
from processing.rupture.kinematic.traces import Trace
from processing.rupture.vectors import Vectors
from processing.settings import Settings
from processing.slip_models import SlipModel
from processing.wave_fits import WaveFit


def assess(model: SlipModel, data: Data, settings: Settings) -> KinematicResult:
    """The records are prepared and aligned as for an inversion. There may be no data at all."""
    vectors = Vectors.of(data.kept_offsets, settings)
    if not vectors.observed_m.any():
        vectors = Vectors.of((), settings)
    if not (model.pulses and model.origin and data.packets):
        return describe(model, vectors, (), (), settings)
    source = source_of(model)
    chosen = select_traces(data, model.origin, model.patches, lasting_s(model, source), settings)
    traces, waves = chosen.traces, tuple[WaveFit, ...]()
    if traces:
        modelled = modelled_traces(model, traces)
        waves = wave_fits(traces, best_shifts(traces, modelled), modelled)
    return describe(model, vectors, waves, traces, settings).noting(chosen.refusals, chosen.remarks)


def modelled_traces(model: SlipModel, traces: Sequence[Trace]) -> Floats:
    """In metres, as they are compared."""
    source = source_of(model)
    speed_km_s = front_speed_km_s(model, source.reach_km)
    greens = long_greens(
        model.patches, source.origin, min(max(speed_km_s, 1.0), 6.0), model.medium, traces
    )
    slips = cache(lambda frame: slip_spectra(model, frame.padded_hz))
    rows = []
    for trace in traces:
        frame = trace.frame
        if isinstance(trace, BodyTrace):
            own = recorded(source, trace.rays, frame.hz[1], FREQUENCIES) * slips(frame)[..., ::2]
            rows.append(trace.compared(frame.filtered(own.sum(axis=(0, 1)) * frame.shaping)))
        else:
            rows += [*synthetics([trace], (greens[trace] * slips(frame)).sum(axis=(0, 1))[None])]
    return np.array(rows)

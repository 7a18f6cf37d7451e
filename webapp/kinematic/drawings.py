"""A result as the page's scripts take it: plain values, rounded for the wire."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from processing.rupture.kinematic.grids import grids
from processing.rupture.kinematic.pulses import moment_rate
from processing.rupture.kinematic.results import KinematicResult, Progress, Purpose, Trial
from processing.serial import to_plain
from processing.slip_models import SlipModel
from webapp.events.scene import drawn_patches


def everything(result: KinematicResult) -> dict[str, Any]:
    return {
        **source(result),
        "scene": _scene(result),
        "waves": {
            group.kind.value: [to_plain(fit) for fit in group.fits] for group in result.groups
        },
        "costs": costs(result.trials),
        "tradeoff": [
            {"smoothing": trial.smoothing, "roughness": trial.roughness, "misfit": trial.misfit}
            for trial in result.tradeoff
        ],
    }


def source(result: KinematicResult) -> dict[str, Any]:
    """Each segment has its cells' edges, and values as rows of cells."""
    model = result.model
    values = {
        "slip_m": [patch.slip_m for patch in model.patches],
        "rake_deg": [patch.rake_deg for patch in model.patches],
        "start_s": [pulse.start_s for pulse in model.pulses],
        "rise_s": [pulse.rise_s for pulse in model.pulses],
        "fall_s": [pulse.fall_s for pulse in model.pulses],
        "spread_m": list(result.spread_m),
    }
    segments = [
        {
            "along_km": grid.along_km.round(2).tolist(),
            "down_km": grid.down_km.round(2).tolist(),
            **{
                name: np.round(own[grid.part], 2).reshape(grid.shape).tolist()
                for name, own in values.items()
                if own
            },
        }
        for grid in grids(model)
    ]
    return {
        "segments": segments,
        "strike_deg": round(result.rupture.plane.strike_deg),
        "has_hypocentre": result.hypocentre is not None,
        "moment_rate": _moment_rate(model) if model.pulses else None,
    }


def costs(done: Sequence[Trial], running: Progress | None = None) -> list[dict[str, Any]]:
    """A curve for each run of the annealing. The short ones are shown only while they matter."""
    wanted = {Purpose.PLANE, Purpose.SEED}
    if running and running.purpose is Purpose.SCREENING:
        wanted = {Purpose.SCREENING}
    runs: list[Trial | Progress] = [*done, *([running] if running else [])]
    return [
        {
            "dip_deg": round(run.plane.dip_deg),
            "strike_deg": round(run.plane.strike_deg),
            "seed": run.seed,
            "stride": run.stride,
            "costs": [round(cost, 4) for cost in run.history],
        }
        for run in runs
        if run.purpose in wanted
    ]


def _moment_rate(model: SlipModel) -> dict[str, Any]:
    times_s, rates = moment_rate(model, 300)
    return {"step_s": float(2 * times_s[0]), "rates": [float(f"{r / 1e18:.3g}") for r in rates]}


def _scene(result: KinematicResult) -> dict[str, Any]:
    """As `webapp.events.scene` gives one."""
    stations, offsets = [], []
    for fit in result.rupture.fits:
        seen = fit.observed
        place = {"latitude": seen.latitude, "longitude": seen.longitude}
        stations.append({"id": seen.station, "code": seen.station.rpartition(".")[2], **place})
        observed, modelled = ([each.east_m, each.north_m, each.up_m] for each in (seen, fit))
        offsets.append(
            {"station": seen.station, "observed": observed, "modelled": modelled, **place}
        )
    return {
        "origin": to_plain(result.hypocentre),
        "stations": stations,
        "offsets": offsets,
        "patches": drawn_patches(result.rupture),
    }

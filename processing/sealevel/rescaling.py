"""Brings a forecast's slip models into line with the crests that gauges have measured."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from processing.arrays import Floats
from processing.earth.sphere import distance_km
from processing.sealevel.cleaning import STEP_S
from processing.sealevel.errors import Errors
from processing.sealevel.measuring import Measured
from processing.sealevel.results import Observation
from processing.settings import Settings
from processing.tsunami.ensemble import Ensemble
from processing.tsunami.results import Gauge, Shore, Wave, WaveForecast

# A record must outlast the forecast's crest by this, before it can show the forecast too high.
_MARGIN_S = {True: 1800.0, False: 300.0}
_NEAR_CREST = 0.8
_LEAST_COVER = 0.9
# A buoy that rose with the sea floor does not record the surface.
_MOST_LIFTED = 0.3
_LEAST_CREST_M = 1e-3
_MOST_SIGMAS = 2.0
_STEPS = 4
_OWN_KM, _ROOM_ABOVE = 15.0, 1.25


@dataclass(frozen=True, eq=False)
class Rescaled:
    """With the `ensemble` as the gauges leave it, and each marked if it was used."""

    forecast: WaveForecast
    ensemble: Ensemble
    measured: list[Measured]


@dataclass(frozen=True, eq=False)
class _Datum:
    """A crest, with the runs over the time in which it is the highest."""

    gauge: Gauge
    crest_m: float
    noise_m: float
    runs_m: Floats


def rescale(
    forecast: WaveForecast,
    ensemble: Ensemble,
    measured: Sequence[Measured],
    centre: tuple[float, float],
    settings: Settings,
) -> Rescaled:
    """Always from the members as the GNSS left them, so no crest counts twice.

    `centre` is that of the slip.
    """
    data = {d.gauge: d for one in measured for d in _datum(one, ensemble, settings)}
    updated = _updated(ensemble, [*data.values()], centre, settings) if data else ensemble
    factor = float(np.median(updated.mixtures[:, 0] / ensemble.mixtures[:, 0]))
    anew = updated.forecast(forecast, settings)
    seen = [one.observation for one in measured]
    ashore = [each for each in seen if each.has_wave and each.on_shore]
    coasts = tuple(replace(c, wave=_at_least(c.wave, c.shore, ashore)) for c in anew.coasts)
    readings = tuple(
        replace(r, wave=r.wave and _at_least(r.wave, r.gauge, ashore)) for r in anew.readings
    )
    marked = [
        replace(one, observation=replace(each, used=each.gauge in data))
        for one, each in zip(measured, seen, strict=True)
    ]
    anew = replace(anew, coasts=coasts, readings=readings)
    return Rescaled(replace(anew, scaled_by=len(data), scale=round(factor, 2)), updated, marked)


def _at_least(wave: Wave, place: Shore | Gauge, waves: Sequence[Observation]) -> Wave:
    """No town is told of less than its own tide gauge has already measured."""
    if isinstance(place, Gauge) and not place.on_shore:
        return wave
    here = place.latitude, place.longitude
    near = (w.crest_m for w in waves if distance_km(*here, w.latitude, w.longitude) <= _OWN_KM)
    least_m = max(near, default=0.0)
    high_m = max(wave.high_m, round(least_m * _ROOM_ABOVE, 3))
    return replace(
        wave, low_m=max(wave.low_m, least_m), peak_m=max(wave.peak_m, least_m), high_m=high_m
    )


def _datum(measured: Measured, ensemble: Ensemble, settings: Settings) -> Iterator[_Datum]:
    """A record that may have missed the crest can only raise the forecast, and one with no wave
    can only lower it."""
    seen, gauge = measured.observation, measured.observation.gauge
    runs = ensemble.runs_m(gauge)
    if runs is None or seen.until_s is None or seen.doubt:
        return
    # A record has one sample a minute, which takes the top off a sharp crest.
    runs = uniform_filter1d(runs, max(round(STEP_S / ensemble.sample_s), 1), mode="nearest")
    usual = ensemble.mixtures.mean(axis=0) @ runs
    highest = usual.max()
    if highest < _LEAST_CREST_M or (seen.crest_s or 0.0) > ensemble.sample_s * len(usual):
        return
    if not gauge.on_shore and abs(usual[0]) > _MOST_LIFTED * highest:
        return
    shares = (_NEAR_CREST / 2, _NEAR_CREST)
    from_s, due_s = (ensemble.sample_s * float(np.argmax(usual >= s * highest)) for s in shares)
    until_s = max(due_s, seen.crest_s or 0.0) + _MARGIN_S[gauge.on_shore]
    if any(from_s <= time <= until_s for time in seen.jumps):
        return
    is_whole = (
        seen.until_s >= due_s + _MARGIN_S[gauge.on_shore]
        and not (seen.clipped or seen.is_broken(from_s, until_s))
        and measured.covered(from_s, min(until_s, seen.until_s)) >= _LEAST_COVER
        and measured.is_alive(due_s, until_s)
    )
    # The forecast's crests come a little early, and must not be cut off by the record's end.
    so_far = runs[:, : math.ceil(seen.until_s / ensemble.sample_s) + 1]
    top_m = float(measured.between(0.0, seen.until_s).max())
    if seen.has_wave:
        if is_whole and top_m < 1.1 * seen.crest_m:
            yield _Datum(gauge, seen.crest_m, seen.noise_m, so_far)
        elif seen.crest_m > highest:
            yield _Datum(gauge, seen.crest_m, seen.noise_m, runs)
    elif is_whole and seen.arrival_s is None:
        at_most_m = settings.sea_noise_ratio * seen.noise_m
        if at_most_m < _NEAR_CREST * highest:
            yield _Datum(gauge, at_most_m, seen.noise_m, so_far)


def _updated(
    ensemble: Ensemble, data: list[_Datum], centre: tuple[float, float], settings: Settings
) -> Ensemble:
    """The members take what they can of the misfit, and the rest is kriged by direction.

    A member is its size and its shape. Gauges far above every member show that the size was less
    sure than was thought. Those far below may be sheltered or blocked, and count for less.
    """
    sites = {site.gauge: site for site in ensemble.sites}
    mixtures, own = ensemble.mixtures, Errors.at([sites[d.gauge] for d in data], centre, settings)
    state = np.column_stack([np.log(mixtures[:, 0]), mixtures[:, 1:] / mixtures[:, :1]])
    seen = np.log([datum.crest_m for datum in data])
    errors = own.covariance() + np.diag([(datum.noise_m / datum.crest_m) ** 2 for datum in data])
    logs = _logs(data, mixtures)
    misfit, variances = seen - logs.mean(axis=0), logs.var(axis=0) + np.diag(errors)
    too_low = np.maximum(-misfit / (_MOST_SIGMAS * np.sqrt(variances)), 1.0)
    errors += np.diag((too_low**2 - 1) * variances)
    excess = np.maximum(misfit, 0.0) ** 2 / _MOST_SIGMAS**2 - variances
    if (unforeseen := float(np.median(excess))) > 0:
        sizes = state[:, 0] - state[:, 0].mean()
        state[:, 0] += sizes * (math.sqrt(1 + unforeseen / max(sizes.var(), 1e-6)) - 1)
    mixtures = _mixtures(_filtered(state, data, seen, errors))
    everywhere = Errors.at(ensemble.sites, centre, settings)
    shared = everywhere.with_those_of(own)
    weights = np.linalg.solve(errors, shared.T).T
    gains = np.exp(weights @ (seen - _logs(data, mixtures).mean(axis=0)))
    return replace(
        ensemble,
        mixtures=mixtures,
        series_m=ensemble.series_m * gains[:, None, None].astype(np.float32),
        scatters=np.exp(np.sqrt(everywhere.sigmas**2 - (weights * shared).sum(axis=1))),
    )


def _filtered(state: Floats, data: list[_Datum], seen: Floats, errors: Floats) -> Floats:
    """An ensemble Kalman filter in its square-root form, in a few small steps."""
    whiten = np.linalg.inv(np.linalg.cholesky(_STEPS * errors))
    count = math.sqrt(len(state) - 1)
    for _ in range(_STEPS):
        logs = _logs(data, _mixtures(state)) @ whiten.T
        left, gains, right = np.linalg.svd((logs - logs.mean(axis=0)) / count, full_matrices=False)
        along = left.T @ (state - state.mean(axis=0))
        pull = right @ (whiten @ seen - logs.mean(axis=0)) * gains / (1 + gains**2)
        state += pull @ along / count + left * (1 / np.sqrt(1 + gains**2) - 1) @ along
    return state


def _logs(data: list[_Datum], mixtures: Floats) -> Floats:
    """Of the crests, as `[member, gauge]`."""
    crests_m = np.column_stack([(mixtures @ datum.runs_m).max(axis=1) for datum in data])
    return np.log(np.maximum(crests_m, _LEAST_CREST_M))


def _mixtures(state: Floats) -> Floats:
    return np.exp(state[:, :1]) * np.column_stack([np.ones(len(state)), state[:, 1:]])

"""Picks from whole recordings, and from one station's window round a known P wave."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from processing.cores import on_every_core
from processing.detection.picking.bands import Bands
from processing.detection.picking.phases import (
    LONGEST_S_MINUS_P_S,
    Wave,
    earthquakes,
    p_wave,
    s_wave,
    timed_onsets,
)
from processing.detection.picking.polarisation import p_polarisation
from processing.detection.picking.records import Record, Stretch, records_of, stretches_of
from processing.detection.picking.timing import first_motion
from processing.earth.velocity import POISSON_SOLID
from processing.packets import Packet
from processing.picks import Phase, Pick
from processing.progress import Progress, quietly
from processing.settings import Settings
from processing.stations import Station

# A long record is taken in pieces, which bounds memory and lets the noise level change.
_PIECE_S = 900.0
_MARGIN_S = LONGEST_S_MINUS_P_S + 30.0
_SAME_WAVE_S = 0.25
_ROUGH_WITHIN_S = 1.5
# So much of one sensor is worth sending to another core, and so many such are worth a fork.
_SHARE_S, _FEWEST_SHARES = 2 * _PIECE_S, 16
_Found = TypeVar("_Found")


def pick_waveforms(
    traces: Iterable[Packet],
    stations: Sequence[Station] | None,
    settings: Settings,
    progress: Progress = quietly,
) -> tuple[Pick, ...]:
    """Every P and S wave, in order of time. Of a station's sensors the surest speaks for it."""

    def read(bands: Bands, start: float, end: float) -> list[Pick]:
        onsets = timed_onsets(bands, settings.picker_faint_score)
        return [
            pick
            for p, s in earthquakes(bands, onsets, settings.picker_least_score)
            if start <= p.timing.time < end
            for pick in pair_picks(bands, p, s, settings, POISSON_SOLID)
        ]

    pieces = in_pieces(read, list(stretches_of(traces, stations or ())), progress)
    return surest([pick for picks in pieces for pick in picks])


def pick_near(
    traces: Iterable[Packet],
    station: Station | None,
    rough_p: float,
    settings: Settings,
    s_between: tuple[float, float] | None = None,
    vp_over_vs: float = POISSON_SOLID,
) -> tuple[Pick, ...]:
    """One station's P pick near `rough_p`, then its S pick if there is one; or nothing.

    Give the traces from some 10 s before the P wave. `s_between` are the earliest and latest
    times for S. Without them, S is the best candidate so far, and may change as the record grows.
    """
    found: list[list[Pick]] = []
    for record in records_of(traces, [station] if station else ()):
        if record.start + 1.0 < rough_p < record.end - 0.1:
            bands = Bands(record.between(rough_p - 15.0, rough_p + _MARGIN_S))
            p = p_wave(bands, rough_p, rough_p - _ROUGH_WITHIN_S, rough_p + 0.5)
            if p.score >= settings.picker_faint_score:
                s = s_wave(bands, p.timing.time, *(s_between or (rough_p, bands.record.end)))
                found.append(pair_picks(bands, p, s, settings, vp_over_vs))
    return tuple(max(found, key=lambda pair: pair[0].score or 0.0, default=[]))


def in_pieces(
    read: Callable[[Bands, float, float], _Found], stretches: Sequence[Stretch], progress: Progress
) -> Iterator[_Found]:
    """What is `read` in overlapping pieces, each with the span of time that it answers for."""
    shares: list[list[tuple[Stretch, float]]] = []
    held_s = math.inf
    for stretch in stretches:
        for number in range(math.ceil((stretch.end - stretch.start) / _PIECE_S)):
            if held_s >= _SHARE_S:
                shares.append([])
                held_s = 0.0
            start = stretch.start + number * _PIECE_S
            shares[-1].append((stretch, start))
            held_s += min(stretch.end - start, _PIECE_S)

    def read_piece(stretch: Stretch, start: float) -> _Found:
        end = start + _PIECE_S
        return read(Bands(stretch.read(start - _MARGIN_S, end + _MARGIN_S)), start, end)

    found = on_every_core(
        lambda share: [read_piece(*piece) for piece in share], shares, _FEWEST_SHARES
    )
    for done, each in enumerate(found, 1):
        yield from each
        progress(done / len(shares))


def as_pick(record: Record, phase: Phase, wave: Wave) -> Pick:
    """A wave's time and score, on the channel that shows its phase best."""
    channel = record.channels[0 if phase == "P" else -1]
    time, error = round(wave.timing.time, 4), round(wave.timing.uncertainty_s, 3)
    return Pick(record.station, phase, time, error, round(wave.score, 1), channel=channel)


def p_pick(bands: Bands, wave: Wave, s_time: float | None, vp_over_vs: float) -> Pick:
    """A P pick with its first motion and, where they can be told, its ray's angles."""
    pick = replace(as_pick(bands.record, "P", wave), polarity=first_motion(bands, wave.timing))
    ray = p_polarisation(bands.record, wave.timing.time, s_time, vp_over_vs)
    if ray is None:
        return pick
    return replace(
        pick,
        back_azimuth_deg=round(ray.back_azimuth_deg, 1) % 360,
        back_azimuth_error_deg=round(ray.back_azimuth_error_deg, 1),
        incidence_deg=round(ray.incidence_deg, 1),
        incidence_error_deg=round(ray.incidence_error_deg, 1),
    )


def pair_picks(
    bands: Bands, p: Wave, s: Wave | None, settings: Settings, vp_vs: float
) -> list[Pick]:
    """The P pick, and the S pick if it is clear enough."""
    if s is None or s.score < settings.picker_least_s_score:
        return [p_pick(bands, p, None, vp_vs)]
    # An S wave is no surer than the P wave that it is counted from.
    s = replace(s, score=math.sqrt(s.score * p.score))
    return [p_pick(bands, p, s.timing.time, vp_vs), as_pick(bands.record, "S", s)]


def surest(picks: list[Pick]) -> tuple[Pick, ...]:
    """In order of time, with one pick for a wave that two sensors of a station both saw."""
    kept: list[Pick] = []
    for pick in sorted(picks, key=lambda p: (p.station, p.phase, p.time)):
        last = kept[-1] if kept else None
        is_same = last and (last.station, last.phase) == (pick.station, pick.phase)
        if last and is_same and pick.time - last.time < _SAME_WAVE_S:
            kept[-1] = max(last, pick, key=lambda p: p.score or 0.0)
        else:
            kept.append(pick)
    return tuple(sorted(kept, key=lambda p: (p.time, p.station)))

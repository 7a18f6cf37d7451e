"""From accelerograms and high-rate GNSS near the fault to displacement east, north and up."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from processing.arrays import Floats
from processing.earth import sphere
from processing.mechanism.components import Sensor
from processing.mechanism.leaving_out import (
    BY_ANALYST,
    CROWDED,
    IN_NOISE,
    NARROW,
    NO_POLES,
    UNCOVERED,
    Unusable,
    is_named,
)
from processing.origins import Origin
from processing.packets import Packet
from processing.remarks import Refusal, Remark, remark
from processing.rupture.kinematic.frame import FEW_FREQUENCIES, LEAD, SAMPLES, Frame
from processing.rupture.kinematic.traces import (
    Path,
    Selection,
    Trace,
    margined_times_s,
    uncrowded,
    window_between,
)
from processing.settings import Settings
from processing.solutions import Patch
from processing.stations import Quantity, Station, quantity_by_code

_HEADINGS_DEG = {"E": 90.0, "N": 0.0, "Z": None}
_GNSS_LETTERS = {"E": "E", "N": "N", "Z": "ZU"}
# No wave comes sooner than the first speed gives. S and surface waves go at about the second.
_FASTEST_KM_S, _SLOW_KM_S = 7.5, 3.2
# A record must last for this share of the source's waves after S.
_LEAST_SHARE = 0.2
# A sensor asks for 20 s of record before the span. A triggered accelerogram has less.
_LATE_START_S = 14.0
_LONGEST_GAP_S = 5.0
_LEAST_PLAY_S, _PLAY = 1.0, 0.04
# Stations count as this much farther from the fault, in judging which of them crowd.
_CROWD_KM = 30.0
# The filter's tail has died away within the frame, if its corner is at this many cycles a frame.
_LEAST_CYCLES = 2.5
_HIGH_PASS_ORDER = 3
_LEAST_SNR = 2.0


def is_near(station: Station, patches: Sequence[Patch], settings: Settings) -> bool:
    return _apart_km(station, patches) <= settings.nearfield_farthest_km


def near_field(
    stations: Mapping[Path, list[list[Packet]]],
    patches: Sequence[Patch],
    origin: Origin,
    lasting_s: float,
    without: Sequence[str],
    settings: Settings,
) -> Selection:
    """Station by station, from the epicentre out. Each component is that of the first sensor that
    has it sound: GNSS, which neither tilts nor clips, then an accelerometer, then a seismometer."""
    if not stations:
        return Selection()
    longest_s = lasting_s + max(_ray_km(origin, path) for path in stations) / _SLOW_KM_S
    step_s = max(
        longest_s / (SAMPLES - LEAD), FEW_FREQUENCIES / settings.nearfield_highest_hz / SAMPLES
    )
    frame = Frame(
        math.ceil(step_s / 0.005) * 0.005, 0.0, lasting_s, FEW_FREQUENCIES, _HIGH_PASS_ORDER
    )
    found, refusals = {}, list[Refusal]()
    for path in sorted(stations, key=lambda path: path.distance_deg):
        traces, reasons = _best(_Site(path, origin, frame, settings), stations[path], without)
        if traces:
            found[path] = traces
        refusals += _refusals(path.station.id, reasons)
    paths = list(found)
    kept = _spread([path.station for path in paths], patches, settings.nearfield_most_stations)
    refusals += [
        Refusal(f"{p.station.id} E/N/Z", CROWDED) for n, p in enumerate(paths) if n not in kept
    ]
    return Selection(tuple(trace for n in kept for trace in found[paths[n]]), tuple(refusals))


def _best(
    site: "_Site", sensors: list[list[Packet]], without: Sequence[str]
) -> tuple[list[Trace], dict[str, Remark]]:
    order = Quantity.DISPLACEMENT, Quantity.ACCELERATION, Quantity.VELOCITY
    ranked = sorted(sensors, key=lambda packets: order.index(_quantity(packets)))
    traces, reasons = [], {}
    for letter in _HEADINGS_DEG:
        if is_named(f"{site.path.station.id} {letter}", without):
            reasons[letter] = BY_ANALYST
            continue
        for packets in ranked:
            try:
                traces.append(site.trace(packets, letter))
            except Unusable as fault:
                reasons.setdefault(letter, fault.reason)
            else:
                reasons.pop(letter, None)
                break
    return traces, reasons


def _refusals(station: str, reasons: dict[str, Remark]) -> Iterator[Refusal]:
    """Components that share a reason are named together, but for those that the analyst named."""
    together: dict[str, list[str]] = {}
    for letter, reason in reasons.items():
        together.setdefault(letter if reason is BY_ANALYST else str(reason), []).append(letter)
    for letters in together.values():
        yield Refusal(f"{station} {'/'.join(letters)}", reasons[letters[0]])


@dataclass(frozen=True)
class _Site:
    path: Path
    origin: Origin
    frame: Frame
    settings: Settings

    def trace(self, packets: list[Packet], letter: str) -> Trace:
        settings, is_gnss = self.settings, _quantity(packets) is Quantity.DISPLACEMENT
        corner_hz = settings.nearfield_gnss_lowest_hz if is_gnss else settings.nearfield_lowest_hz
        corner_hz = min(
            max(corner_hz, _LEAST_CYCLES / self.frame.span_s), self.frame.highest_hz / 3
        )
        frame, ray_km = replace(self.frame, lowest_hz=corner_hz), _ray_km(self.origin, self.path)
        onset, slow_s = self.origin.time + ray_km / _FASTEST_KM_S, ray_km / _SLOW_KM_S
        needed = self.origin.time + slow_s + _LEAST_SHARE * frame.lasting_s
        times = self.origin.time + margined_times_s(frame)
        if is_gnss:
            motion = _gnss(
                self.path.station,
                packets,
                letter,
                frame,
                times,
                onset,
                (self.origin.time + slow_s, needed),
            )
        else:
            motion = _seismic(
                Sensor(self.path.station, packets, frame), letter, times, onset, needed
            )
        # The low-pass filter has no phase, so the end of a record rings back.
        cycle_s = 1 / frame.highest_hz
        end_s = min(
            slow_s + frame.lasting_s,
            times[np.isfinite(motion)][-1] - self.origin.time - cycle_s / 2,
        )
        window = window_between(frame, (-frame.lead_s, end_s), (frame.lead_s / 2, cycle_s))
        play_s = min(_LEAST_PLAY_S + _PLAY * slow_s, frame.lead_s)
        name, heading, samples = (
            packets[0].channel[:-1],
            _HEADINGS_DEG[letter],
            np.nan_to_num(motion),
        )
        trace = Trace(
            self.path, name, letter, heading, frame, 0.0, samples, window, 0.0, play_s, 0.0
        )
        sigma_cm = settings.vertical_sigma_cm if letter == "Z" else settings.horizontal_sigma_cm
        # Most of a receiver's error is slower than the band.
        least_m = sigma_cm / 100 / 2 if is_gnss else 1e-15
        noise_m = max(np.abs(samples[times < onset - 2 * cycle_s]).max(initial=0.0), least_m)
        if (snr := float(np.abs(trace.observed()).max() / noise_m)) < _LEAST_SNR:
            raise Unusable(IN_NOISE)
        return replace(trace, snr=snr)


def _seismic(sensor: Sensor, letter: str, times: Floats, onset: float, needed: float) -> Floats:
    if sensor.is_flat:
        raise Unusable(NO_POLES)
    span = (
        onset + _LATE_START_S,
        max(needed, min(times[-1], sensor.end(needed)), onset + 2 * _LATE_START_S),
    )
    if (heading_deg := _HEADINGS_DEG[letter]) is None:
        return sensor.vertical(times, onset, span)
    return np.asarray(sensor.level(times, onset, span, heading_deg)[0])


def _gnss(
    station: Station,
    packets: list[Packet],
    letter: str,
    frame: Frame,
    times: Floats,
    onset: float,
    span: tuple[float, float],
) -> Floats:
    """It need begin only before S, since a receiver hardly sees P. Short gaps are bridged."""
    own = sorted(
        (p for p in packets if p.channel[-1] in _GNSS_LETTERS[letter]), key=lambda p: p.start
    )
    if not own:
        raise Unusable(remark("It has no such channel."))
    name, rate = own[0].channel, own[0].rate_hz
    if (channel := station.calibration(name, onset)) is None:
        raise Unusable(remark("The response of {channel} is missing.", channel=name))
    if rate < 2 * frame.highest_hz:
        raise Unusable(NARROW)
    epochs, counts = _epochs(own, times[0] - frame.span_s / 4, times[-1], span[0])
    if not len(epochs) or epochs[0] > span[0] or epochs[-1] < span[1]:
        raise Unusable(UNCOVERED)
    counts -= np.median(counts[: max(np.count_nonzero(epochs < onset), 1)])
    # The frame's step is finer than the epochs, or than anything that the band keeps.
    before = SAMPLES // 2
    grid = times[0] + frame.step_s * (np.arange(4 * SAMPLES) - before)
    metres = np.interp(grid, epochs, counts / channel.counts_per_unit, left=0.0)
    metres *= np.sin(np.pi / 2 * np.clip((3 - np.arange(len(grid)) / SAMPLES) * 2, 0, 1)) ** 2
    hz = fft.rfftfreq(len(grid), frame.step_s)
    motion = fft.irfft(fft.rfft(metres) * frame.low_pass(hz) * frame.high_pass(hz))
    return np.where(times <= epochs[-1], motion[before : before + len(times)], np.nan)


def _epochs(
    packets: list[Packet], first: float, last: float, within: float
) -> tuple[Floats, Floats]:
    """The times and counts of the stretch with no long gap that was running at `within`."""
    parts = [packet.between(first, last) for packet in packets]
    times = np.concatenate([p.start + np.arange(len(p.counts)) / p.rate_hz for p in parts])
    counts = np.concatenate([p.counts[:].astype(float) for p in parts])
    times, rows = np.unique(times[np.isfinite(counts)], return_index=True)
    counts = counts[np.isfinite(counts)][rows]
    stretches = np.cumsum(np.diff(times, prepend=-np.inf) > _LONGEST_GAP_S + 1 / packets[0].rate_hz)
    own = stretches == stretches[times <= within].max(initial=0)
    return times[own], counts[own]


def _quantity(packets: list[Packet]) -> Quantity:
    return quantity_by_code(packets[0].channel.rpartition(".")[2]) or Quantity.VELOCITY


def _ray_km(origin: Origin, path: Path) -> float:
    return math.hypot(path.distance_km, origin.depth_km)


def _apart_km(station: Station, patches: Sequence[Patch]) -> float:
    places = np.array([(patch.latitude, patch.longitude) for patch in patches]).T
    return float(sphere.distance_km(station.latitude, station.longitude, *places).min())


def _spread(stations: list[Station], patches: Sequence[Patch], most: int) -> list[int]:
    """Where they crowd, as seen from the fault, the farther ones go."""
    places = np.reshape([(s.latitude, s.longitude) for s in stations], (-1, 2)).T
    away_km = np.array([_apart_km(station, patches) for station in stations]) + _CROWD_KM
    apart = sphere.distance_km(*places[..., None], *places) / (away_km[:, None] + away_km)
    return uncrowded(apart, (-away_km).tolist(), most)

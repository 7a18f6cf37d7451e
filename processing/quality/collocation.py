"""An accelerometer against the GNSS receiver beside it: in time, in frequency, and fused."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal

from processing.arrays import Floats
from processing.detection.picking.records import Record, cut, records_of, traces_by_station
from processing.geodesy.cleaning import Track
from processing.geodesy.fusion import REST_S, Decimator, Drive, fuse, partners
from processing.geodesy.series import interval_s
from processing.monitor.network import Network
from processing.packets import Packet
from processing.recording import Recording
from processing.remarks import Refusal, Remark, remark
from processing.settings import Settings
from processing.stations import Quantity, Station

COMPONENTS = ("east", "north", "up")
_FINEST_STEP_S = 0.05
# The comparison reaches this far either side of the strongest shaking.
_BEFORE_S, _AFTER_S = 240.0, 360.0
_FEWEST_EPOCHS = 20
_RESTING_EPOCHS = 6
# GNSS is noise above this.
_HIGHEST_HZ = 1.0
_LONGEST_LAG_S = 30.0
_ALIKE, _SAME = 0.7, 0.9
_LEAST_TURN_DEG = 5.0


@dataclass(frozen=True, eq=False)
class Component:
    """One direction, in metres from rest.

    `gnss_m` is as recorded, and the `band` traces are both sensors through the same filter; all are
    at the collocation's `times`. `fused_m` is at its `fused_times`, and is absent, as its offset
    is, where the sensors disagree. Spectra are of the `band` traces, in m·s.
    """

    name: str
    correlation: float
    gnss_m: Floats
    gnss_band_m: Floats
    accelerometer_band_m: Floats
    gnss_spectrum: Floats
    accelerometer_spectrum: Floats
    fused_m: Floats | None
    gnss_offset_m: float
    fused_offset_m: float | None


@dataclass(frozen=True, eq=False)
class Collocation:
    """Two stations, by id. Correlations and spectra are over the `shaking`, from start to end."""

    gnss: str
    accelerometer: str
    apart_m: float
    band_hz: tuple[float, float]
    shaking: tuple[float, float]
    times: Floats
    fused_times: Floats
    frequencies_hz: Floats
    components: tuple[Component, ...]
    remarks: tuple[Remark, ...]


def compare_collocated(
    recording: Recording, settings: Settings, station_settings: Mapping[str, Settings] | None = None
) -> tuple[tuple[Collocation, ...], tuple[Refusal, ...]]:
    """Every pair of sensors that stand together, and why any pair cannot be compared."""
    stations = {station.id: station for station in recording.stations}
    seismic = traces_by_station(recording.traces, recording.stations)
    found, refused = [], []
    for name, (other, apart_m) in partners(recording.stations, settings).items():
        records = [
            record
            for record in records_of(seismic.get(other, ()), [stations[other]])
            if _is_acceleration(record, stations[other])
        ]
        positions = [trace for trace in recording.traces if _is_position(trace, stations[name])]
        if not records or not positions:
            continue
        own = (station_settings or {}).get(name, settings)
        outcome = _compare(stations[name], positions, records, apart_m, own)
        if isinstance(outcome, Remark):
            refused.append(Refusal(name, outcome))
        else:
            found.append(outcome)
    return tuple(found), tuple(refused)


def _is_acceleration(record: Record, station: Station) -> bool:
    channel = station.calibration(record.channels[0], record.start)
    return channel is not None and channel.quantity is Quantity.ACCELERATION


def _is_position(trace: Packet, station: Station) -> bool:
    network, name, location, code = trace.channel.split(".")
    is_own = name == station.code and station.network in ("", network)
    channel = station.channel(location, code, trace.start) if is_own else None
    return channel is not None and channel.quantity is Quantity.DISPLACEMENT


def _track(station: Station, traces: Sequence[Packet], drive: Drive) -> Track | None:
    """East, north and up while the drive lasts, as the engine would have them."""
    network, (start, end) = Network([station], Settings(), {}), drive.times[[0, -1]]
    for trace in sorted(cut(traces, start, end), key=lambda trace: trace.start):
        if len(trace.counts):
            network.take(trace)
    receiver = network.sites[station.id].receiver
    return receiver.track(start, end) if receiver else None


def _compare(
    station: Station,
    traces: Sequence[Packet],
    records: Sequence[Record],
    apart_m: float,
    settings: Settings,
) -> Collocation | Remark:
    oriented = [record for record in records if record.oriented]
    if not oriented:
        return remark("The accelerometer beside it lacks three channels of known direction.")
    step_s = 1 / max(trace.rate_hz for trace in traces)
    band = settings.collocated_highpass_hz, min(0.5 / step_s, _HIGHEST_HZ)
    if band[1] < 2 * band[0]:
        return remark("Its positions come too seldom to share a band with an accelerometer.")
    drive = _drive(oriented, min(t.start for t in traces), max(t.end for t in traces))
    track = _track(station, traces, drive) if drive else None
    if drive is None or track is None or len(track.times) < _FEWEST_EPOCHS:
        return remark("It and the accelerometer beside it did not record at the same time.")
    times, positions = track.times, track.positions_m

    shaking = _shaking(drive)
    # Near a great earthquake the ground creeps for a while before it shakes hard.
    resting = positions[: max(int(np.searchsorted(times, shaking[0] - REST_S)), _RESTING_EPOCHS)]
    resting = resting[-round(settings.baseline_s / step_s) :]
    moved = Track(times, positions - np.median(resting, axis=0))
    fused = fuse(drive, moved, np.nan_to_num(resting.std(axis=0)), settings)
    own = _in_band(times, moved.positions_m, band)
    other = _in_band(times, _integrated(drive, times, shaking[0]), band)
    during = (shaking[0] <= times) & (times <= shaking[1])
    if during.sum() < _FEWEST_EPOCHS / 2:
        return remark("It and the accelerometer beside it did not record at the same time.")
    frequencies, own_spectra = _spectra(times[during], own[during])
    other_spectra = _spectra(times[during], other[during])[1]
    settled = times[-1] - settings.offset_window_s
    kept = (times[0] <= drive.times) & (drive.times <= times[-1])
    components = tuple(
        Component(
            name=direction,
            correlation=_correlation(own[during, axis], other[during, axis]),
            gnss_m=moved.positions_m[:, axis],
            gnss_band_m=own[:, axis],
            accelerometer_band_m=other[:, axis],
            gnss_spectrum=own_spectra[:, axis],
            accelerometer_spectrum=other_spectra[:, axis],
            fused_m=fused.moved_m[kept, axis] if fused.agrees[axis] else None,
            gnss_offset_m=float(moved.positions_m[times >= settled, axis].mean()),
            fused_offset_m=float(fused.moved_m[kept & (drive.times >= settled), axis].mean())
            if fused.agrees[axis]
            else None,
        )
        for axis, direction in enumerate(COMPONENTS)
        if np.isfinite(positions[:, axis]).all()
    )
    return Collocation(
        gnss=station.id,
        accelerometer=oriented[0].station,
        apart_m=apart_m,
        band_hz=band,
        shaking=(float(times[during][0]), float(times[during][-1])),
        times=times,
        fused_times=drive.times[kept],
        frequencies_hz=frequencies,
        components=components,
        remarks=_faults(
            components, _lag_s(times, own, other), _turn_deg(own[during], other[during])
        ),
    )


def _drive(records: Sequence[Record], first: float, last: float) -> Drive | None:
    """East, north and up about the strongest shaking that both sensors recorded."""
    shared = [r.between(first - REST_S, last) for r in records if r.start < last and first < r.end]
    if not shared:
        return None
    lead = max(shared, key=lambda record: np.ptp(record.samples, axis=1).max())
    strength = np.abs(lead.samples - np.median(lead.samples, axis=1, keepdims=True)).sum(axis=0)
    peak = lead.time(int(strength.argmax()))
    own = sorted((r for r in shared if r.channels == lead.channels), key=lambda r: r.start)
    start, end = max(peak - _BEFORE_S, own[0].start), min(peak + _AFTER_S, own[-1].end)
    step_s = _FINEST_STEP_S * math.ceil(2 / (_FINEST_STEP_S * lead.rate_hz))
    columns = []
    for row in (2, 1, 0):
        decimator = Decimator(step_s, end - start + 2)
        for part in (r.between(start, end) for r in own if r.start < end and start < r.end):
            decimator.extend(part.start, 0, part.rate_hz, part.samples[row])
        times, values = decimator.between(start + 2 * step_s, end)
        columns.append(values)
    is_enough = np.isfinite(columns[0]).sum() > _FEWEST_EPOCHS
    return Drive(times, step_s, np.column_stack(columns)) if is_enough else None


def _shaking(drive: Drive) -> tuple[float, float]:
    """From just before the energy begins, until the long waves have followed its end."""
    swings = np.nan_to_num(drive.values_m_s2 - np.nanmedian(drive.values_m_s2, axis=0))
    energy = np.cumsum((swings**2).sum(axis=1))
    start, end = drive.times[np.searchsorted(energy, energy[-1] * np.array([0.001, 0.99]))]
    return float(start) - 5.0, float(end) + 20.0


def _integrated(drive: Drive, times: Floats, quiet_until: float) -> Floats:
    """The accelerometer's displacement at the receiver's epochs, drift and all."""
    resting = max(int(np.searchsorted(drive.times, quiet_until)), round(2 / drive.step_s))
    known = np.ma.masked_invalid(drive.values_m_s2)
    swings = (known - known[:resting].mean(axis=0)).filled(0.0)
    moved = swings.cumsum(axis=0).cumsum(axis=0) * drive.step_s**2
    return np.column_stack([np.interp(times, drive.times, column) for column in moved.T])


def _evenly(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """With any gaps bridged by straight lines."""
    step_s = interval_s(times)
    even = times[0] + step_s * np.arange(round((times[-1] - times[0]) / step_s) + 1)
    return even, np.column_stack([np.interp(even, times, v) for v in np.nan_to_num(values).T])


def _in_band(times: Floats, moved: Floats, band_hz: tuple[float, float]) -> Floats:
    """A first-order Butterworth high-pass for each of the two integrations, on either sensor."""
    even, values = _evenly(times, moved - moved[0])
    rate_hz = 1 / interval_s(times)
    sections = [signal.butter(1, band_hz[0], "highpass", fs=rate_hz, output="sos")] * 2
    if band_hz[1] < 0.45 * rate_hz:
        sections.append(signal.butter(4, band_hz[1], fs=rate_hz, output="sos"))
    filtered = signal.sosfilt(np.vstack(sections), values, axis=0)
    return np.column_stack([np.interp(times, even, column) for column in filtered.T])


def _spectra(times: Floats, moved: Floats) -> tuple[Floats, Floats]:
    values, step_s = _evenly(times, moved)[1], interval_s(times)
    tapered = values * signal.windows.tukey(len(values), 0.1)[:, None]
    amplitudes = step_s * np.abs(np.fft.rfft(tapered, axis=0))
    return np.fft.rfftfreq(len(values), step_s)[1:].astype(np.float64), amplitudes[1:]


def _correlation(one: Floats, other: Floats) -> float:
    one, other = one - one.mean(), other - other.mean()
    size = float(np.linalg.norm(one) * np.linalg.norm(other))
    return float(one @ other) / size if size else 0.0


def _lag_s(times: Floats, gnss: Floats, accelerometer: Floats) -> float:
    """How much later the receiver shows the horizontal motion, if it clearly shows the same."""
    a, b = (_evenly(times, each[:, :2])[1] for each in (gnss, accelerometer))
    size = max(float(np.linalg.norm(a) * np.linalg.norm(b)), 1e-30)
    likeness = (signal.correlate(a[:, 0], b[:, 0]) + signal.correlate(a[:, 1], b[:, 1])) / size
    lags = signal.correlation_lags(len(a), len(b)) * interval_s(times)
    best = int(np.where(np.abs(lags) <= _LONGEST_LAG_S, likeness, -1).argmax())
    return float(lags[best]) if likeness[best] > _ALIKE else 0.0


def _turn_deg(gnss: Floats, accelerometer: Floats) -> float:
    """How far clockwise of its stated direction the accelerometer points, if that is clear."""
    a, b = (each[:, 0] + 1j * each[:, 1] for each in (gnss, accelerometer))
    likeness = np.vdot(a, b) / max(float(np.linalg.norm(a) * np.linalg.norm(b)), 1e-30)
    return float(np.angle(likeness, deg=True)) if abs(likeness) > _SAME else 0.0


def _faults(components: Sequence[Component], lag_s: float, turn_deg: float) -> tuple[Remark, ...]:
    faults = []
    if abs(lag_s) >= 1:
        faults.append(
            remark(
                "The records match if the GNSS times are changed by {shift:+.0f} s. One clock is"
                " wrong, or GPS time was taken for UTC.",
                shift=-lag_s,
            )
        )
    if abs(turn_deg) >= _LEAST_TURN_DEG:
        faults.append(
            remark(
                "The records match best if {angle:+.0f}° is added to the accelerometer's azimuths.",
                angle=turn_deg,
            )
        )
    if any(component.correlation < -_ALIKE for component in components):
        faults.append(remark("A component is upside down in one of the two sensors."))
    if any(component.fused_m is None for component in components):
        faults.append(
            remark(
                "Components on which the sensors disagree are not fused: check the accelerometer's"
                " gain, directions and clipping."
            )
        )
    return tuple(faults)

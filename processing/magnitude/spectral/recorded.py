"""The spectra of a known earthquake, from whole records."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from processing.detection.picking.records import cut, is_vertical
from processing.earth.rays import trace_rays
from processing.earth.sphere import distance_km
from processing.earth.velocity import VelocityModel
from processing.geodesy.cleaning import Track
from processing.location.readings import StationIndex
from processing.magnitude.spectral.gnss import gnss_spectrum
from processing.magnitude.spectral.seismic import seismic_spectrum
from processing.magnitude.spectral.source import spectral_source
from processing.magnitude.spectral.windows import LONGEST_WINDOW_S, Arrivals
from processing.origins import Origin
from processing.packets import Packet
from processing.picks import Phase, Pick
from processing.recording import Recording
from processing.remarks import Refusal, Remark, remark
from processing.settings import Settings
from processing.spectra import SpectralSource, Spectrum
from processing.stations import Channel, Quantity, Station

_Records = list[tuple[Packet, Channel]]
_SEISMIC_NOISE_S, _GNSS_NOISE_S = 60.0, 300.0
# How far a wave may be from its expected time: some seconds, and a share of its travel time.
_DOUBT_S, _DOUBT_SHARE = 1.0, 0.05
_WRONG_PICK_S, _WRONG_PICK_SHARE = 3.0, 0.25
_PICKED_MARGIN_S = 0.3
# Too few to pick a wave, but enough for the plateau of a moderate earthquake.
_LOWEST_RATE_HZ = 4.0
_PHASES: tuple[Phase, Phase] = ("P", "S")


def measure_spectra(
    recording: Recording,
    origin: Origin,
    model: VelocityModel,
    settings: Settings,
    picks: Sequence[Pick] = (),
    progress: Callable[[float], None] | None = None,
    station_settings: Mapping[str, Settings] | None = None,
) -> SpectralSource:
    """Every instrument's spectrum, and their source. Picks, where given, place the windows."""
    stations = recording.stations
    arrivals = _arrivals(stations, origin, model, picks)
    traces = defaultdict(list)
    for trace in recording.traces:
        traces[trace.station].append(trace)
    spectra, refusals = [], []
    too_far = remark("It is more than {km:.0f} km away.", km=settings.spectral_farthest_km)
    for done, station in enumerate(stations, 1):
        km = float(
            distance_km(origin.latitude, origin.longitude, station.latitude, station.longitude)
        )
        found: list[Spectrum | Remark] = [too_far]
        if km <= settings.spectral_farthest_km:
            own = (station_settings or {}).get(station.id, settings)
            found = list(_spectra(station, traces[station.id], arrivals[station.id], own))
        spectra += [each for each in found if isinstance(each, Spectrum)]
        refusals += [Refusal(station.id, each) for each in found if isinstance(each, Remark)]
        if progress:
            progress(done / len(stations))
    return spectral_source(spectra, refusals, origin, model, settings, station_settings)


def pick_delays_s(
    stations: Sequence[Station], origin: Origin, model: VelocityModel, picks: Sequence[Pick]
) -> dict[tuple[str, Phase], float]:
    """How much later than the model says each station's waves were picked."""
    index, travel = StationIndex(stations), _travel_s(stations, origin, model)
    return {
        (station.id, pick.phase): pick.time - origin.time - travel[station.id][pick.phase == "S"]
        for pick in reversed(picks)
        if pick.weight > 0 and isinstance(station := index.find(pick.station), Station)
    }


def _travel_s(
    stations: Sequence[Station], origin: Origin, model: VelocityModel
) -> dict[str, list[float]]:
    places = np.array([(s.latitude, s.longitude, s.elevation_m / 1000) for s in stations])
    distances = distance_km(origin.latitude, origin.longitude, places[:, 0], places[:, 1])
    times = trace_rays(model, [[False], [True]], distances, origin.depth_km, places[:, 2]).time_s
    return dict(zip((station.id for station in stations), times.T.tolist(), strict=True))


def _arrivals(
    stations: Sequence[Station], origin: Origin, model: VelocityModel, picks: Sequence[Pick]
) -> dict[str, Arrivals]:
    """A wave with no pick, or with one far from the others' timing, comes when they imply."""
    delays = pick_delays_s(stations, origin, model, picks)
    usual = float(np.median(list(delays.values()))) if delays else 0.0
    start, arrivals = origin.time + usual, {}
    for name, (p_s, s_s) in _travel_s(stations, origin, model).items():
        p_late, s_late = (
            late - usual
            if (late := delays.get((name, phase))) is not None
            and abs(late - usual) < _WRONG_PICK_S + _WRONG_PICK_SHARE * travel_s
            else None
            for phase, travel_s in zip(_PHASES, (p_s, s_s), strict=True)
        )
        p = start + p_s + (p_late or 0.0)
        s = start + s_s + ((p_late or 0.0) if s_late is None else s_late)
        margin_s = _DOUBT_S + _DOUBT_SHARE * p_s if p_late is None else _PICKED_MARGIN_S
        arrivals[name] = Arrivals(start, p - margin_s, p, s if s > p else p + s_s - p_s)
    return arrivals


def _spectra(
    station: Station, traces: Sequence[Packet], arrivals: Arrivals, settings: Settings
) -> Iterator[Spectrum | Remark]:
    instruments: dict[tuple[str, Quantity, float], _Records] = defaultdict(list)
    for trace in cut(traces, arrivals.p - _GNSS_NOISE_S, arrivals.s + LONGEST_WINDOW_S):
        channel = station.calibration(trace.channel, trace.start)
        if channel and len(trace.counts):
            key = trace.channel[:-1], channel.quantity, round(trace.rate_hz, 2)
            instruments[key].append((trace, channel))
    if not instruments:
        yield remark("It has no record of the time when the waves came.")
    for (_, quantity, rate_hz), records in instruments.items():
        if quantity is Quantity.DISPLACEMENT:
            found = _from_positions(station, records, arrivals, settings)
        elif rate_hz < _LOWEST_RATE_HZ:
            found = remark("{rate:g} samples a second are too few.", rate=rate_hz)
        else:
            found = seismic_spectrum(station, _at_s(records, arrivals), arrivals, settings, True)
        if found:
            yield found


def _at_s(records: _Records, arrivals: Arrivals) -> _Records:
    """Of each channel's segments the last to begin before S, and at most three channels."""
    chosen: dict[str, tuple[Packet, Channel]] = {}
    for trace, channel in sorted(records, key=lambda record: record[0].start):
        if trace.channel not in chosen or trace.start < arrivals.s:
            recent = cut([trace], arrivals.p - _SEISMIC_NOISE_S, trace.end + 1)
            chosen[trace.channel] = (recent[0] if recent else trace), channel
    # Where a sensor is given both as 1, 2, Z and rotated to N, E, Z, one set is enough.
    return [chosen[name] for name in sorted(chosen)[-3:]]


def _from_positions(
    station: Station, records: _Records, arrivals: Arrivals, settings: Settings
) -> Spectrum | Remark | None:
    """The sum of two horizontals' power is the same whichever way they point."""
    series = defaultdict(list)
    for trace, channel in records:
        if trace.channel[-1] in "EN12" and not is_vertical(trace, channel):
            times = trace.start + np.arange(len(trace.counts)) / trace.rate_hz
            series[trace.channel].append(
                [times, trace.counts / np.float64(channel.counts_per_unit)]
            )
    names = tuple(sorted(series)[-2:])
    if len(names) < 2:
        return remark("It lacks two horizontal channels of known direction.")
    (times, first), second = (np.hstack(series[name]) for name in names)
    both = (times > second[0, 0] - 0.05) & (times < second[0, -1] + 0.05)
    if not both.any():
        return remark("It sent no positions during the event.")
    positions = np.column_stack([first, np.interp(times, *second), np.full(len(times), np.nan)])
    track = Track(times[both], positions[both])
    return gnss_spectrum(station, names, track, arrivals, settings, True)

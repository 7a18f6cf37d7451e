"""The waveforms of an event, whatever kind of run found it."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace

from django.core.files import File

from processing.earth import sphere
from processing.formats.miniseed import encode_records
from processing.formats.miniseed_files import read_miniseed
from processing.formats.segments import merge
from processing.geodesy.cleaning import TREND_S
from processing.packets import Packet
from processing.recording import Recording
from processing.serial import from_plain, to_plain
from processing.stations import Station
from webapp.acquisition import archive
from webapp.acquisition.models import EventWaveforms
from webapp.acquisition.records import Records
from webapp.events.models import Event, Run
from webapp.events.stations import event_stations
from webapp.network import configuration
from webapp.network.names import channels_of, named_as, relabelled
from webapp.pipeline import playbacks
from webapp.pipeline.models import Playback

# GNSS needs a trend before the earthquake; the seismic filters need only their noise.
_BEFORE_S = TREND_S + 30
_SEISMIC_BEFORE_S = 60.0
_FASTEST_GNSS_HZ = 20.0
_AFTER_S = 30.0
_SMALL_MAGNITUDE, _SMALL_REACH_KM = 5.0, 300.0
_RECORD_BYTES = 1 << 16


def event_recording(event: Event) -> Recording | None:
    """The stations and waveforms from before its origin to just after its newest revision.

    `None` if there are none. Other events of the same minutes are in it too. Stations have the
    names that the event's results use.
    """
    if playback := Playback.objects.filter(run=event.run_id).first():
        start, end = _window(event)
        stations = event.run.load_stations()
        traces = [archive.cut(trace, start, end) for trace in playbacks.load(playback, start, end)]
    elif kept := EventWaveforms.objects.filter(event=event, samples__gt=0).first():
        stations = tuple(from_plain(Station, station) for station in kept.stations)
        with kept.file.open("rb") as file:
            traces = list(merge(read_miniseed(file.read()).packets)[0])
    elif hasattr(event.run, "feed"):
        stations = _stations_near(event)
        traces = list(_archived(event, stations))
    else:
        return None
    traces = [trace for trace in traces if len(trace.counts)]
    return Recording(stations, tuple(traces)) if traces else None


def recording_as_named_now(event: Event) -> Recording | None:
    """`event_recording` for use with today's thresholds and archive, which go by today's names."""
    recording = event_recording(event)
    if recording is None or not hasattr(event.run, "feed"):
        return recording
    names, origin_time = configuration.current().names, event.origin_time.timestamp()
    stations = (named_as(s, names.holder(s.id, origin_time)) for s in recording.stations)
    return Recording(tuple(stations), merge(map(names.as_now, recording.traces))[0])


def keep_waveforms(event: Event, settled: bool) -> None:
    """Copy an event out of the archive. An earlier copy is replaced only by a fuller one."""
    kept = EventWaveforms.objects.filter(event=event).first()
    if kept is None:
        kept = EventWaveforms(event=event, stations=[*map(to_plain, _stations_near(event))])
    samples, old_name = 0, kept.file.name
    with tempfile.TemporaryFile() as draft:
        for trace in _archived(event, [from_plain(Station, plain) for plain in kept.stations]):
            draft.writelines(encode_records(trace, 3, _RECORD_BYTES))
            samples += len(trace.counts)
        if samples > kept.samples:
            kept.samples = samples
            kept.file.save(f"{event.run.kind}-{event.pk}.mseed", File(draft), save=False)
    kept.settled = settled
    kept.save()
    if old_name and old_name != kept.file.name:
        kept.file.storage.delete(old_name)


def _window(event: Event) -> tuple[float, float]:
    newest = event.revisions.light().get(number=event.revision_number)
    return event.origin_time.timestamp() - _BEFORE_S, newest.data_time.timestamp() + _AFTER_S


def _stations_near(event: Event) -> tuple[Station, ...]:
    reach_km = event.run.load_settings().reach_km
    if event.magnitude is not None and event.magnitude < _SMALL_MAGNITUDE:
        reach_km = min(reach_km, _SMALL_REACH_KM)
    revision = event.newest_revision().load()
    snapshot = revision.snapshot
    activated = {a.station for a in snapshot.activations}
    if not revision.declared and revision.hypocentre:
        # These are many, and a station far beyond the last pick holds only noise.
        reach_km = 1.5 * max(arrival.distance_km for arrival in revision.hypocentre.arrivals)
    return tuple(
        station
        for station in event_stations(event, snapshot)
        if station.id in activated
        or sphere.distance_km(event.latitude, event.longitude, station.latitude, station.longitude)
        <= reach_km
    )


def _archived(event: Event, stations: Sequence[Station]) -> Iterator[Packet]:
    start, end = _window(event)
    seismic_start = event.origin_time.timestamp() - _SEISMIC_BEFORE_S
    for trace in read_archive(event, stations, start, end):
        is_seismic = trace.rate_hz > _FASTEST_GNSS_HZ
        part = archive.cut(trace, seismic_start, end) if is_seismic else trace
        if len(part.counts):
            yield part


def read_archive(
    event: Event, stations: Sequence[Station], start: float, end: float, codes: str = "*"
) -> Iterator[Packet]:
    """The channels whose `codes` match, under the names that the event's results use."""
    records, patterns = _in_archive(event, stations, codes)
    for name, pattern in patterns.items():
        for trace in records.read(pattern, start, end):
            yield replace(trace, channel=relabelled(trace.channel, name))


def archived_until(
    event: Event, stations: Sequence[Station], start: float, end: float, codes: str
) -> dict[str, float]:
    """For each station with samples in that time, when the last of them is."""
    records, patterns = _in_archive(event, stations, codes)
    found = {}
    for name, pattern in patterns.items():
        channels = records.availability(pattern, start, end).values()
        if ends := [last for spans in channels for _, last in spans]:
            found[name] = max(ends)
    return found


def _in_archive(
    event: Event, stations: Sequence[Station], codes: str
) -> tuple[Records, dict[str, str]]:
    names, origin_time = configuration.current().names, event.origin_time.timestamp()
    every = {s.id: channels_of(names.holder(s.id, origin_time)) for s in stations}
    patterns = {name: pattern.removesuffix("*") + codes for name, pattern in every.items()}
    return Records(names, exercise=event.run.kind != Run.Kind.LIVE), patterns

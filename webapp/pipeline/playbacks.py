"""The recordings of drills and replays, in Django's storage."""

import hashlib
import math
import tempfile
from collections.abc import Sequence
from dataclasses import replace

from django.core.files import File
from django.core.files.storage import default_storage

from processing.formats.segments import merge
from processing.monitor.playback import slices
from processing.packets import Packet
from webapp.events.models import Run
from webapp.pipeline.codec import decode_packets, encode_packets
from webapp.pipeline.models import Playback

# Any stretch of a longer recording is read without the rest.
_WHOLE_SAMPLES, _BLOCK_S = 8_000_000, 120.0


def store(run: Run, traces: Sequence[Packet]) -> None:
    """Showings of the drill differ only in their time, so they share a file."""
    is_drill = run.kind == Run.Kind.DRILL
    epoch = float(math.floor(min(trace.start for trace in traces))) if is_drill else 0.0
    traces = [replace(trace, start=trace.start - epoch) for trace in traces]
    is_long = sum(len(trace.counts) for trace in traces) > _WHOLE_SAMPLES
    parts = (packets for _, packets in slices(traces, _BLOCK_S) if packets) if is_long else [traces]
    with tempfile.TemporaryFile() as draft:
        blocks = [
            [min(p.start for p in own), max(p.end for p in own), draft.write(encode_packets(own))]
            for own in parts
        ]
        size = draft.tell()
        draft.seek(0)
        stem = hashlib.file_digest(draft, "sha256").hexdigest() if is_drill else run.pk
        name = f"playbacks/{stem}.packets"
        if not (is_drill and default_storage.exists(name) and default_storage.size(name) == size):
            name = default_storage.save(name, File(draft))
    Playback.objects.create(run=run, traces=name, epoch=epoch, blocks=blocks if is_long else [])


def load(playback: Playback, start: float = -math.inf, end: float = math.inf) -> list[Packet]:
    """What it has between those times, and perhaps more."""
    with playback.traces.open("rb") as file:
        traces, place = [] if playback.blocks else decode_packets(file.read()), 0
        for first, last, size in playback.blocks:
            if first + playback.epoch <= end and last + playback.epoch >= start:
                file.seek(place)
                traces += decode_packets(file.read(size))
            place += size
    if playback.blocks:
        traces = list(merge(traces)[0])
    elif not any(len(trace.counts) for trace in traces):
        raise ValueError("The recording holds no samples.")
    return [replace(trace, start=trace.start + playback.epoch) for trace in traces]


def retire(playback: Playback) -> None:
    """Its run has ended. Keep the recording only if an event was found in it."""
    run = playback.run
    if run.pending_snapshots.exists() or run.events.exists():
        playback.played = True
        playback.save(update_fields=["played"])
        return
    if run.kind != Run.Kind.DRILL:
        playback.traces.delete(save=False)
    playback.delete()

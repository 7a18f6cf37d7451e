import numpy as np
import pytest

from processing.packets import Packet
from processing.settings import Settings
from webapp.events.models import Run
from webapp.events.storing import create_run
from webapp.pipeline import playbacks
from webapp.pipeline.models import Playback

pytestmark = pytest.mark.django_db
START = 1_600_000_000.25


def test_a_stretch_of_a_long_recording_is_read_without_the_rest(monkeypatch):
    monkeypatch.setattr(playbacks, "_WHOLE_SAMPLES", 1000)
    traces = [Packet(f"XX.A..HH{c}", START, 20.0, np.arange(72_000, dtype="i4")) for c in "EZ"]
    playbacks.store(create_run(Run.Kind.UPLOAD, "An hour", (), Settings(), None, {}), traces)
    playback = Playback.objects.get()
    for ours, given in zip(playbacks.load(playback), traces, strict=True):
        assert (ours.channel, ours.start) == (given.channel, given.start)
        assert np.array_equal(ours.counts, given.counts)
    east, _ = playbacks.load(playback, START + 1000, START + 1100)
    assert START + 800 < east.start <= START + 1000
    assert START + 1100 <= east.end < START + 1300
    assert east.counts[0] == round((east.start - START) * 20)
    assert playbacks.load(playback, START + 9000, START + 9100) == []

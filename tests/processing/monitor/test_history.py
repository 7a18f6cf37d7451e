"""Packing many events' revisions changes nothing that is said of them."""

from alerts.policy.rules import would_issue
from processing.monitor import analysis
from processing.monitor.history import PackedRevisions
from processing.settings import Settings
from processing.shaking.cities import MEXICAN_CITIES
from tests.records import bursts, coast


def test_packed_revisions_are_the_same_and_warn_the_same(monkeypatch):
    recording, settings = bursts(coast(4), [(30, 3.0)], 50), Settings()
    (plain,) = analysis.analyze(recording.stations, recording.traces).events
    monkeypatch.setattr(analysis, "_MOST_UNPACKED", 0)
    (packed,) = analysis.analyze(recording.stations, recording.traces).events
    assert isinstance(packed, PackedRevisions)
    assert (tuple(packed), packed[:-1], packed[0]) == (plain, plain[:-1], plain[0])
    assert (len(packed), packed[-1], [*reversed(packed)]) == (len(plain), plain[-1], [*plain[::-1]])
    sent = would_issue(plain, settings, MEXICAN_CITIES)
    assert sent
    assert would_issue(packed, settings, MEXICAN_CITIES) == sent

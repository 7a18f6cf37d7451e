import time
from dataclasses import replace

import pytest

from processing.formats.contents import Site
from processing.observations import Activation, Snapshot
from processing.remarks import remark
from processing.solutions import Magnitude, MagnitudeType, Revision, StationMagnitude
from processing.stations import Sensor
from tests.processing.mechanism.test_regional import TIME, made
from tests.webapp.observatory import stock_archive
from webapp.events.models import Event, Run
from webapp.events.storing import store_revision
from webapp.mechanisms.following import Follower
from webapp.network import importing
from webapp.pipeline.feeds import open_fed_run


class Network:
    """Seven live broadband stations (XX.S3 is restricted), and an Mw 5.4 ten minutes ago."""

    def __init__(self, root, work_off):
        self.case, self._root, self._work_off = made(), root, work_off
        self.origin = replace(self.case.origin, time=float(round(time.time()) - 600))
        stations = self.case.recording.stations
        importing.apply(importing.plan([Site(s, restricted=s.code == "S3") for s in stations]))
        self.run = Run.objects.get(pk=open_fed_run())

    def archive(self, codes="0123456"):
        late_s = self.origin.time - TIME
        traces = (t for t in self.case.recording.traces if t.channel[4] in codes)
        moved = [replace(t, start=t.start + late_s, counts=t.counts.astype("i4")) for t in traces]
        stock_archive(self._root, moved)

    def event(self, size=5.0, number=1, revision=1, **moved):
        origin = replace(self.origin, **moved)
        onsets = tuple(
            Activation(s.id, s.latitude, s.longitude, Sensor.SEISMOMETER, origin.time + 9, 0.0)
            for s in self.case.recording.stations[:3]
        )
        times = origin.time + 20, origin.time + 10  # far less than a tensor needs
        snapshot = Snapshot(number, revision, *times, origin, onsets, final=True)
        early = Magnitude(MagnitudeType.PD, size, 0.3, 3)
        own = tuple(StationMagnitude(onset.station, size) for onset in onsets)
        found = Revision(snapshot, early, remark("A test."), (early,), station_magnitudes=own)
        return store_revision(self.run, found).event

    def follow(self, after_s=600):
        """The event of highest key, after the watchdog and the workers have had a turn."""
        Follower().look(self.origin.time + after_s)
        self._work_off()
        return Event.objects.order_by("pk").last()


@pytest.fixture(autouse=True)
def _shared_greens(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("VIGIA_HOME", str(tmp_path_factory.getbasetemp() / "tensors"))


@pytest.fixture
def network(db, settings, tmp_path, work_off):
    settings.ARCHIVE_ROOT = tmp_path / "archive"
    return Network(settings.ARCHIVE_ROOT, work_off)


@pytest.fixture
def solved(network):
    network.archive()
    network.event()
    return network.follow()

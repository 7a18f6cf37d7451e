"""The drill's earthquake as real data, let out by SeedLink as the test says."""

import time
from collections import Counter

from processing.monitor.playback import slices
from processing.scenario.guerrero import guerrero_drill
from tests.fixtures.system import wait_for
from webapp.acquisition.archive import cut

VALUES = {"max_latency_s": 600, "event_duration_s": 60}

_SET_UP = """
from alerts.models import Recipient
from processing.scenario.guerrero import guerrero_drill
from tests.live import set_thresholds, store_stations
from webapp.network.models import Source
store_stations(guerrero_drill(0.0).stations)
set_thresholds(**{values})
for path, level in (("/public", 10), ("/operator", 100)):
    Recipient.objects.create(
        name=path, channel="webhook", address="{hooks}" + path, secret="long enough to sign with",
        level=level, notices=level == 100, operator=level == 10, language="en",
    )
Source.objects.create(name="coast", host="127.0.0.1", port={port})
"""


class Earthquake:
    """Its data are a minute or two old, which `max_latency_s` is set to allow."""

    def __init__(self, serve, services, command, **values):
        self._services = services
        stations = guerrero_drill(0.0).stations
        self._serving = serve(*(station.id.replace(".", "_") for station in stations))
        script = _SET_UP.format(values=VALUES | values, hooks=services.url, port=self._serving.port)
        done = command("shell", "-c", script)
        assert done.returncode == 0, done.stderr
        wait_for(self._serving.server.wanted.is_set, "ingest to ask for data", 300)
        self.origin = int(time.time()) - 90
        self.drill = guerrero_drill(self.origin)
        self.traces = [cut(trace, 0, self.origin + 90) for trace in self.drill.traces]
        self._seconds = list(slices(self.traces))

    def play(self, until_s):
        while self._seconds and self._seconds[0][0] <= self.origin + until_s:
            self._serving.add(*self._seconds.pop(0)[1])

    def bulletins(self):
        return [received.json for received in self._services.to("/public")]

    def notices(self):
        return " ".join(received.json["text"] for received in self._services.to("/operator"))

    def assert_told_once(self):
        told = self.bulletins()
        assert len({bulletin["event"] for bulletin in told}) == 1
        assert set(Counter(bulletin["number"] for bulletin in told).values()) == {1}
        kinds = Counter(alert["kind"] for bulletin in told for alert in bulletin["alerts"])
        assert (kinds["activation"], kinds["cancel"]) == (1, 0)
        assert told[-1]["tsunami"] == "threat"

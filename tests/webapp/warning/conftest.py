import os
import signal
import subprocess
import time
from contextlib import contextmanager
from dataclasses import replace

import pytest
from django.contrib.auth.models import User
from django.test import Client

from processing.children import tie_to_parent
from processing.observations import Snapshot
from processing.remarks import remark
from processing.solutions import Magnitude, MagnitudeType, Revision
from processing.stations import Sensor
from tests.assessments import GUERRERO, assessment
from tests.fixtures.system import MANAGE
from tests.webapp.stored import stored_run
from webapp.access.roles import Role, assign
from webapp.pipeline import dispatch, solving
from webapp.pipeline.models import PendingSnapshot


class Quake:
    """An earthquake that began 10 s ago, handed to the pipeline one snapshot at a time."""

    def __init__(self, monkeypatch, kind="live", sensor=Sensor.ACCELEROMETER, age_s=10, name=None):
        self.run, self._monkeypatch = stored_run(kind), monkeypatch
        self._origin = replace(GUERRERO, time=time.time() - age_s)
        self._onsets = tuple(
            replace(a, sensor=sensor, station=name or a.station) for a in assessment().activations
        )

    def declare(self, number):
        start = self._origin.time
        snapshot = Snapshot(
            1, number, start + 7 + number / 10, start + 7, self._origin, self._onsets
        )
        dispatch.submit(self.run, snapshot)

    def solve(self, number, size):
        """The worker finds that magnitude for that snapshot, and for no other."""
        magnitude = Magnitude(MagnitudeType.SLIP, size, 0.1, 9)
        self._monkeypatch.setattr(
            solving, "revise", lambda snapshot, *_: Revision(snapshot, magnitude, remark("A test."))
        )
        self.declare(number)
        solving.solve(PendingSnapshot.objects.get(run=self.run, number=number).pk)
        return self.run.events.get()


@pytest.fixture
def quake(cities, redis, monkeypatch):
    return lambda *arguments, **options: Quake(monkeypatch, *arguments, **options)


@pytest.fixture
def signed_in(db):
    def as_role(role=Role.OPERATOR):
        user = User.objects.create(username=role.name.lower())
        assign(user, role)
        client = Client()
        client.force_login(user)
        return client

    return as_role


@pytest.fixture
def role(redis, redis_url, services, tmp_path):
    """Runs one of the system's roles in a process of its own, with `tmp_path` as its home."""

    @contextmanager
    def running(name, database_url, **variables):
        environment = services.environment | {
            "DATABASE_URL": database_url,
            "REDIS_URL": redis_url,
            "VIGIA_HOME": str(tmp_path),
            "VIGIA_SECRET_KEY": "only for tests",
            "DJANGO_SETTINGS_MODULE": "webapp.settings",
        }
        with subprocess.Popen(
            [*MANAGE, "role", name],
            env=os.environ | environment | variables,
            preexec_fn=tie_to_parent(signal.SIGKILL),
        ) as process:
            try:
                yield
            finally:
                process.kill()

    return running

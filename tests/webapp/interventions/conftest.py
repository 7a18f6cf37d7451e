import time
from dataclasses import replace

import pytest

from processing.observations import Snapshot
from processing.remarks import remark
from processing.solutions import Magnitude, MagnitudeType, Revision
from tests.assessments import GUERRERO, assessment
from tests.webapp.people import signed_in
from webapp.access.roles import Role
from webapp.events.models import Run
from webapp.pipeline import dispatch, solving
from webapp.pipeline.feeds import open_fed_run
from webapp.pipeline.models import PendingSnapshot


class Engine:
    """Hands the pipeline one revision at a time of earthquakes that began `age_s` ago."""

    def __init__(self, monkeypatch, exercise=False, age_s=400):
        self.run, self._monkeypatch = Run.objects.get(pk=open_fed_run(exercise)), monkeypatch
        self.began, self._revisions = time.time() - age_s, {}

    def measures(self, event, size, shaken=(), **place):
        number = self._revisions[event] = self._revisions.get(event, 0) + 1
        origin = replace(GUERRERO, time=self.began + 4 * event, **place)
        magnitude = Magnitude(MagnitudeType.SLIP, size, 0.1, 9)
        self._monkeypatch.setattr(
            solving, "revise", lambda snapshot, *_: Revision(snapshot, magnitude, remark("A test."))
        )
        times = origin.time + 7 + number, origin.time + 7
        known = event, number, *times, origin, assessment().activations
        dispatch.submit(self.run, Snapshot(*known, shaken=shaken))
        solving.solve(PendingSnapshot.objects.get().pk)
        return self.run.events.get(number=event)


@pytest.fixture
def engine(cities, redis, monkeypatch):
    return lambda **options: Engine(monkeypatch, **options)


class Operator:
    def __init__(self, name):
        self.client = signed_in(Role.OPERATOR, name)

    def previews(self, url, **form):
        """The preview, and a function that presses its button."""
        page = self.client.post(url, form)
        assert page.status_code == 200, page.context["form"].errors
        preview = page.context["preview"]
        consent = {"consent": preview.consent}
        return preview, lambda **edits: self.client.post(url, form | edits | consent)

    def does(self, url, **form):
        done = self.previews(url, **form)[1]()
        assert done.status_code == 302
        return done

    def reviews(self, event, verdict, **form):
        event.refresh_from_db()
        form |= {
            "verdict": verdict,
            "follows": review.number if (review := event.load_review()) else 0,
        }
        assert self.client.post(f"/events/{event.pk}/review/", form).status_code == 302


@pytest.fixture
def ana(cities, redis):
    return Operator("ana")


@pytest.fixture
def beto(ana):
    return Operator("beto")

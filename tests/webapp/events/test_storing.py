from dataclasses import replace

import pytest
from django.core.management import call_command

from processing.observations import Activation, Origin, Snapshot
from processing.remarks import remark
from processing.settings import Settings
from processing.solutions import Magnitude, MagnitudeType, Revision
from processing.stations import Channel, Quantity, Sensor, Station
from webapp.events.models import Event, Run
from webapp.events.storing import add_warnings, create_run, store_activations, store_revision

pytestmark = pytest.mark.django_db

_ORIGIN = Origin(1e9, 17.0, -100.0, 20.0)
_STATION = Station("ACAP", 16.8, -99.9, "MX", channels=(Channel("*", Quantity.DISPLACEMENT, 1e6),))
_ACTIVATION = Activation("MX.ACAP", 16.8, -99.9, Sensor.GNSS, 1e9 + 3.25, 1e9 + 5)
_SETTINGS = Settings(revision_interval_s=7)


@pytest.fixture
def run():
    return create_run("replay", "test", [_STATION], _SETTINGS, _ORIGIN)


def _revision(number, value):
    snapshot = Snapshot(1, number, 1e9 + 5 * number, 1e9 + 5, _ORIGIN, (_ACTIVATION,))
    magnitude = Magnitude(MagnitudeType.PGD, value, 0.3, 4)
    return Revision(snapshot, magnitude, remark("The only one."), (magnitude,))


def test_a_run_and_a_revision_come_back_as_they_were(run):
    store_revision(run, _revision(1, 7.123456789012345))
    stored = Event.objects.get().newest_revision()
    assert stored.load() == _revision(1, 7.123456789012345)
    assert stored.settings["revision_interval_s"] == 7
    run = Run.objects.get()
    assert run.load_stations() == (_STATION,)
    assert (run.load_settings(), run.load_origin()) == (_SETTINGS, _ORIGIN)


def test_a_late_worker_adds_to_the_history_and_leaves_the_headline(run):
    for number, value in ((1, 7.0), (3, 8.2), (2, 7.6)):
        store_revision(run, _revision(number, value))
    event = Event.objects.get()
    assert (event.revision_number, event.magnitude, event.magnitude_type) == (3, 8.2, "Mw_pgd")
    assert [revision.magnitude for revision in event.revisions.light()] == [7.0, 7.6, 8.2]


def test_a_revision_is_never_overwritten(run):
    assert store_revision(run, _revision(1, 7.0))
    assert store_revision(run, _revision(1, 9.0)) is None
    assert Event.objects.get().magnitude == Event.objects.get().revisions.get().magnitude == 7.0


def test_an_event_may_have_no_magnitude_yet(run):
    store_revision(run, replace(_revision(1, 7.0), magnitude=None, magnitudes=()))
    assert Event.objects.values_list("magnitude", "magnitude_type").get() == (None, "")


def test_an_activation_or_a_warning_is_stored_once(run):
    for _ in range(2):
        store_activations(run, [_ACTIVATION, _ACTIVATION])
    assert run.activations.get().load() == _ACTIVATION
    add_warnings(run, ["a", "b"])
    add_warnings(run, ["b", "c"])
    assert Run.objects.get().warnings == ["a", "b", "c"]


def test_settings_of_another_release_still_load():
    assert Run(settings={"retired": 1, "revision_interval_s": 7}).load_settings() == _SETTINGS


def test_every_change_to_a_model_has_its_migration():
    call_command("makemigrations", check=True, dry_run=True, verbosity=0)

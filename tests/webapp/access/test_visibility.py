import pytest

from tests.webapp.people import signed_in, user_with
from tests.webapp.stored import stored_revision, stored_run
from webapp.access.roles import Role
from webapp.events.models import Event, Run
from webapp.network.models import Region, Station

pytestmark = pytest.mark.django_db


def test_the_public_sees_no_upload_no_replay_no_live_run_and_no_gnss_only_event():
    events = {kind: stored_revision(stored_run(kind), 1, 7.0).event for kind in Run.Kind.values}
    unconfirmed = stored_revision(events["live"].run, 1, 7.0, event=2).event
    Event.objects.filter(pk=unconfirmed.pk).update(gnss_only=True)
    assert list(Event.objects.public()) == [events["live"]]
    assert set(Event.objects.visible_to(None)) == {events[k] for k in ("live", "drill")}
    assert {run.kind for run in Run.objects.visible_to(None)} == {"drill"}
    assert Event.objects.visible_to(user_with(Role.ANALYST)).count() == 5


@pytest.mark.parametrize("page", ["", "event.json"])
def test_a_public_event_does_not_give_away_a_restricted_station(client, page):
    address = stored_revision(stored_run("live"), 1, 7.0).event.get_absolute_url() + page
    assert "MX.WILD" in client.get(address).text
    for code in ("NEAR", "WILD"):
        Station.objects.create(network="MX", code=code, latitude=1, longitude=1, restricted=True)
    shown = client.get(address).text
    assert "7.0" in shown
    assert not any(secret in shown for secret in ("MX.NEAR", "MX.WILD", "-98.39", "-99.29"))
    assert "MX.WILD" in signed_in(Role.ANALYST).get(address).text


def test_a_regions_time_zone_reaches_the_pages(client):
    pages = "/events/", stored_revision(stored_run("live"), 1, 7.0).event.get_absolute_url()
    assert all("(UTC−6)" in client.get(page).text for page in pages)
    edges = {"south": 10, "north": 20, "west": -105, "east": -90}
    Region.objects.create(name="Coast", time_zone="America/Bogota", **edges)
    assert all("22:02:47 local time (UTC−5)" in client.get(page).text for page in pages)

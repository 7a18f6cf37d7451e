"""The duty desk hears of a database that is away, through the real watchdog role."""

from contextlib import contextmanager
from functools import partial

import psutil
import pytest
from django.db import OperationalError, connection

from alerts.outbox import holding
from tests.fixtures.system import wait_for
from webapp.acquisition import lifeline
from webapp.acquisition.models import Notice
from webapp.home import Home
from webapp.runtime.ports import free_port

pytestmark = pytest.mark.django_db(transaction=True)

AWAY = "The database does not answer"


@pytest.fixture
def watchdog(role):
    return partial(role, "watchdog")


@contextmanager
def frozen_database():
    """It keeps its sockets open and answers nothing, which is worse than dying."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_backend_pid()")
        server = psutil.Process(cursor.fetchone()[0]).parent()
    assert server in psutil.Process().children(recursive=True)
    server.suspend()
    processes = server.children()
    try:
        for process in processes:
            process.suspend()
        yield
    finally:
        for process in (*processes, server):
            process.resume()


def test_the_desk_hears_of_a_database_that_hangs_or_is_gone_at_the_start_or_only_reads(
    watchdog, database_url, recipient, services, tmp_path
):
    desk = ("/desk", "desk@b.test", "7")
    for to in desk:
        recipient(to, notices=True, language="es" if to == "7" else "en")
    recipient("/public")
    services.script["/desk"].append(500)

    def heard(to, words):
        return [received for received in services.accepted(to) if words in received.text]

    url = f"{database_url.rpartition('/')[0]}/{connection.settings_dict['NAME']}"
    with watchdog(url):
        wait_for(lambda: Home(tmp_path).read("duty_desk.json"), "the watchdog", 300)
        with frozen_database():
            wait_for(lambda: all(map(services.accepted, desk)), "the desk to be told")
        assert heard("7", "La base de datos no responde")
        wait_for(lambda: heard("desk@b.test", f"No longer so: {AWAY}"), "the recovery")
        wait_for(Notice.objects.filter(key="database", cleared__isnull=False).exists, "its record")
    assert len(heard("desk@b.test", AWAY)) == 2
    assert len({received.json["id"] for received in services.to("/desk")[:2]}) == 1
    assert "a secret of some length" not in Home(tmp_path).read("duty_desk.json")

    with watchdog(f"postgresql://vigia@127.0.0.1:{free_port()}/vigia"):
        wait_for(lambda: len(heard("desk@b.test", AWAY)) == 3, "the desk to be told again", 300)
    with watchdog(f"{url}?options=-c%20default_transaction_read_only%3Don"):
        wait_for(lambda: len(heard("desk@b.test", AWAY)) == 4, "the desk to hear of a replica", 300)
    assert not services.to("/public")


@pytest.fixture
def outage(settings, tmp_path, monkeypatch):
    """Steps a lifeline that has read its recipients, with the database away, until a condition."""

    def away():
        raise OperationalError

    def until(condition):
        line = lifeline.Lifeline()
        monkeypatch.setattr(lifeline, "_EVERY_S", 0.01)
        monkeypatch.setattr(lifeline, "_AWAY_S", float("inf"))
        line.step()
        wait_for(lambda: line._asked is None or line.step(), "the recipients")
        line._asker.submit(lambda: connection.close()).result()
        monkeypatch.setattr(lifeline, "_AWAY_S", 0.0)
        monkeypatch.setattr(lifeline, "_audience", away)
        wait_for(lambda: line.step() or condition(line), "the lifeline")
        for call in (*line._desk, *line._others):
            call.ended.set()
        return line

    settings.VIGIA_HOME = tmp_path
    return until


def test_when_the_desk_cannot_be_told_the_others_are_asked_to_tell_it(outage, recipient, services):
    recipient("/desk", notices=True), recipient("7"), recipient("@everybody")
    services.usual["/desk"] = 500
    line = outage(lambda _: services.accepted("7"))
    assert "cannot reach its own duty desk" in services.to("7")[0].text
    assert [call.recipient.name for call in line._others] == ["7"]


def test_a_restored_copy_calls_nobody(outage, recipient):
    recipient("/desk", notices=True), recipient("7")
    holding.hold()
    line = outage(lambda line: line._others is not None)
    assert line._desk == line._others == []

"""The real `worker-alerts` role, in a process of its own, against services that fail."""

from collections import Counter

import pytest
from django.db import connection

from alerts.models import Attempt, Delivery
from tests.assessments import assessment, issued
from tests.fixtures.system import wait_for
from tests.mocks import STALL

_BUSY = (429, "Too Many Requests", {"retry_after": 1})


@pytest.fixture
def worker(transactional_db, database_url, role):
    url = f"{database_url.rpartition('/')[0]}/{connection.settings_dict['NAME']}"
    return lambda timeout_s: role("worker-alerts", url, VIGIA_DELIVERY_TIMEOUT_S=str(timeout_s))


def test_every_message_outlives_failing_services_and_a_killed_sender(worker, recipient, services):
    healthy, failing = ("/well", "1", "well@b.test"), ("/ill", "2", "ill@b.test")
    for to in healthy + failing:
        recipient(to)
    for to in failing:
        services.script[to].extend([STALL, STALL, _BUSY, 500])
    for number in range(3):
        issued(assessment(), key=f"1-{number}")

    with worker(timeout_s=300):
        sent = Delivery.objects.filter(state="sent")
        wait_for(
            lambda: sent.count() == 9 and all(map(services.to, failing)), "the healthy ones", 300
        )
        assert [len(services.to(to)) for to in failing] == [1, 1, 1]
    assert Attempt.objects.filter(finished=None).count() == 3

    with worker(timeout_s=3):
        wait_for(lambda: not Delivery.objects.waiting().exists(), "every message", 300)
    assert sent.count() == 18
    assert [len(services.to(to)) for to in healthy] == [3, 3, 3]
    for to in failing:
        answers = Counter(received.answer for received in services.to(to))
        assert answers == {STALL: 2, 429: 1, 500: 1, 200: 3}
    # What was sent again because its answer was lost can be told for a repeat.
    assert len({r.json["id"] for r in services.to("/ill")}) == 3
    assert len({r.mail["Message-ID"] for r in services.to("ill@b.test")}) == 3
    assert len({r.json["event"] for r in services.accepted("/ill")}) == 3

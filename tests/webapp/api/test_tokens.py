from datetime import timedelta

import pytest
import redis as redis_package
from django.test import Client

from tests.webapp.people import signed_in, user_with
from webapp.access.roles import Role, assign
from webapp.api import rates
from webapp.api.models import Token

pytestmark = pytest.mark.usefixtures("db", "redis")
JOBS, EVENTS = "/api/v1/jobs", "/api/v1/events"


def bearing(secret):
    return Client(enforce_csrf_checks=True, headers={"Authorization": f"Bearer {secret}"})


def test_a_token_is_shown_once_stored_nowhere_and_refused_once_revoked():
    ana = signed_in(Role.ANALYST)
    made = ana.post("/api/tokens/", {"name": "<b>mine", "access": "read", "days": 30})
    secret, token = made.context["secret"], Token.objects.get()
    assert secret in made.text
    assert "<b>mine" not in made.text
    assert secret not in ana.get("/api/tokens/").text + str(vars(token))
    assert bearing(secret).get(JOBS).status_code == 200
    assert Token.objects.get().used
    revoke = f"/api/tokens/{token.pk}/revoke/"
    assert signed_in(Role.OPERATOR).post(revoke).status_code == 404
    signed_in(Role.ADMINISTRATOR).post(revoke)
    for address in (JOBS, EVENTS, "/fdsnws/event/1/query"):
        assert bearing(secret).get(address).status_code == 401


def test_a_token_ends_with_its_date_and_follows_its_users_standing():
    user = user_with(Role.ANALYST)
    _, old = Token.objects.issue(user, "old", lasts=timedelta(seconds=-1))
    client = bearing(Token.objects.issue(user, "new")[1])
    assert (bearing(old).get(JOBS).status_code, client.get(JOBS).status_code) == (401, 200)
    assign(user, Role.PUBLIC)
    assert (client.get(JOBS).status_code, client.get(EVENTS).status_code) == (403, 200)
    user.is_active = False
    user.save()
    assert client.get(EVENTS).status_code == 401
    user.is_active = True
    user.save()
    assert client.get(EVENTS).status_code == 401


def test_a_token_opens_no_page_and_so_cannot_make_another():
    client = bearing(Token.objects.issue(user_with(Role.ADMINISTRATOR), "all", True)[1])
    assert [client.get(page).status_code for page in ("/api/tokens/", "/admin/")] == [302, 302]


def test_a_change_needs_a_token_that_may_write_or_a_session_with_its_csrf_token():
    user, cancel = user_with(Role.ANALYST), f"{JOBS}/1/cancel"
    reader, writer = (bearing(Token.objects.issue(user, "", may)[1]) for may in (False, True))
    browser = Client(enforce_csrf_checks=True)
    assert browser.post(cancel)["WWW-Authenticate"].startswith("Bearer")
    browser.force_login(user)
    assert [c.post(cancel).status_code for c in (reader, browser, writer)] == [403, 403, 404]
    proof = {"X-CSRFToken": browser.get("/api/tokens/").cookies["csrftoken"].value}
    assert browser.post(cancel, headers=proof).status_code == 404


def test_callers_are_limited_each_by_itself_and_warnings_never(client, settings, monkeypatch):
    settings.RATE_LIMIT = 2
    monkeypatch.setattr(rates, "_WINDOW_S", 3600)
    assert bearing("a guess").get(EVENTS).status_code == 401
    assert client.get("/feeds/events.geojson")["X-RateLimit-Remaining"] == "0"
    refused = client.get(EVENTS, headers={"X-Forwarded-For": "192.0.2.7"})
    assert (refused.status_code, "error" in refused.json()) == (429, True)
    assert 0 < int(refused["Retry-After"]) <= 3600
    assert client.get("/fdsnws/event/1/query").text.startswith("Error 429")
    assert client.get("/feeds/cap.atom").status_code == 200
    assert client.get(EVENTS, REMOTE_ADDR="192.0.2.8").status_code == 200
    analyst = bearing(Token.objects.issue(user_with(Role.ANALYST), "")[1])
    assert analyst.get(EVENTS)["X-RateLimit-Remaining"] == "19"


def test_the_services_answer_while_redis_is_away(client, monkeypatch):
    def away():
        raise redis_package.ConnectionError

    monkeypatch.setattr(rates, "redis_client", away)
    assert client.get(EVENTS).status_code == 200

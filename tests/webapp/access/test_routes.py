"""Every address, as each role."""

import re

import pytest
from asgiref.sync import async_to_sync
from channels.testing import WebsocketCommunicator
from django.http import HttpResponse
from django.test import Client
from django.urls import URLResolver, get_resolver, path, resolve

from tests.webapp.people import signed_in
from tests.webapp.stored import stored_revision, stored_run
from webapp import urls
from webapp.access.middleware import rule_for
from webapp.access.roles import Role, Rule, rule_of
from webapp.asgi import application
from webapp.network.models import Source
from webapp.pipeline.models import SourceFeed

# Who gets in once a source is set up. The longest beginning that fits a route decides.
LEAST_ROLE = {
    "$": Role.PUBLIC,
    "admin/": Role.OPERATOR,
    "admin/auth/": Role.ADMINISTRATOR,
    "api/$": Role.PUBLIC,
    "api/openapi.json": Role.PUBLIC,
    "api/tokens/": Role.ANALYST,
    "api/v1/events": Role.PUBLIC,
    "api/v1/jobs": Role.ANALYST,
    "api/v1/stations": Role.PUBLIC,
    "api/v1/uploads": Role.ANALYST,
    "bulletins/": Role.PUBLIC,
    "catalogue/": Role.ANALYST,
    "drill/": Role.OPERATOR,
    "events/": Role.PUBLIC,
    "events/<int:event_id>/desk/": Role.ANALYST,
    "events/<int:event_id>/mechanism/publish/": Role.ANALYST,
    "events/<int:event_id>/mechanism/run/": Role.ANALYST,
    "events/<int:event_id>/merge/": Role.OPERATOR,
    "events/<int:event_id>/review/": Role.OPERATOR,
    "events/<int:event_id>/sea-level/": Role.ANALYST,
    "events/<int:event_id>/split/": Role.OPERATOR,
    "events/import/": Role.OPERATOR,
    "events/new/": Role.OPERATOR,
    "events/queue/": Role.ANALYST,
    "exports/": Role.PUBLIC,
    "favicon.ico": Role.PUBLIC,
    "fdsnws/": Role.PUBLIC,
    "fdsnws/availability/1/extentauth": Role.ANALYST,
    "fdsnws/availability/1/queryauth": Role.ANALYST,
    "fdsnws/dataselect/1/queryauth": Role.ANALYST,
    "fdsnws/station/1/queryauth": Role.ANALYST,
    "feeds/": Role.PUBLIC,
    "fetch/": Role.ANALYST,
    "flooding/": Role.ANALYST,
    "healthz": Role.PUBLIC,
    "jobs/": Role.ANALYST,
    "kinematic/": Role.ANALYST,
    "lab/": Role.ANALYST,
    "lab/drills/": Role.OPERATOR,
    "language/": Role.PUBLIC,
    "mechanisms/": Role.ANALYST,
    "metrics": Role.PUBLIC,
    "notices/": Role.OPERATOR,
    "password/": Role.ANALYST,
    "quality/": Role.ANALYST,
    "reports/": Role.ANALYST,
    "reports/sent/": Role.PUBLIC,
    "search/": Role.ANALYST,
    "shaking/events/": Role.PUBLIC,
    "shaking/events/<int:event_id>/again/": Role.ANALYST,
    "shaking/jobs/": Role.ANALYST,
    "sign-in/": Role.PUBLIC,
    "sign-out/": Role.PUBLIC,
    "stations/": Role.ANALYST,
    "stations/(?P<station_id>[A-Za-z0-9][A-Za-z0-9_.-]*)/log/": Role.OPERATOR,
    "status/": Role.PUBLIC,
    "translations.js": Role.PUBLIC,
    "tsunami/": Role.PUBLIC,
    "tsunami/<int:forecast_id>/record.json": Role.ANALYST,
    "tsunami/events/<int:event_id>/start/": Role.ANALYST,
    "tsunami/scenarios/": Role.ANALYST,
    "uploads/": Role.ANALYST,
    "version.json": Role.PUBLIC,
    "ws/live/": Role.ANALYST,
    "ws/version/": Role.PUBLIC,
}
NO_RULE = (
    "/{} has no rule, so everybody is refused. Put @requires(Role.X) from webapp.access.roles on "
    "its view or consumer."
)
NOT_LISTED = "Add the beginning of /{} to LEAST_ROLE in " + __file__ + ", with who may open it."
NO_EXAMPLE = "No address could be made for /{}. Add its parameter to EXAMPLES in " + __file__
EXAMPLES = {"app_label": "network", "name": "near", "uid": "00000000-0000-0000-0000-000000000000"}

urlpatterns = [path("unmarked/", lambda request: HttpResponse("secret")), *urls.urlpatterns]


def routes(patterns, prefix=""):
    for pattern in patterns:
        route = prefix + str(pattern.pattern).lstrip("^")
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, route)
        else:
            yield route, pattern.callback


def example(route):
    parameter = r"\(\?P<(\w+)>[^)]*\)|<(?:\w+:)?(\w+)>"
    return "/" + re.sub(parameter, lambda m: EXAMPLES.get(m[1] or m[2], "1"), route).rstrip(
        "$"
    ).replace("\\.", ".")


def least_role(route):
    beginnings = [beginning for beginning in LEAST_ROLE if f"{route}$".startswith(beginning)]
    assert beginnings, NOT_LISTED.format(route)
    return LEAST_ROLE[max(beginnings, key=len)]


def is_refused(response):
    to_sign_in = response.status_code == 302 and response.url.startswith("/sign-in/")
    return to_sign_in or response.status_code in (401, 403)


@async_to_sync
async def connects(address, client):
    cookie = client.cookies.output(attrs=[], header="", sep=";").encode()
    headers = [(b"origin", b"http://localhost"), (b"cookie", cookie)]
    socket = WebsocketCommunicator(application, address, headers)
    connected, _ = await socket.connect(30)
    await socket.disconnect(timeout=30)
    return connected


def _let_in(get_response):
    """Stands behind the guard, in place of every view, so that a POST does nothing."""

    def middleware(request):
        return get_response(request)

    middleware.process_view = lambda *_: HttpResponse("let in")
    return middleware


@pytest.mark.django_db(transaction=True)
def test_every_page_and_websocket_lets_in_exactly_the_roles_that_it_should(settings, redis):
    settings.MIDDLEWARE = [*settings.MIDDLEWARE, f"{__name__}._let_in"]
    Source.objects.create(name="hub", host="localhost")
    visitors = [(Role.PUBLIC, Client()), *((role, signed_in(role)) for role in Role)]
    for route, view in routes(get_resolver().url_patterns):
        match = resolve(example(route))
        assert match.func is view, NO_EXAMPLE.format(route)
        assert rule_for(match), NO_RULE.format(route)
        for role, client in visitors:
            for ask in (client.get, client.post):
                response = ask(example(route))
                expected = role >= least_role(route)
                assert (response.content == b"let in") == expected, f"/{route} as {role.name}"
                assert expected or is_refused(response)
    for route, consumer in routes(urls.websocket_urlpatterns):
        assert rule_of(consumer), NO_RULE.format(route)
        for role, client in visitors:
            expected = role >= least_role(route)
            assert connects(example(route), client) == expected, f"/{route} as {role.name}"


@pytest.mark.django_db
def test_no_page_breaks_for_an_administrator(redis):
    client = signed_in(Role.ADMINISTRATOR)
    for route, _ in routes(get_resolver().url_patterns):
        assert client.get(example(route)).status_code != 500


@pytest.mark.django_db
@pytest.mark.urls(__name__)
def test_a_route_with_no_rule_is_refused_even_to_an_administrator():
    response = signed_in(Role.ADMINISTRATOR).get("/unmarked/", HTTP_ACCEPT="application/json")
    assert response.status_code == 403


def test_a_public_rule_needs_no_database():
    assert Rule(Role.PUBLIC).admits(None)


@pytest.mark.django_db
def test_a_script_is_refused_in_json_and_a_person_is_sent_to_sign_in(client):
    assert "error" in client.get("/admin/", HTTP_ACCEPT="application/json").json()
    assert client.get("/admin/").url == "/sign-in/?next=/admin/"


@pytest.mark.django_db
@pytest.mark.parametrize("closing", ["source", "source since deleted", "configuration"])
def test_a_demonstration_is_open_until_it_is_closed(client, settings, closing):
    drill = stored_revision(stored_run("drill"), 1, 8.0).event
    pages = (
        f"/?run={drill.run_id}",
        *(drill.get_absolute_url() + name for name in ("", "event.json", "slip.fsp")),
    )
    assert [client.get(page).status_code for page in pages] == [200] * 4
    if closing == "source":
        Source.objects.create(name="hub", host="localhost", enabled=False)
    elif closing == "source since deleted":
        SourceFeed.objects.create(run=stored_run("live"))
    else:
        settings.DEMONSTRATION = False
    assert [client.get(page).status_code for page in pages] == [302, 404, 404, 404]
    assert not client.get("/events/").context["listings"]
    analyst = signed_in(Role.ANALYST)
    assert [analyst.get(page).status_code for page in pages] == [200] * 4

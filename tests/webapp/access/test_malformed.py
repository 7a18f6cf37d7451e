"""Malformed and oversized queries, at every route. A view shows its parameters by reading them."""

import copy
import re
from urllib.parse import urlencode

import pytest
from django.db import transaction
from django.http import HttpResponse, QueryDict
from django.urls import get_resolver, path
from django.utils.datastructures import MultiValueDict

from tests.webapp.access.test_routes import example, routes
from tests.webapp.people import signed_in
from tests.webapp.stored import stored_revision, stored_run
from webapp import urls
from webapp.access.roles import Role, requires
from webapp.fdsn.parameters import PARAMETERS
from webapp.jobs import lifecycle
from webapp.network.models import Station

BAD = (
    "-1",
    "nan",
    "1e308",
    "9" * 30,
    "²",
    "0001-01-01T00:00:00+23:00",
    "9999-12-31",
    "'\"<{0}%s\\/../\r\n\u202e,,",
)
BODIES = {
    "application/json": b'{"origin": {"time": 1e999}, "settings": {"\\ud800": "\\u0000"}}',
    "multipart/form-data": b"--no boundary was named",
    "application/x-www-form-urlencoded": b"a=" + b"x" * 3_000_000,
}
# Beyond this many, a form's fields are alike, as the settings are.
MOST_KEYS = 30
# They take no input, and a POST costs seconds.
COSTLY = ("drill/", "uploads/example/")


@requires(Role.PUBLIC)
def fragile(request):
    """A fault of the usual kind, which the probing must find."""
    number = request.GET.get("number", "")
    return HttpResponse(int(number) if number.isdigit() else 0)


urlpatterns = [path("fragile/", fragile), *urls.urlpatterns]


class Prober:
    """An administrator, each of whose requests is undone."""

    def __init__(self, monkeypatch):
        self.client, self.read, self.faults = signed_in(Role.ADMINISTRATOR), {}, {}
        self.client.raise_request_exception = False
        self._cookies = self.client.cookies
        for name in ("__getitem__", "__contains__", "_getlist"):
            monkeypatch.setattr(QueryDict, name, self._noting(name), raising=False)

    def _noting(self, name):
        def method(query, key, *arguments, **options):
            self.read[key] = None
            return getattr(MultiValueDict, name)(query, key, *arguments, **options)

        return method

    def send(self, method, address, pairs=(), body=None):
        self.client.cookies = copy.deepcopy(self._cookies)
        if method == "GET":
            address, body = f"{address}?{urlencode(pairs)}", ("text/plain", b"")
        media_type, content = body or ("application/x-www-form-urlencoded", urlencode(pairs))
        with transaction.atomic():
            response = self.client.generic(method, address, content, media_type)
            transaction.set_rollback(True)
        if response.status_code == 500:
            self.faults[f"{method} {address[:99]} {content[:99]}"] = repr(response.exc_info[1])[
                :200
            ]
        return response.status_code

    def keys(self, method, address):
        """What the view reads, or `None` if it does not take that method."""
        self.read = {}
        if self.send(method, address, {"_": ""}) == 405:
            return None
        ignored = ("_", "csrfmiddlewaretoken")
        declared = (
            name for key, own in PARAMETERS.items() if "/1/".join(key) in address for name in own
        )
        return [key for key in (*self.read, *declared) if key not in ignored][:MOST_KEYS]


@pytest.fixture
def prober(db, redis, settings, monkeypatch):
    settings.RATE_LIMIT = 0
    return Prober(monkeypatch)


def addresses(user):
    """Of things that exist, where the route names a kind that is cheap to make."""
    event = stored_revision(stored_run("live"), 1, 7.4).event
    Station.objects.create(network="MX", code="NEAR", latitude=16, longitude=-99)
    upload = lifecycle.start("upload", user, "Files", {})
    known = {"event_id": event.pk, "upload_id": upload.pk, "station_id": "MX.NEAR"}
    for route, _ in routes(get_resolver().url_patterns):
        yield (
            route,
            example(re.sub(r"<(?:\w+:)?(\w+)>", lambda m: str(known.get(m[1], m[0])), route)),
        )


def probe_query(prober, address, tried):
    keys = tuple(prober.keys("GET", address) or ())
    is_new, tried[keys] = keys not in tried, True
    for value in BAD if keys and is_new and "/admin/" not in address else BAD[-1:] * bool(keys):
        status = prober.send("GET", address, dict.fromkeys(keys, value))
        # One refused parameter would hide what the others do.
        for key in keys if status == 400 and is_new and len(keys) > 1 else ():
            prober.send("GET", address, {key: value})


def probe_body(prober, address, tried):
    if (keys := prober.keys("POST", address)) is None:
        return
    tried[tuple(keys)] = True
    for value in (BAD[3], BAD[-1]) if keys else ():
        prober.send("POST", address, dict.fromkeys(keys, value))
    # A page's body is parsed by Django, in one way for all of them.
    for body in BODIES.items() if address.startswith(("/api/", "/fdsnws/", "/sign-in/")) else ():
        prober.send("POST", address, body=body)


@pytest.mark.urls(__name__)
def test_no_malformed_query_or_body_breaks_any_route(prober):
    tried = {}
    for route, address in addresses(prober.client.user):
        # Django's own admin pages have one code for every model.
        if route.startswith("admin/") and re.search(r"/(add/|<.*)$", route):
            continue
        probe_query(prober, address, tried)
        if not route.startswith(COSTLY):
            probe_body(prober, address, tried)
        if "<" in route:
            prober.send("GET", re.sub(r"(?<=/)\d+(?=/|$)", "9" * 30, address))
    assert {"revision", "page", "minradius", "min_magnitude", "username"} <= set().union(*tried)
    real = {asked: fault for asked, fault in prober.faults.items() if "/fragile/" not in asked}
    assert not real, "\n".join(f"{fault} from {asked}" for asked, fault in real.items())
    assert prober.faults


def test_every_route_refuses_an_oversized_address_or_a_nul_before_any_query(
    prober, django_assert_num_queries
):
    everywhere = [address for _, address in addresses(prober.client.user)]
    with django_assert_num_queries(0):
        for address in everywhere:
            assert prober.client.get(f"{address}?q={'x' * 9000}").status_code == 413
            assert prober.client.get(f"{address}?q=%00").status_code == 400

"""The first password, and what ends with any password."""

import io
from unittest import mock

import pytest
from asgiref.sync import async_to_sync
from channels.testing import WebsocketCommunicator
from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.contrib.auth.models import User
from django.core.management import call_command
from django.test import Client

from tests.webapp.people import PASSWORD, signed_in, user_with
from tests.webapp.stored import stored_revision, stored_run
from webapp.access.models import FirstPassword
from webapp.access.roles import Role
from webapp.api.models import Token
from webapp.asgi import application
from webapp.home import Home
from webapp.launcher.administrator import ensure_administrator
from webapp.network.models import Source

pytestmark = pytest.mark.django_db(transaction=True)
NEW = "another long secret"


@pytest.fixture
def home(tmp_path, monkeypatch, settings, redis):
    settings.ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
    monkeypatch.setenv("VIGIA_HOME", str(tmp_path))
    return Home(tmp_path)


@pytest.fixture
def first(home):
    ensure_administrator(home, to_terminal=False)
    return home.read("first_password")


def _browser(user=None, **options):
    client = Client(HTTP_HOST="localhost", **options)
    if user:
        client.force_login(user)
    return client


def _admin():
    return User.objects.get(username="admin")


def _by_its_own_page(user, old, client=None):
    form = {"old_password": old, "new_password1": NEW, "new_password2": NEW}
    assert (client or _browser(user)).post("/password/", form).url == "/password/changed/"


def _by_an_administrator(user, _old, usable="true"):
    form = {"password1": NEW, "password2": NEW, "usable_password": usable, "unset-password": ""}
    boss = _browser(user_with(Role.ADMINISTRATOR))
    assert boss.post(f"/admin/auth/user/{user.pk}/password/", form).status_code == 302


def _by_the_command(user, _old, new=NEW):
    with mock.patch("getpass.getpass", return_value=new):
        call_command("changepassword", user.username, stdout=io.StringIO())


ROUTES = {
    "page": _by_its_own_page,
    "admin": _by_an_administrator,
    "disabled": lambda user, old: _by_an_administrator(user, old, usable="false"),
    "command": _by_the_command,
}


@pytest.mark.parametrize("is_terminal", [True, False])
def test_the_first_password_is_printed_only_to_a_terminal(home, is_terminal):
    output = io.StringIO()
    output.isatty = lambda: is_terminal
    with mock.patch("webapp.launcher.management.commands.prepare.require_servers"):
        call_command("prepare", stdout=output)
    assert (home.read("first_password") in output.getvalue()) == is_terminal
    assert str(home.path / "first_password") in output.getvalue()


@pytest.mark.parametrize("route", ROUTES)
def test_the_file_and_the_users_tokens_end_with_the_password(home, first, route):
    _, secret = Token.objects.issue(_admin(), "old")
    kept, _ = Token.objects.issue(user_with(Role.ANALYST), "another's")
    program = _browser(headers={"Authorization": f"Bearer {secret}"})
    assert program.get("/api/v1/jobs").status_code == 200
    ROUTES[route](_admin(), first)
    assert not (home.path / "first_password").exists()
    assert program.get("/api/v1/jobs").status_code == 401
    assert list(Token.objects.all()) == [kept]


def test_the_file_goes_with_its_user_and_not_with_anothers_password(home, first):
    _by_the_command(user_with(Role.ANALYST), PASSWORD)
    assert home.read("first_password") == first
    _admin().delete()
    assert not home.read("first_password")


def test_the_same_password_again_is_no_change(home, first):
    form = dict.fromkeys(("old_password", "new_password1", "new_password2"), first)
    assert "that you have now" in _browser(_admin()).post("/password/", form).text
    _by_the_command(_admin(), first, new=first)
    assert FirstPassword.objects.exists()


def test_tokens_outlive_an_edit_and_a_stronger_hash_of_the_same_password(settings):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.PBKDF2PasswordHasher"]
    user = signed_in(Role.ANALYST).user
    weak = PBKDF2PasswordHasher().encode(PASSWORD, "salt", iterations=2)
    User.objects.update(password=weak)
    Token.objects.issue(user, "mine")
    assert Client().login(username=user.username, password=PASSWORD)
    (user := User.objects.get()).save()
    assert (user.password != weak, Token.objects.count()) == (True, 1)


@pytest.mark.parametrize("is_changed", [True, False])
def test_an_older_homes_file_is_deleted_at_the_start_unless_it_still_signs_in(home, is_changed):
    home.write("first_password", PASSWORD)
    User.objects.create_superuser("renamed", password=NEW if is_changed else PASSWORD)
    assert PASSWORD not in ensure_administrator(home, to_terminal=True)
    assert (home.path / "first_password").exists() == FirstPassword.objects.exists() != is_changed


@async_to_sync
async def _connects(client, address, headers):
    cookie = client.cookies.output(attrs=[], header="", sep=";").encode()
    sent = [(name.lower().encode(), value.encode()) for name, value in headers.items()]
    sent += [(b"origin", b"http://localhost"), (b"cookie", cookie)]
    socket = WebsocketCommunicator(application, "/ws/live/", sent)
    socket.scope["client"] = address, 1234
    connected, _ = await socket.connect(30)
    await socket.disconnect(timeout=30)
    return connected


@pytest.mark.parametrize(
    "site",
    [
        {},
        {"address": "192.0.2.7"},
        {"headers": {"X-Forwarded-For": "127.0.0.1"}},
        {"headers": {"Forwarded": "for=192.0.2.7"}},
        {"settings": {"PROXIES": 1}},
        {"settings": {"ALLOWED_HOSTS": ["localhost", "0.0.0.0"]}},
        {"settings": {"ALERTS_PUBLIC_URL": "https://vigia.example.org"}},
    ],
    ids=str,
)
def test_beyond_loopback_the_first_password_opens_only_the_page_that_changes_it(
    first, settings, site
):
    for name, value in site.get("settings", {}).items():
        setattr(settings, name, value)
    address, headers = site.get("address", "127.0.0.1"), site.get("headers", {})
    Source.objects.create(name="hub", host="localhost")
    private = stored_revision(stored_run(), 1, 8.0).event
    bearer = {"Authorization": f"Bearer {Token.objects.issue(_admin(), 'early')[1]}"}
    program = _browser(REMOTE_ADDR=address, headers=headers | bearer)
    browser = _browser(REMOTE_ADDR=address, headers=headers)

    def doors():
        pages = "/admin/", "/api/tokens/", "/api/v1/jobs", private.get_absolute_url()
        opened = {browser.get(page).status_code == 200 for page in pages}
        return opened | {_connects(browser, address, headers)}

    landing = browser.post("/sign-in/", {"username": "admin", "password": first}).url
    assert landing == ("/password/" if site else "/")
    assert doors() == {not site}
    assert program.get("/api/v1/jobs").status_code == (403 if site else 200)
    if site:
        assert "first password" in program.get("/api/v1/jobs").json()["error"]
        assert "Choose your own to go on" in browser.get("/admin/", follow=True).text
    _by_its_own_page(_admin(), first, browser)
    assert doors() == {True}

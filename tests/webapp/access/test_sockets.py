import pytest
from asgiref.sync import async_to_sync
from channels.auth import AuthMiddlewareStack
from channels.db import database_sync_to_async
from channels.generic.websocket import AsyncWebsocketConsumer
from channels.routing import URLRouter
from channels.testing import WebsocketCommunicator
from django.contrib.auth.models import User
from django.test import Client
from django.urls import path

from tests.webapp.people import signed_in
from webapp.access import sockets
from webapp.access.roles import Role, assign, requires
from webapp.events.models import is_demonstration
from webapp.network.models import Source

pytestmark = pytest.mark.django_db(transaction=True)


class Unmarked(AsyncWebsocketConsumer):
    channel_layer_alias = None

    async def receive(self, text_data):
        await self.send(text_data)


@requires(Role.ANALYST, or_while=is_demonstration)
class Echo(Unmarked):
    pass


ROUTES = [path("echo/", Echo.as_asgi()), path("unmarked/", Unmarked.as_asgi())]


def socket_of(client, address="/echo/"):
    cookie = client.cookies.output(attrs=[], header="", sep=";").encode()
    application = AuthMiddlewareStack(URLRouter(sockets.guarded(ROUTES)))
    return WebsocketCommunicator(application, address, [(b"cookie", cookie)])


def new_password(client):
    client.user.set_password("another")
    client.user.save()


LOSSES = {
    "signs out": lambda client: client.post("/sign-out/"),
    "is demoted": lambda client: assign(client.user, Role.PUBLIC),
    "is suspended": lambda client: User.objects.filter(pk=client.user.pk).update(is_active=False),
    "is deleted": lambda client: client.user.delete(),
    "has a new password": new_password,
    "was watching a demonstration": lambda _: Source.objects.create(name="hub", host="localhost"),
}


@pytest.mark.parametrize("loss", LOSSES)
def test_a_socket_is_shut_when_its_viewer_loses_access_and_others_stay(loss, monkeypatch):
    monkeypatch.setattr(sockets, "_SWEEP_S", 0.05)
    client = Client() if "demonstration" in loss else signed_in(Role.ANALYST)
    colleague = signed_in(Role.OPERATOR)

    async def watch():
        socket, other = socket_of(client), socket_of(colleague)
        assert (await socket.connect(30))[0]
        assert (await other.connect(30))[0]
        await database_sync_to_async(LOSSES[loss])(client)
        assert (await socket.receive_output(30))["code"] == sockets.ACCESS_CHANGED
        for each in (socket, other):
            await each.send_to("still there?")
        assert await other.receive_from(30) == "still there?"
        assert await socket.receive_nothing()
        for each in (socket, other):
            await each.disconnect(timeout=30)

    async_to_sync(watch)()


def test_a_socket_with_no_rule_is_refused():
    client = signed_in(Role.ADMINISTRATOR)

    async def connect():
        return await socket_of(client, "/unmarked/").connect(30)

    assert async_to_sync(connect)() == (False, sockets.ACCESS_CHANGED)

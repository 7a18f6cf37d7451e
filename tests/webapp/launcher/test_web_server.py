import socket
import subprocess
import sys
from http.client import HTTPConnection

import pytest

from tests.fixtures.system import wait_for
from webapp.home import SOURCE_ROOT
from webapp.runtime.ports import free_port

_ECHO = """
import sys
from webapp.launcher.web_server import serve

async def echo(scope, receive, send):
    await send({"type": "http.response.start", "status": 200})
    await send({"type": "http.response.body", "body": (await receive())["body"]})

serve(echo, "127.0.0.1", int(sys.argv[1]), most_bytes=100)
"""


@pytest.fixture(scope="module")
def port():
    port = free_port()

    def listens():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen([sys.executable, "-c", _ECHO, str(port)], cwd=SOURCE_ROOT) as server:
        try:
            wait_for(listens, "the web server")
            yield port
        finally:
            server.kill()


@pytest.mark.parametrize(
    "rest",
    [
        b"Content-Length: 101\r\n\r\n",
        b"Content-Length: 101\r\nExpect: 100-continue\r\n\r\n",
        b"Transfer-Encoding: chunked\r\n\r\n65\r\n" + bytes(101) + b"\r\n",
    ],
)
def test_an_oversized_request_is_refused_before_it_has_all_been_sent(port, rest):
    with socket.create_connection(("127.0.0.1", port), 60) as link, link.makefile("rb") as answer:
        link.sendall(b"POST /uploads/ HTTP/1.1\r\nHost: localhost\r\n" + rest)
        whole = answer.read()
    assert whole.startswith(b"HTTP/1.1 413")
    assert whole.endswith(b'at most."}')


def test_an_address_too_long_to_read_gets_an_answer(port):
    link = HTTPConnection("127.0.0.1", port, timeout=60)
    link.request("GET", "/" + "x" * 20_000)
    assert link.getresponse().status == 413
    link.close()


def test_a_form_within_the_limit_is_left_for_the_application_to_parse(port):
    link, unparsable = HTTPConnection("127.0.0.1", port, timeout=60), b"x" * 100
    link.request("POST", "/", unparsable, {"Content-Type": "multipart/form-data; boundary=b"})
    assert link.getresponse().read() == unparsable
    link.close()

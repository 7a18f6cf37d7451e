"""TCP ports."""

import random
import socket
from argparse import ArgumentTypeError

from webapp.runtime.errors import LaunchError

LOOPBACK = "127.0.0.1"

# Below the range that the system hands to outgoing connections, one of which could otherwise
# take a server's port while the server restarts.
_PRIVATE_PORTS = range(20_000, 32_000)


def _bind(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    socket.create_server((host, port), family=family).close()


def require_free(host: str, port: int) -> None:
    try:
        _bind(host, port)
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise LaunchError(
            f"Cannot listen on {host} port {port}: {cause}. Choose another with --port."
        ) from None


def free_port() -> int:
    for port in random.SystemRandom().sample(_PRIVATE_PORTS, 100):
        try:
            _bind(LOOPBACK, port)
        except OSError:
            continue
        return port
    raise LaunchError("No port is free on the loopback interface.")


def is_listening(host: str, port: int) -> bool:
    try:
        socket.create_connection((host, port), timeout=1).close()
    except OSError:
        return False
    return True


def port_number(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 65535):
        raise ArgumentTypeError(f"a port is a number from 1 to 65535, not {text!r}")
    return int(text)

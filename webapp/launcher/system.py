"""The whole system on one host: servers first, then the database's schema, then the roles.

Nothing here may read Django's settings, or load NumPy and its threads, before `load_site` does.
"""

import contextlib
import logging
import logging.config
import os
import signal
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import psutil

from webapp.home import SOURCE_ROOT, Addresses, Home, chosen_storage
from webapp.launcher import lock
from webapp.launcher.loading import load_site, run_site_command
from webapp.launcher.postgres import start_postgres
from webapp.launcher.roles import ROLES
from webapp.launcher.supervisor import Child, Program, Supervisor, open_log
from webapp.launcher.valkey import start_valkey
from webapp.logs import LOGGING, UtcFormatter
from webapp.runtime import ports
from webapp.runtime.errors import LaunchError
from webapp.runtime.priority import ONE_THREAD
from webapp.storage.room import Ballast

_ANY_HOST = {"0.0.0.0": ports.LOOPBACK, "::": "::1"}


def run_system(
    home: Home,
    host: str,
    port: int,
    drill: bool = True,
    then: Sequence[str] = (),
) -> None:
    """Run until SIGINT, SIGTERM or SIGHUP. `then` is a command to run once the system is up."""
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(lock.holding(home))
            ports.require_free(host, port)
            supervisor = _supervise(home, stack)
            print(f"Starting Vigía, with its state and logs in {home.path}", flush=True)
            site = _start(home, supervisor, host, port, drill)
        except KeyboardInterrupt:
            return
        except OSError as error:
            raise LaunchError(
                f"Cannot start with VIGIA_HOME at {home.path}: {error}. Name a folder that this "
                "user owns and that has room."
            ) from error
        print(f"Vigía is running at {site}/ (Ctrl-C stops it)", flush=True)
        if then:
            supervisor.start(_command(then[0], then, lasting=False))
        ballast = Ballast(home.path)
        while not supervisor.interrupted:
            ballast.tend()
            supervisor.tend()
    print("Vigía has stopped.", flush=True)


def _supervise(home: Home, stack: contextlib.ExitStack) -> Supervisor:
    """A supervisor that signals interrupt, and that stops its children as `stack` unwinds."""
    logs = home.folder("logs")
    supervisor = Supervisor(logs)
    home.withdraw()
    stack.callback(supervisor.stop)
    stack.callback(home.withdraw)

    def interrupt(*_: object) -> None:
        supervisor.interrupted = True

    signal.signal(signal.SIGINT, interrupt)
    signal.signal(signal.SIGTERM, interrupt)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        signal.signal(signal.SIGHUP, interrupt)

    logging.config.dictConfig(LOGGING)
    for terminal in logging.getLogger().handlers:
        terminal.setLevel(logging.WARNING)
    file = open_log(logs / "launcher.log")
    file.setFormatter(UtcFormatter())
    logging.getLogger().addHandler(file)
    return supervisor


def _start(home: Home, supervisor: Supervisor, host: str, port: int, drill: bool) -> str:
    if not os.environ.get("VIGIA_SECRET_KEY"):
        home.secret("secret_key")
    addresses = Addresses(
        redis_url=os.environ.get("REDIS_URL") or start_valkey(home, supervisor),
        database_url=os.environ.get("DATABASE_URL") or start_postgres(home, supervisor),
        storage=chosen_storage(),
    )
    home.publish(addresses)
    _set_environment(home, host)
    load_site()

    arguments = ["prepare"] if drill else ["prepare", "--no-drill"]
    preparing = supervisor.start(_command("prepare", arguments, lasting=False))
    supervisor.wait_until(preparing, lambda: preparing.process is None, float("inf"))
    if preparing.status:
        raise LaunchError("Vigía did not start, for the reason above.")

    children = {}
    for role in ROLES:
        where = [f"--host={host}", f"--port={port}"] if role == "web" else []
        children[role] = supervisor.start(_command(role, ["role", role, *where]))
    reachable = _ANY_HOST.get(host, host)
    supervisor.wait_until(children["web"], lambda: _is_serving(children["web"], host, port))
    site = f"http://{_in_url(reachable)}:{port}"
    home.publish(replace(addresses, site=site))
    return site


def _is_serving(web: Child, host: str, port: int) -> bool:
    """Raises LaunchError if another program has taken the port since it was found free."""
    if not ports.is_listening(_ANY_HOST.get(host, host), port):
        return False
    with contextlib.suppress(psutil.NoSuchProcess):
        sockets = psutil.Process(web.process.pid).net_connections("tcp") if web.process else []
        if any(s.status == psutil.CONN_LISTEN and s.laddr.port == port for s in sockets):
            return True
    ports.require_free(host, port)
    return False


def _in_url(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def _set_environment(home: Home, host: str) -> None:
    """For the roles, and for what they start in turn."""
    os.environ.update(ONE_THREAD, VIGIA_HOME=str(home.path), PYTHONUNBUFFERED="1")
    for variable, first, separator in (
        ("PYTHONPATH", str(SOURCE_ROOT), os.pathsep),
        ("VIGIA_ALLOWED_HOSTS", _in_url(host), ","),
    ):
        os.environ[variable] = separator.join(filter(None, [first, os.environ.get(variable)]))


def _command(name: str, arguments: Sequence[str], lasting: bool = True) -> Program:
    """One of our own commands, as a child. One that runs once writes to the terminal."""
    run = partial(run_site_command, [sys.argv[0], *arguments])
    return Program(name, run, lasting=lasting, logged=lasting)

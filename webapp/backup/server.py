"""The database of a home, whether or not Vigía is running there."""

import contextlib
import logging
import os
from collections.abc import Iterator

import environ
from django.db import connection

from processing.errors import InputError
from webapp.home import Home
from webapp.launcher import lock
from webapp.launcher.postgres import start_postgres
from webapp.launcher.supervisor import Supervisor
from webapp.runtime.errors import LaunchError


def is_external() -> bool:
    return bool(os.environ.get("DATABASE_URL"))


@contextlib.contextmanager
def database_of(home: Home) -> Iterator[None]:
    """Django's connection leads to it inside. An embedded server that is stopped is started."""
    if is_external() or lock.is_running(home):
        yield
        return
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(lock.holding(home))
            logging.getLogger(Supervisor.__module__).setLevel(logging.WARNING)
            supervisor = Supervisor(home.folder("logs"))
            stack.callback(supervisor.stop)
            url = start_postgres(home, supervisor)
        except (LaunchError, OSError) as error:
            raise InputError(f"Cannot start the database in {home.path}: {error}") from error
        connection.close()
        connection.settings_dict.update(environ.Env.db_url_config(url))
        stack.callback(connection.close)
        yield

"""Loading the site: for one command, or once for every role that the launcher forks."""

import gc
import sys
from importlib import import_module

from django.apps import apps
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line
from django.db import OperationalError
from django.utils.module_loading import import_string

from webapp.runtime.errors import LaunchError

# Two roles or more use each. None may start a thread or keep a file open, which a fork would lose.
_SHARED = (
    "alerts.bulletins.pdf",
    "alerts.outbox.sender",
    "celery.apps.worker",
    "celery.bin.celery",
    "kombu.transport.redis",
    "numba.np.arraymath",
    "scipy.signal",
    "webapp.launcher.warming",
    "webapp.pipeline.forecasting",
    "webapp.pipeline.solving",
)


def load_site() -> None:
    """Call it once the servers' addresses are published: the settings read them only once."""
    try:
        apps.populate(settings.INSTALLED_APPS)
    except ImproperlyConfigured as error:
        raise LaunchError(error) from error
    for name in _SHARED:
        import_module(name)
    # A monitor that is restarted runs this code, whatever has been put on disk since.
    import_string("webapp.pipeline.checkpoints.code_version")()
    # A child's collection would write to every object, and so copy its page.
    gc.freeze()


def run_site_command(argv: list[str]) -> None:
    """Django loads the site for it, unless that is done."""
    try:
        execute_from_command_line(argv)
    except OperationalError as error:
        cause = str(error).partition("\n")[0]
        if "certificate" in cause:
            sys.exit(
                "The database's certificate is not trusted, and even sslmode=require checks it. "
                f"Name its authority with sslrootcert=FILE in DATABASE_URL. ({cause})"
            )
        sys.exit(
            "This command needs the database, which does not answer. Start Vigía first, with the "
            f"same VIGIA_HOME, or check DATABASE_URL. ({cause})"
        )

"""Django's settings. Loading them creates nothing and contacts nothing."""

from webapp.logs import LOGGING  # noqa: F401
from webapp.settings.alerts import *  # noqa: F403
from webapp.settings.exchange import *  # noqa: F403
from webapp.settings.https import *  # noqa: F403
from webapp.settings.network import *  # noqa: F403
from webapp.settings.services import *  # noqa: F403
from webapp.settings.storage import *  # noqa: F403
from webapp.settings.web import *  # noqa: F403

"""The state folder, Postgres, Redis, Celery and logging."""

import os
import ssl
from pathlib import Path
from typing import Any

import environ

from webapp.home import Home

_env = environ.Env()
_home = Home.from_environment()
_running = _home.addresses()

VIGIA_HOME = _home.path
MEDIA_ROOT = VIGIA_HOME / "files"
ARCHIVE_ROOT = Path(_env.str("VIGIA_ARCHIVE", "") or VIGIA_HOME / "archive").absolute()
FILE_UPLOAD_PERMISSIONS = 0o600

# Django refuses to sign anything with an empty key, so there is no weak fallback.
SECRET_KEY = _env.str("VIGIA_SECRET_KEY", "") or _home.read("secret_key")

# With no server known, point at a socket that cannot exist rather than at a default port, where
# somebody else's server might answer.
_NOWHERE = "/dev/null/vigia-is-not-running"

_database_url = _env.str("DATABASE_URL", "") or (_running and _running.database_url)
_database: dict[str, Any] = (
    _env.db_url_config(_database_url)
    if _database_url
    else {"ENGINE": "django.db.backends.postgresql", "NAME": "vigia", "HOST": _NOWHERE}
)
# A host that vanishes closes no connection. Each end must notice within seconds, not hours, or a
# role would wait for ever and a dead worker's locks would keep its work from the others.
_KEEPALIVES = {"keepalives_idle": 5, "keepalives_interval": 2, "keepalives_count": 5}
# Keepalives are not sent while data wait to be acknowledged.
_UNACKNOWLEDGED_MS = 15_000
_SERVERS_END = {**_KEEPALIVES, "user_timeout": _UNACKNOWLEDGED_MS}
_database["OPTIONS"] = {
    "connect_timeout": 5,
    # A server that only reads, as a replica does, is as good as away.
    "target_session_attrs": "read-write",
    **_KEEPALIVES,
    "tcp_user_timeout": _UNACKNOWLEDGED_MS,
    "options": " ".join(f"-c tcp_{name}={value}" for name, value in _SERVERS_END.items()),
    **_database.get("OPTIONS", {}),
}
# Given no authority, libpq's `require` believes any server, and its `verify-full` none.
_names_authority = (
    "sslrootcert" in _database["OPTIONS"]
    or _env.str("PGSSLROOTCERT", "")
    or os.access(os.path.expanduser("~/.postgresql/root.crt"), os.R_OK)  # noqa: PTH111
)
if _database["OPTIONS"].get("sslmode") in ("require", "verify-full") and not _names_authority:
    _authorities = ssl.get_default_verify_paths().cafile or "system"
    _database["OPTIONS"] |= {"sslmode": "verify-full", "sslrootcert": _authorities}
DATABASES = {"default": _database}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = _env.str("REDIS_URL", "") or (_running.redis_url if _running else f"unix://{_NOWHERE}")

CELERY_BROKER_URL = REDIS_URL.replace("unix://", "redis+socket://", 1)
# Kombu waits for ever by default. A call is tried once: its work stays in Postgres.
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "socket_connect_timeout": 2,
    "socket_timeout": 3,
    "max_retries": 0,
}
# Nor does it check a certificate. Any ssl_ parameter in the address replaces these.
CELERY_BROKER_USE_SSL = REDIS_URL.startswith("rediss://") and {
    "ssl_cert_reqs": ssl.CERT_REQUIRED,
    "ssl_check_hostname": True,
}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_TASK_ACKS_LATE = True
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = False
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_PREFETCH_MULTIPLIER = 1

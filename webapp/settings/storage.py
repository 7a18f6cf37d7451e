"""Where files are kept (docs/deployment.md), and how much analysts may keep (docs/uploads.md)."""

import json
import math
import os
from pathlib import Path
from typing import Any

from django.core.exceptions import ImproperlyConfigured

from webapp.home import Home, chosen_storage

_FOLDER = "webapp.storage.folder.FolderStorage"


def _storage(choice: str) -> dict[str, Any]:
    if choice == "database":
        return {"BACKEND": "webapp.storage.database.DatabaseStorage"}
    if choice == "home":
        return {"BACKEND": _FOLDER}
    if Path(choice).is_absolute():
        return {"BACKEND": _FOLDER, "OPTIONS": {"location": choice}}
    try:
        other = json.loads(choice)
    except ValueError:
        other = None
    if not (isinstance(other, dict) and isinstance(other.get("BACKEND"), str)):
        raise ImproperlyConfigured(
            "VIGIA_STORAGE must be database, home, a folder's absolute path, or JSON such as "
            '{"BACKEND": "package.Storage", "OPTIONS": {}}.'
        )
    return other


def _quota_bytes(variable: str, default_gib: float) -> int:
    try:
        gib = float(os.environ.get(variable) or default_gib)
    except ValueError:
        gib = math.nan
    if not 0 < gib < 1e9:
        raise ImproperlyConfigured(
            f"{variable} must be a number of GiB above 0, such as 10 or 0.5."
        )
    return round(gib * 2**30)


QUOTA_BYTES = _quota_bytes("VIGIA_QUOTA_GB", 5)
TOTAL_QUOTA_BYTES = _quota_bytes("VIGIA_TOTAL_QUOTA_GB", 20)

_running = Home.from_environment().addresses()
STORAGES = {
    "default": _storage(chosen_storage() or (_running and _running.storage) or "home"),
    "staticfiles": {"BACKEND": "webapp.site.assets.Storage"},
}

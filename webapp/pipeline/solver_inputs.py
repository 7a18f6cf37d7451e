"""What a live snapshot is to be solved with, as JSON that travels with it."""

from dataclasses import fields
from typing import Any

import numpy as np

from processing.earth.subduction import Zone
from processing.earth.velocity import VelocityModel
from processing.observations import Snapshot
from processing.serial import from_plain, to_plain
from webapp.network.configuration import NETWORK, Configuration

_ARRAYS = [field.name for field in fields(Zone) if field.name != "name"]


def describe(network: Configuration, snapshot: Snapshot) -> dict[str, Any]:
    """Its `settings` are stored with the revision; among them, `stations` has their own values."""
    settings = to_plain(network.settings)
    if own := {name: dict(values) for name, values in network.overrides.items() if name != NETWORK}:
        settings["stations"] = own
    place = snapshot.origin.latitude, snapshot.origin.longitude
    zones, model = network.atlas.zones_at(*place), network.atlas.model_at(*place)
    return {
        "settings": settings,
        "zones": None if zones is None else [*map(_plain, zones)],
        "model": to_plain(model),
    }


def load_model(setup: dict[str, Any]) -> VelocityModel | None:
    return from_plain(VelocityModel, setup["model"]) if setup["model"] else None


def load_zones(setup: dict[str, Any]) -> tuple[Zone, ...] | None:
    if setup["zones"] is None:
        return None
    return tuple(
        Zone(zone["name"], **{name: np.array(zone[name], float) for name in _ARRAYS})
        for zone in setup["zones"]
    )


def _plain(zone: Zone) -> dict[str, Any]:
    return {"name": zone.name, **{name: getattr(zone, name).tolist() for name in _ARRAYS}}

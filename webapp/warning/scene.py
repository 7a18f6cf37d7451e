"""A bulletin's map as it was issued, in the form of `webapp.events.scene`."""

from typing import Any

from alerts.models import Bulletin
from alerts.policy.decision import Shaking
from processing.serial import to_plain
from processing.tsunami.shores import lines_in


def bulletin_scene(bulletin: Bulletin) -> dict[str, Any]:
    known, decision = bulletin.load_assessment(), bulletin.load_decision()
    threat = decision.threat
    bands = threat.bands if threat else {}
    coasts = [{"band": bands[tile], "lines": lines} for tile, lines in lines_in(bands).items()]
    earliest_last = sorted(known.activations, key=lambda a: -a.onset)
    stations = {
        a.station: {"id": a.station, "code": a.station.rpartition(".")[2], "onset": a.onset}
        | {"latitude": a.latitude, "longitude": a.longitude}
        for a in earliest_last
    }
    return {
        "origin": to_plain(known.origin),
        "stations": list(stations.values()),
        "offsets": [
            to_plain(d) | {"observed": [d.east_m, d.north_m, d.up_m]} for d in known.displacements
        ],
        "patches": [{"slip_m": p.slip_m, "outline": p.outline} for p in known.slipped],
        "zones": zones_of(decision.warning),
        "coasts": coasts,
        "bands": {"forecast": bool(threat and threat.tiles), "none": None in bands.values()},
        "distant": bool(threat and threat.distant),
    }


def zones_of(shaking: Shaking | None) -> list[dict[str, Any]]:
    keys = "latitude", "longitude", "radius_km", "level", "until"
    return [{key: getattr(z, key) for key in keys} for z in (shaking.zones if shaking else ())]

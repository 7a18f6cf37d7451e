"""What an import would change in a station, in words for whoever must agree to it."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext

from processing import stations
from processing.formats.contents import Instrument, Site
from processing.times import to_datetime
from webapp.network.epochs import Epoch, epochs_of
from webapp.network.models import Station
from webapp.network.sites import station_row

_COLUMNS = (
    "network", "latitude", "longitude", "elevation_m", "town", "label", "enabled", "restricted",
    "open_waveforms", "vs30_m_s", "sea_level",
)  # fmt: skip


@dataclass(frozen=True)
class Difference:
    what: str
    old: object
    new: object


def differences(old: Site, new: Site) -> tuple[Difference, ...]:
    before, after = station_row(old), station_row(new)
    found = [
        Difference(label_of(Station, name), getattr(before, name), getattr(after, name))
        for name in _COLUMNS
        if getattr(before, name) != getattr(after, name)
    ]
    found += [
        Difference(name, old.terms.get(name), value)
        for name, value in new.terms.items()
        if value != old.terms.get(name)
    ]
    both = epochs_of(old), epochs_of(new)
    for name in sorted({epoch.name for epoch in both[1]}):
        was, now = ([epoch for epoch in epochs if epoch.name == name] for epochs in both)
        if set(was) != set(now):
            found.append(Difference(name, _epochs(was), _epochs(now)))
    return tuple(found)


def _epochs(epochs: Sequence[Epoch]) -> str:
    def epoch(c: stations.Channel, instrument: Instrument) -> str:
        angles = (f"{angle:g}°" for angle in (c.azimuth_deg, c.dip_deg) if angle is not None)
        days = ("" if t is None else f"{to_datetime(t):%Y-%m-%d %H:%M}" for t in (c.start, c.end))
        span = " – ".join(days).strip()
        parts = f"{c.counts_per_unit:.9g} / ({c.quantity})", *angles, "" if span == "–" else span
        return ", ".join(filter(None, (*parts, *_details(c, instrument))))

    return "; ".join(epoch(e.channel, e.instrument) for e in epochs)


def _details(channel: stations.Channel, instrument: Instrument) -> tuple[str, ...]:
    """A response is named by a checksum, so that a change in any coefficient shows."""
    shape = instrument.response or (channel.poles and repr((channel.poles, channel.zeros)))
    return (
        instrument.sensor,
        f"{instrument.rate_hz:g} Hz" if instrument.rate_hz else "",
        f"↓ {instrument.depth_m:g} m" if instrument.depth_m else "",
        gettext("response {checksum}").format(checksum=f"{zlib.crc32(shape.encode()):08x}")
        if shape
        else "",
    )


def label_of(model: Any, name: str) -> str:
    return str(model._meta.get_field(name).verbose_name)

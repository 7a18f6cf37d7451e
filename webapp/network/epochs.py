"""Laying a file's channel epochs over the stored ones. Only the time that they cover changes."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from django.utils.translation import gettext

from processing.errors import InputError
from processing.formats.contents import Instrument, Site
from processing.stations import ANY, Channel

# Tables and other programs round a gain.
_SAME_GAIN = 1e-6


@dataclass(frozen=True)
class Epoch:
    channel: Channel
    instrument: Instrument

    @property
    def name(self) -> str:
        """Epochs of one name may not overlap."""
        c = self.channel
        return (
            f"{c.location}.{c.code} ({c.quantity})" if c.code == ANY else f"{c.location}.{c.code}"
        )

    @property
    def start(self) -> float:
        return -math.inf if self.channel.start is None else self.channel.start

    @property
    def end(self) -> float:
        return math.inf if self.channel.end is None else self.channel.end

    def during(self, start: float, end: float) -> "Epoch":
        since, until = (time if math.isfinite(time) else None for time in (start, end))
        channel = replace(self.channel, start=since, end=until)
        return Epoch(channel, replace(self.instrument, start=since))

    def at(self, location: str) -> "Epoch":
        channel = replace(self.channel, location=location)
        return Epoch(channel, replace(self.instrument, location=location))

    def has_gain_of(self, other: "Epoch") -> bool:
        mine, theirs = self.channel, other.channel
        is_close = math.isclose(mine.counts_per_unit, theirs.counts_per_unit, rel_tol=_SAME_GAIN)
        return is_close and mine.quantity is theirs.quantity


def epochs_of(site: Site) -> list[Epoch]:
    return [Epoch(channel, site.instrument(channel)) for channel in site.station.channels]


def laid_over(stored: Sequence[Epoch], given: Sequence[Epoch], now: float) -> list[Epoch]:
    """The station's epochs after an import. Raises InputError if the file contradicts itself."""
    located = [_located(epoch, stored, given) for epoch in given]
    found = list(stored)
    for name in dict.fromkeys(epoch.name for epoch in located):
        old = _in_turn(epoch for epoch in stored if epoch.name == name)
        own = [epoch for epoch in located if epoch.name == name]
        _check(own)
        new = [_completed(epoch, old, now) for epoch in _in_turn(own)]
        for epoch in new:
            # The file gives an end to an epoch that was open.
            old = [e for e in old if not (-math.inf < e.start == epoch.start and e.end == math.inf)]
            old = _outside(old, epoch)
        found = [epoch for epoch in found if epoch.name != name]
        found += sorted(old + new, key=lambda epoch: epoch.start)
    return found


def _located(epoch: Epoch, stored: Sequence[Epoch], given: Sequence[Epoch]) -> Epoch:
    """A row with no location means the stored channel of its code, which would win over it."""
    code = epoch.channel.code
    known, listed = (
        {e.channel.location for e in epochs if e.channel.code == code} for epochs in (stored, given)
    )
    if epoch.channel.location != ANY or code == ANY or ANY in known or not known - listed:
        return epoch
    if len(known - listed) > 1:
        message = gettext("Channel {channel} is stored under several locations. Say which.")
        raise InputError(message.format(channel=code))
    return epoch.at((known - listed).pop())


def _check(epochs: Sequence[Epoch]) -> None:
    """Of two that overlap, the later takes over. Nothing decides between two that begin at once."""
    first: dict[float, Epoch] = {}
    for epoch in epochs:
        name = epoch.name.removeprefix(f"{ANY}.")
        if epoch.end <= epoch.start:
            message = gettext("An epoch of channel {channel} does not end after it begins.")
            raise InputError(message.format(channel=name))
        rival = first.setdefault(epoch.start, epoch)
        if rival.during(epoch.start, epoch.end).channel != epoch.channel:
            message = gettext("Channel {channel} is given two calibrations for the same time.")
            raise InputError(message.format(channel=name))


def _in_turn(epochs: Iterable[Epoch]) -> list[Epoch]:
    """With no overlap. As in the engine, the one that began last is in force."""
    found: list[Epoch] = []
    for epoch in sorted(epochs, key=lambda epoch: (epoch.start, epoch.end)):
        found = [*_outside(found, epoch), epoch]
    return found


def _outside(epochs: Iterable[Epoch], other: Epoch) -> list[Epoch]:
    return [
        epoch.during(start, end)
        for epoch in epochs
        for start, end in (
            (epoch.start, min(epoch.end, other.start)),
            (max(epoch.start, other.end), epoch.end),
        )
        if start < end
    ]


def _completed(epoch: Epoch, stored: Sequence[Epoch], now: float) -> Epoch:
    """With what the file leaves unsaid taken from the stored epoch that it describes."""
    is_dated = (epoch.start, epoch.end) != (-math.inf, math.inf)
    time = epoch.start if is_dated else now
    was = next((e for e in stored if e.start <= time < e.end), None)
    is_same = was is not None and epoch.has_gain_of(was)
    # A new epoch with a new gain may be a new sensor, of which the old one says nothing.
    is_same_sensor = was is not None and (is_same or not is_dated or was.start == epoch.start)
    if was and is_same_sensor and was.channel.quantity is epoch.channel.quantity:
        epoch = _filled(epoch, was)
    if is_dated or all((e.start, e.end) == (-math.inf, math.inf) for e in stored):
        return epoch
    # With no dates a file speaks of the present, and the dated past stands.
    if was and is_same:
        return epoch.during(was.start, was.end)
    return epoch.during(now, min((e.start for e in stored if e.start > now), default=math.inf))


def _filled(epoch: Epoch, was: Epoch) -> Epoch:
    new, old = epoch.channel, was.channel
    new = replace(
        new,
        azimuth_deg=old.azimuth_deg if new.azimuth_deg is None else new.azimuth_deg,
        dip_deg=old.dip_deg if new.dip_deg is None else new.dip_deg,
    )
    said = {name: value for name, value in vars(epoch.instrument).items() if value}
    known = replace(replace(was.instrument, **said), start=new.start)
    if new.poles or new.zeros or epoch.instrument.response:
        return Epoch(new, replace(known, response=epoch.instrument.response))
    new = replace(new, poles=old.poles, zeros=old.zeros, gain_hz=old.gain_hz)
    if epoch.has_gain_of(was):
        return Epoch(replace(new, counts_per_unit=old.counts_per_unit), known)
    return Epoch(new, replace(known, response=""))  # the stages would contradict the new gain

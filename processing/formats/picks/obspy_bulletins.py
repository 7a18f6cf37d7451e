"""The bulletins that ObsPy reads for us. Each is told by its content before ObsPy sees it.

Those that list many events are handed over in pieces, which bounds the memory and keeps a damaged
event from costing the others.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from processing.catalogue.event_types import noted_type, other_type
from processing.errors import InputError
from processing.formats.contents import Contents, MomentTensor
from processing.formats.obspy_formats import obspy_faults, on_disk
from processing.formats.picks.events import Gathering, line_at, origin_at, polarity_of
from processing.formats.picks.quakeml import shares
from processing.formats.text import decode_text, head_of
from processing.remarks import worded
from processing.solutions import Plane

_LARGEST_BYTES = 64 << 20
_LARGEST_PIECE_BYTES = 4 << 20


@dataclass(frozen=True)
class _Format:
    """`event` finds where each begins. ObsPy takes `batch` of them at a time, after the `head`."""

    name: str
    plug_in: str
    mark: str
    event: str = ""
    batch: int = 1
    head: str = ""
    tail: str = ""

    def recognises(self, content: bytes) -> bool:
        return bool(re.search(self.mark, decode_text(head_of(content, 8192)) or ""))

    def read(self, content: bytes) -> Contents:
        if len(content) > (most := _LARGEST_BYTES if self.event else _LARGEST_PIECE_BYTES):
            raise _too_large(most)
        found, tensors, lost = Gathering(), [], 0
        for line, count, piece in self._pieces(decode_text(content) or ""):
            with found.reading(line_at(line)):
                events = self._events(piece)
                lost += max(count - len(events), 0)
                for event in events:
                    _gather(found, event)
                    tensors += _tensors(event)
        contents = found.contents(moment_tensors=tuple(tensors))
        note = worded("events that are damaged are skipped: {count:d}.", count=lost)
        return replace(contents, warnings=contents.warnings + (note,) * bool(lost))

    def _pieces(self, text: str) -> Iterator[tuple[int, int, str]]:
        """The first line's number, how many events there are, and their text."""
        if not self.event:
            yield 1, 0, text
            return
        before, *events = re.split(f"(?m)^(?={self.event})", text)
        line = before.count("\n") + 1
        for first in range(0, len(events), self.batch):
            own = events[first : first + self.batch]
            whole = (_whole(each, self.plug_in) for each in own)
            yield line, len(own), self.head + "".join(whole) + self.tail
            line += sum(each.count("\n") for each in own)

    def _events(self, piece: str) -> list[Any]:
        if len(piece) > _LARGEST_PIECE_BYTES:
            raise _too_large(_LARGEST_PIECE_BYTES)
        with on_disk(piece.encode()) as path, obspy_faults(f"{self.name} file"):
            from obspy.core.util.misc import buffered_load_entry_point

            group = f"obspy.plugin.event.{self.plug_in}"
            # Without this, the phases of an event with several origins are dropped.
            options = {"skip_orphan": False} if self.plug_in == "IMS10BULLETIN" else {}
            return list(buffered_load_entry_point("obspy", group, "readFormat")(path, **options))


def _too_large(most: int) -> InputError:
    return InputError(worded("it holds more than {most:g} MiB", most=most / 2**20))


def _whole(event: str, plug_in: str) -> str:
    """ObsPy counts off NDK's lines by fives, so one lost line would cost all that follow."""
    if plug_in != "NDK":
        return re.split(r"(?m)^STOP\b", event)[0]
    lines = [line for line in event.split("\n") if line.strip()][:5]
    return "\n".join([*lines, ""]) if len(lines) == 5 else ""


def _origin(event: Any) -> Any:
    """The hypocentre, and not the centroid that a moment tensor's catalogue prefers."""
    given = [event.preferred_origin(), *reversed(event.origins)]
    timed = [each for each in given if each is not None and each.time is not None]
    placed = [each for each in timed if each.latitude is not None]
    return next(
        (each for each in placed if each.origin_type != "centroid"), next(iter(placed), None)
    )


def _place(origin: Any) -> tuple[float, object, object, object]:
    depth_km = None if origin.depth is None else origin.depth / 1000
    return origin.time.timestamp, origin.latitude, origin.longitude, depth_km


def _gather(found: Gathering, event: Any) -> None:
    names = {each.type: each.text for each in event.event_descriptions}
    name = names.pop("earthquake name", None) or re.findall(
        r"(?<=/event/)\w+$", event.resource_id.id
    )
    found.begin("".join(name))
    if (origin := _origin(event)) is not None:
        found.locate(*_place(origin))
    place = next(iter(names.values()), None) or ""
    # ObsPy gives GSE's unknown type as "other event".
    kind = other_type(event.event_type or "").replace("other event", "")
    kind = noted_type(each.text or "" for each in getattr(origin, "comments", ())) or kind
    found.describe(place=place.strip()[:200], other_type=kind)
    moments = (m for m in event.magnitudes if (m.magnitude_type or "").lower().startswith("mw"))
    own = (m for m in event.magnitudes if origin is not None and m.origin_id == origin.resource_id)
    sizes = [event.preferred_magnitude(), *moments, *own, *event.magnitudes]
    for size in [each for each in sizes if each is not None and each.mag is not None][:1]:
        found.size(size.mag, size.magnitude_type or "")
    arrivals = {str(each.pick_id): each for each in getattr(origin, "arrivals", ())}
    weights = shares({pick: arrival.time_weight for pick, arrival in arrivals.items()})
    for pick in event.picks:
        stream, key = pick.waveform_id, str(pick.resource_id)
        phase = getattr(arrivals.get(key), "phase", None) or pick.phase_hint
        if pick.time is not None and stream is not None and stream.station_code:
            found.add(
                stream.station_code,
                phase or "",
                pick.time.timestamp,
                uncertainty_s=getattr(pick.time_errors, "uncertainty", None),
                polarity=polarity_of(pick.polarity or ""),
                channel=stream.channel_code or "",
                weight=weights.get(key, 1.0),
                manual=pick.evaluation_mode == "manual",
            )


def _tensors(event: Any) -> list[MomentTensor]:
    """The first solution that has its moment and both planes."""
    hypocentre = _origin(event)
    origin = None if hypocentre is None else origin_at(*_place(hypocentre))
    for solution in event.focal_mechanisms if origin else ():
        tensor, nodal = solution.moment_tensor, solution.nodal_planes
        given = [getattr(nodal, f"nodal_plane_{n}", None) for n in (1, 2)]
        angles = [[getattr(p, name, None) for name in ("strike", "dip", "rake")] for p in given]
        moment_nm = getattr(tensor, "scalar_moment", None) or 0.0
        if origin and 0 < moment_nm < 1e25 and all(a is not None for p in angles for a in p):
            planes = (Plane(*(float(a or 0) for a in p)) for p in angles)
            gentle, steep = sorted(planes, key=lambda plane: plane.dip_deg)
            centres = (o for o in event.origins if o.origin_type == "centroid" and o.time)
            centroid = next((origin_at(*_place(centre)) for centre in centres), None)
            return [MomentTensor(origin, float(moment_nm), (gentle, steep), centroid)]
    return []


_EVENT = r"(?:Event|EVENT) +\w"
_ISF = "DATA_TYPE BULLETIN IMS1.0:short\nBulletin\n"
_GSE = "BEGIN GSE2.0\nMSG_TYPE DATA\nMSG_ID 1 X\nDATA_TYPE BULLETIN GSE2.0\nBulletin\n"
_STOP = "\nSTOP\n"
_SCARDEC = r"\A *\d{4}( +\d\d?){4}( +-?[\d.]+){3} *\n *[\d.]+ +\d\.\d+E\+\d\d "
_KNOWN = (
    _Format("NDK", "NDK", r"(?m)^CENTROID: .*\n[ \d]\d ", r".{4} \d{4}/\d\d/\d\d ", 500),
    _Format(
        "ISF", "IMS10BULLETIN", r"(?m)^ +Date +Time +Err +RMS +Latitude Longitude",
        _EVENT, 1, _ISF, _STOP,
    ),
    _Format(
        "GSE2 bulletin", "GSE2", r"(?m)^ *Date +Time +Latitude +Longitude +Depth +Ndef +Nsta",
        _EVENT, 1, _GSE, _STOP,
    ),
    _Format("MCHEDR", "MCHEDR", r"\AHY\d{8} [ \d]{6}\.\d\d", r"HY\d{8} ", 20),
    _Format("SCARDEC", "SCARDEC", _SCARDEC),
    _Format("F-net", "FNETMT", r"(?m)^Origin Time\(UT\)\tLatitude\(N\)"),
    _Format("Seismic Handler", "EVT", r"(?m)^Event ID +: .*\n(?:.*\n){0,5}Onset time +:"),
)  # fmt: skip
FORMATS: tuple[tuple[str, Callable[[bytes], bool], Callable[[bytes], Contents]], ...] = tuple(
    (each.name, each.recognises, each.read) for each in _KNOWN
)

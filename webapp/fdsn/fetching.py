"""The job that fetches an earthquake's records from an FDSN server, and makes an upload of them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django.core.files.base import ContentFile
from django.db import transaction
from django.utils.translation import gettext, gettext_noop, override

from processing.catalogue.entries import Entry
from processing.earth.sphere import RADIUS_KM, distance_km
from processing.errors import InputError
from processing.formats.catalogues.quakeml import write_quakeml
from processing.formats.miniseed import is_miniseed, whole_records
from processing.formats.picks.quakeml import is_quakeml, read_quakeml_picks
from processing.formats.stationxml import is_stationxml
from processing.origins import Origin
from processing.packets import Packet
from processing.remarks import listed
from processing.serial import from_plain, to_plain
from processing.times import format_time
from webapp.fdsn.orders import Fetched, Order
from webapp.fdsn.remote import Server, ServerRefusal, named_server
from webapp.jobs.models import Job
from webapp.jobs.worker import Report
from webapp.uploads.starting import create_upload

_PATIENCE_S = 300.0
_MOST_ANSWER_BYTES = 200 << 20
_MOST_BYTES = 1 << 30
_STATIONS_AT_ONCE = 10


@dataclass(frozen=True)
class _Wanted:
    """A station, and a line of a bulk request for each of its channels."""

    id: str
    lines: tuple[str, ...]


def work(job: Job, report: Report) -> Any:
    if job.result:  # a worker died just after making the upload
        return job.result
    order = from_plain(Order, job.arguments)
    with override(order.language):
        return _fetch(job, order, report)


def _fetch(job: Job, order: Order, report: Report) -> Any:
    server = named_server(order.server, _PATIENCE_S, _MOST_ANSWER_BYTES)
    report(0.0, gettext_noop("Looking for stations"))
    origin = order.origin or _their_origin(server, order.event_id)
    wanted = _nearest(server, order, origin)
    files, heard, warnings = _download(server, wanted, report)
    if not heard:
        text = gettext("{server} has no records of these stations at that time.")
        raise InputError(" ".join([text.format(server=server.name), *warnings]))
    place = origin.latitude, origin.longitude, origin.depth_km
    files["origin.xml"] = write_quakeml([Entry(order.event_id or "given", origin.time, *place)])
    silent = tuple(station.id for station in wanted if station.id not in heard)
    report(1.0, gettext_noop("Storing the records"))
    with transaction.atomic():
        contents = [ContentFile(content, name) for name, content in files.items()]
        upload = create_upload(job.owner, contents, job.title)
        result = to_plain(Fetched(upload.pk, len(wanted) - len(silent), silent, tuple(warnings)))
        Job.objects.filter(pk=job.pk).update(result=result)
    return result


def _their_origin(server: Server, event_id: str) -> Origin:
    content = server.ask("event", {"eventid": event_id})
    events = read_quakeml_picks(content).picked_events if is_quakeml(content) else ()
    if not events or events[0].origin is None:
        text = gettext("{server} has no hypocentre for the event {event}.")
        raise InputError(text.format(server=server.name, event=event_id))
    return events[0].origin


def _nearest(server: Server, order: Order, origin: Origin) -> list[_Wanted]:
    edges = origin.time - order.before_s, origin.time + order.after_s
    start, end = (format_time(edge).rstrip("Z") for edge in edges)
    query: dict[str, str | float] = {
        "network": order.networks,
        "channel": order.channels,
        "starttime": start,
        "endtime": end,
        "latitude": round(origin.latitude, 4),
        "longitude": round(origin.longitude, 4),
        "maxradius": round(min(math.degrees(order.radius_km / RADIUS_KM), 180), 4),
        "level": "channel",
        "format": "text",
    }
    lines: dict[str, dict[str, None]] = defaultdict(dict)
    distances = {}
    for codes, latitude, longitude in _channels(server, server.ask("station", query)):
        name = ".".join(codes[:2])
        lines[name][" ".join([*(code or "--" for code in codes), start, end])] = None
        distances[name] = float(distance_km(origin.latitude, origin.longitude, latitude, longitude))
    if not lines:
        text = gettext("{server} has no such channels within {distance} km at that time.")
        raise InputError(text.format(server=server.name, distance=f"{order.radius_km:g}"))
    nearest = sorted(lines, key=distances.__getitem__)[: order.most_stations]
    return [_Wanted(name, tuple(lines[name])) for name in nearest]


def _channels(server: Server, content: bytes) -> Iterator[tuple[list[str], float, float]]:
    for row in content.decode("utf-8-sig", "replace").splitlines():
        if row.strip() and not row.startswith("#"):
            cells = [cell.strip() for cell in row.split("|")]
            try:
                yield cells[:4], float(cells[4]), float(cells[5])
            except (IndexError, ValueError):
                raise _strange(server, gettext("a list of channels")) from None


def _strange(server: Server, expected: str) -> InputError:
    text = gettext("The answer of {server} is not {expected}.")
    return InputError(text.format(server=server.name, expected=expected))


def _download(
    server: Server, wanted: Sequence[_Wanted], report: Report
) -> tuple[dict[str, bytes], set[str], list[str]]:
    """The files, the stations that are in them, and warnings. One failure costs only its batch."""
    waiting = [wanted[n : n + _STATIONS_AT_ONCE] for n in range(0, len(wanted), _STATIONS_AT_ONCE)]
    files: dict[str, bytes] = {}
    heard: set[str] = set()
    warnings = []
    while waiting:
        report(1 - sum(map(len, waiting)) / len(wanted), gettext_noop("Downloading records"))
        batch = waiting.pop(0)
        try:
            if sum(map(len, files.values())) > _MOST_BYTES:
                raise InputError(gettext("The nearer stations' records have reached 1 GiB."))
            records, metadata = _batch(server, batch)
        except InputError as error:
            if isinstance(error, ServerRefusal) and error.status == 413 and len(batch) > 1:
                waiting[:0] = batch[: len(batch) // 2], batch[len(batch) // 2 :]
            else:
                warnings.append(f"{listed([station.id for station in batch])}: {error}")
            continue
        if records:
            number = len(files) // 2 + 1
            files |= {f"records-{number}.mseed": records, f"stations-{number}.xml": metadata}
            packets = (held for _, _, held in whole_records(records) if isinstance(held, Packet))
            heard |= {packet.channel.rsplit(".", 2)[0] for packet in packets}
    return files, heard, warnings


def _batch(server: Server, batch: Sequence[_Wanted]) -> tuple[bytes, bytes]:
    lines = tuple(line for station in batch for line in station.lines)
    if not (records := server.ask("dataselect", {}, lines)):
        return b"", b""
    if not is_miniseed(records):
        raise _strange(server, "miniSEED")
    if not is_stationxml(metadata := server.ask("station", {"level": "response"}, lines)):
        raise _strange(server, "StationXML")
    return records, metadata

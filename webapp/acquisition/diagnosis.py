"""What is wrong with the system at this moment."""

from collections.abc import Iterator
from dataclasses import dataclass

from django.conf import settings
from django.utils import timezone

from alerts.outbox.shortfalls import Lack, desk_is_reachable, shortfalls
from processing.monitor.health import NetworkHealth, State, StationHealth
from processing.remarks import Remark, remark
from webapp.acquisition import archive, health
from webapp.acquisition.forwarding import WARNING_KINDS
from webapp.events.models import Run
from webapp.network.models import Source
from webapp.pipeline import reports
from webapp.pipeline.feeds import fed_run_id
from webapp.pipeline.models import SourceFeed
from webapp.storage import room

# A monitor's report older than this says nothing about now.
_STALE_S = 15.0
# A standby monitor is missed after the time that a restart takes, and forgotten after a day.
_STANDBY_MISSED_S, _STANDBY_FORGOTTEN_S = 60.0, 86400.0
# Most GNSS solutions that are set aside come back by themselves sooner than this.
_ASIDE_S = 300.0


@dataclass(frozen=True)
class Trouble:
    """Something wrong with a station, source or part. `stations` fall silent because of it."""

    kind: str
    subject: str
    remark: Remark
    stations: tuple[str, ...] = ()


@dataclass(frozen=True)
class Findings:
    """Nothing can be said just now of the kinds in `unknown`."""

    troubles: tuple[Trouble, ...]
    unknown: frozenset[str] = frozenset()
    network: NetworkHealth | None = None


STATION_KINDS = frozenset({"silent", "late", "clock", "channel", "delayed", "aside"})
SOURCE_KINDS = frozenset({"source", "file", "archive", "unshared"})
SYSTEM_KINDS = STATION_KINDS | SOURCE_KINDS | {"part", "deaf", "engine", "disk", "standby"}
ALL_KINDS = SYSTEM_KINDS | WARNING_KINDS

# It goes to people outside the observatory, so it names nothing.
UNHEARD = remark(
    "Vigía may fail to give a warning, and cannot reach its own duty desk. Please tell whoever "
    "runs it."
)
_FAILURES = {Lack.UNREACHABLE, Lack.DISABLED, Lack.MISSED, "sources"}


def group_remark(kind: str, count: int, names: str) -> Remark:
    """One sentence for many troubles of a kind."""
    values: dict[str, str | int | float] = {"count": count, "names": names}
    return {
        "silent": remark("Stations that send nothing ({count}): {names}.", **values),
        "late": remark(
            "Stations whose data come too late to be used ({count}): {names}.", **values
        ),
        "delayed": remark(
            "Stations whose data come too late to warn of shaking ({count}): {names}. Each one's "
            "page says what its feed must deliver.",
            **values,
        ),
        "aside": remark(
            "Stations whose GNSS solution is set aside ({count}): {names}. Their pages say why.",
            **values,
        ),
        "clock": remark(
            "Stations with a wrong clock ({count}): {names}. Check this computer's clock too.",
            **values,
        ),
        "channel": remark("Stations with dead or silent channels ({count}): {names}.", **values),
        "source": remark("Sources that give no data ({count}): {names}.", **values),
        "file": remark("Sources with files that cannot be used ({count}): {names}.", **values),
        "part": remark("Parts of Vigía that have stopped ({count}): {names}.", **values),
        Lack.UNREACHABLE: remark(
            "Recipients that no message reaches ({count}): {names}. Their list says why.",
            **values,
        ),
        Lack.DISABLED: remark(
            "Recipients disabled because their addresses are gone ({count}): {names}.",
            **values,
        ),
        Lack.MISSED: remark(
            "Earthquakes whose bulletins did not reach everybody: {count}. See the delivery log.",
            **values,
        ),
    }[kind]


def stopped(part: str) -> Trouble:
    return Trouble("part", part.lower(), remark("A part of Vigía has stopped: {part}.", part=part))


def of_warnings() -> list[Trouble]:
    """The troubles of WARNING_KINDS. It needs the database alone."""
    now, real = timezone.now(), Source.objects.filter(exercise=False)
    live = real.exists() or SourceFeed.objects.filter(run__kind=Run.Kind.LIVE).exists()
    troubles = [Trouble(s.lack.value, s.subject, s.remark) for s in shortfalls(now, live)]
    if live and not real.filter(enabled=True).exists():
        none = remark("No source of real data is left, so no earthquake can be detected.")
        troubles.append(Trouble("sources", "", none))
    if live and any(t.kind in _FAILURES for t in troubles) and not desk_is_reachable(now):
        troubles.append(Trouble("unheard", "", UNHEARD))
    return troubles


def find(now: float, silence_s: float) -> Findings:
    troubles = [stopped(p.name) for p in health.parts() if not p.alive and p.name != "watchdog"]
    troubles += _of_reserves()
    unknown: frozenset[str] = frozenset()
    ingest = health.ingest()
    if ingest and now - ingest.as_of < _STALE_S:
        troubles += _of_ingest(ingest)
    else:
        troubles = [trouble for trouble in troubles if trouble.subject != health.ARCHIVE]
        unknown |= SOURCE_KINDS
    if (run_id := fed_run_id()) is None:
        return Findings(tuple(troubles), unknown)
    if cause := reports.fault(run_id):
        broke = remark("The monitor met a fault and began afresh: {cause}", cause=cause)
        troubles.append(Trouble("engine", "", broke))
    network = reports.health(run_id)
    if network is None or not network.working or now - network.as_of > silence_s:
        deaf = remark("Vigía hears no station, and cannot detect an earthquake.")
        troubles.append(Trouble("deaf", "", deaf))
        return Findings(tuple(troubles), unknown | STATION_KINDS)
    if now - network.as_of > _STALE_S:
        return Findings(tuple(troubles), unknown | STATION_KINDS)
    troubles += filter(None, map(_of_station, network.stations))
    return Findings(tuple(troubles), unknown, network)


def _of_reserves() -> Iterator[Trouble]:
    home = settings.VIGIA_HOME
    if home.is_dir() and room.free_bytes(home) < room.RESERVE_BYTES:
        full = remark(
            "The disk of {folder} is almost full. Free some space now: alerts stop if the "
            "database cannot write.",
            folder=str(home),
        )
        yield Trouble("disk", "", full)
    if _STANDBY_MISSED_S < (health.standby().age_s or 0.0) < _STANDBY_FORGOTTEN_S:
        alone = remark("No standby monitor is ready: it has stopped, or has had to take over.")
        yield Trouble("standby", "", alone)


def _of_ingest(ingest: health.IngestHealth) -> Iterator[Trouble]:
    if ingest.archive_problem:
        yield Trouble("archive", "", ingest.archive_problem)
    elif any(source.packets for source in ingest.sources) and not archive.root().is_dir():
        unshared = remark(
            "The watchdog does not see the archive in {folder}, so events' waveforms are not "
            "kept. Give it the same VIGIA_ARCHIVE as ingest.",
            folder=str(archive.root()),
        )
        yield Trouble("unshared", "", unshared)
    for source in ingest.sources:
        if source.problem:
            served = () if source.exercise else source.stations
            yield Trouble("source", source.name, source.problem, served)
        if source.bad_files:
            yield Trouble("file", source.name, source.bad_files[-1])


def _of_station(station: StationHealth) -> Trouble | None:
    name = station.station
    if station.state is State.SILENT:
        return Trouble("silent", name, remark("Station {station} sends nothing.", station=name))
    if station.state is State.LATE:
        late = remark("The data of station {station} come too late to be used.", station=name)
        return Trouble("late", name, late)
    if station.state is State.CLOCK:
        return Trouble(
            "clock", name, remark("The clock of station {station} is wrong.", station=name)
        )
    codes = [
        c.channel.split(".", 2)[2].lstrip(".")
        for c in station.channels
        if not c.state.is_working and c.state is not State.ASIDE
    ]
    if codes and station.state in (State.DEAD, State.DEGRADED):
        broken = remark(
            "Station {station} has dead or silent channels: {channels}.",
            station=name,
            channels=", ".join(codes),
        )
        return Trouble("channel", name, broken)
    if station.aside and station.aside_s > _ASIDE_S:
        aside = remark(
            "The GNSS solution of station {station} is set aside. Its page says why.", station=name
        )
        return Trouble("aside", name, aside)
    if station.delayed:
        delayed = remark(
            "The data of station {station} come too late to warn of shaking. Its page says what "
            "its feed must deliver.",
            station=name,
        )
        return Trouble("delayed", name, delayed)
    return None

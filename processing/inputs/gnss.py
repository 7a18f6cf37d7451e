"""From what the GNSS files hold to displacement traces, whatever has to be solved on the way."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count

from processing.formats.contents import Contents, TraceHeader
from processing.geodesy.series import is_same_site, joined, traces_of
from processing.gnss import GnssFile, Observations, Series
from processing.inputs.rtcm_dating import opened
from processing.positioning.receivers import code_in_name
from processing.positioning.results import Plan, Positioning
from processing.remarks import Refusal, listed, worded
from processing.settings import Settings
from processing.stations import Channel, Quantity, Station


@dataclass(frozen=True)
class GnssTraces:
    """`read` is the traces, as if files had held them. There are `plans` if nothing was solved."""

    read: tuple[tuple[str, Contents], ...] = ()
    plans: tuple[Plan, ...] = ()
    positionings: tuple[Positioning, ...] = ()
    unpositioned: tuple[Refusal, ...] = ()
    warnings: tuple[str, ...] = ()


def gnss_traces(
    read: Sequence[tuple[str, Contents]],
    settings: Settings,
    solve_rinex: bool,
    progress: Callable[[float], None] | None,
    day: float | None = None,
) -> GnssTraces:
    files = [(name, held) for name, contents in read for held in contents.gnss]
    known = [station.code for _, contents in read for station in contents.stations]
    ready = tuple((name, _contents(series)) for name, series in _by_station(files, known))
    files, faults = opened(files, day, known)
    if not faults and not any(isinstance(held, Observations) for _, held in files):
        idle = listed(list({name: 0 for name, held in files if not isinstance(held, Series)}), 5)
        unused = worded("There are no RINEX observations to go with {files}.", files=idle)
        return GnssTraces(ready, warnings=(unused,) if idle else ())
    # These take a while to load, and other formats need not wait for them.
    from processing.positioning.planning import plans
    from processing.positioning.solving import position

    if not solve_rinex:
        unopened = (Plan(name, (name,), None, (fault,)) for name, fault in faults)
        return GnssTraces(ready, plans=(*plans(files, settings), *unopened))
    found, refused = position(files, settings, progress)
    refused += tuple(Refusal(name, fault) for name, fault in faults)
    solved = tuple((each.files[0], _contents(each.series)) for each in found)
    return GnssTraces(
        ready + solved, (), found, refused, (*_costs(found), *sentences(found, refused))
    )


def _by_station(
    files: Sequence[tuple[str, GnssFile]], known: Sequence[str]
) -> Iterator[tuple[str, Series]]:
    """Every series, named. One station's absolute ones are joined before they are given a zero."""
    sites: dict[str, list[tuple[str, Series]]] = {}
    for name, held in files:
        if not isinstance(held, Series):
            continue
        code = held.station or code_in_name(name, known)
        if not held.is_absolute:
            yield name, replace(held, station=code)
            continue
        codes = chain([code], (f"{code}{n}" for n in count(2)))
        own = next(c for c in codes if c not in sites or is_same_site(sites[c][0][1], held))
        sites.setdefault(own, []).append((name, held))
    for code, parts in sites.items():
        yield parts[0][0], replace(joined([series for _, series in parts]), station=code)


def _contents(series: Series) -> Contents:
    """The traces, with headers that give the place and say that the samples are metres."""
    station = None
    if series.place:
        latitude, longitude, height = series.place
        place = round(latitude, 7), round(longitude, 7)
        station = Station(series.station, *place, series.network, round(height, 1))
    traces = traces_of(series)
    headers = (
        TraceHeader(name, station, None, None, Channel(name[-3:], Quantity.DISPLACEMENT, 1.0))
        for name in dict.fromkeys(trace.channel for trace in traces)
    )
    return Contents(packets=tuple(traces), headers=tuple(headers))


def _costs(found: Sequence[Positioning]) -> list[str]:
    return [
        f"{listed([each.station for each in found if each.method is method])}: {method.cost}"
        for method in dict.fromkeys(each.method for each in found)
    ]


def sentences(found: Sequence[Positioning], refused: Sequence[Refusal]) -> tuple[str, ...]:
    """Each remark and refusal once, with the stations that it is true of."""
    said: dict[str, list[str]] = {}
    for each in found:
        for sentence in each.remarks:
            said.setdefault(str(sentence), []).append(each.station)
    for refusal in refused:
        said.setdefault(f"No positions. {refusal.reason}", []).append(refusal.station)
    return tuple(f"{listed(stations)}: {sentence}" for sentence, stations in said.items())

"""Located earthquakes from waveforms alone: pick, associate, locate, pick again, and size."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from processing.arrays import Floats, Rows
from processing.cores import on_every_core
from processing.detection.picking.association import Associator, Spans
from processing.detection.picking.bands import Bands
from processing.detection.picking.coda import is_later_waves
from processing.detection.picking.distant import without_distant
from processing.detection.picking.phases import (
    earthquakes,
    is_cut_short,
    is_horizontal,
    timed_onsets,
)
from processing.detection.picking.picker import as_pick, in_pieces, pair_picks, surest
from processing.detection.picking.records import (
    Stretch,
    cut,
    records_of,
    stretches_of,
    traces_by_station,
)
from processing.detection.picking.settling import settle, with_site_error
from processing.earth.velocity import BUILT_IN_MODELS, VelocityModel
from processing.hypocentres import Hypocentre
from processing.location.locator import locate
from processing.location.plane_wave import PlaneWave, rival_plane
from processing.packets import Packet
from processing.picks import Pick
from processing.progress import Progress, part
from processing.remarks import Remark, remark
from processing.settings import Settings
from processing.stations import Station
from processing.times import format_time

AS_GRADIENT = remark(
    "The velocity model's rows are read as points on a gradient, which explains the picks far "
    "better than layers do."
)
_FEWEST_TRIED, _FAR_BETTER = 6, 1.2
# What comes to every station at once is a fault of their power or telemetry.
_AT_ONCE_S_KM = 0.01
_CODA_S = 20.0


@dataclass(frozen=True)
class Leftover:
    """A P wave of no located earthquake. A clear one at a lone station has a `reason`."""

    time: float
    reason: Remark | None = None


@dataclass(frozen=True)
class Survey:
    """The earthquakes in order of time, and sentences about what gave none.

    `model` is the one that they are located in.
    """

    hypocentres: tuple[Hypocentre, ...]
    remarks: tuple[Remark, ...]
    model: VelocityModel
    distant: tuple[PlaneWave, ...] = ()
    leftovers: tuple[Leftover, ...] = ()

    def remarks_without(self, is_explained: Callable[[float], bool]) -> list[Remark]:
        """Less what they say of P waves at times that something else has explained."""
        said = list(_account_for(self.leftovers))
        rest = [each for each in self.leftovers if not is_explained(each.time)]
        return [*(each for each in self.remarks if each not in said), *_account_for(rest)]


def locate_waveforms(
    traces: Sequence[Packet],
    stations: Sequence[Station],
    model: VelocityModel,
    settings: Settings,
    progress: Callable[[float], None] = lambda fraction: None,
) -> Survey:
    """Every earthquake that the stations recorded. Traces of other stations are ignored.

    While only one station records, each P and S pair with a back-azimuth is located by itself.
    """
    own = traces_by_station(traces, stations)
    stations = [station for station in stations if station.id in own]
    vp_over_vs = model.layers[0].vp_km_s / model.layers[0].vs_km_s
    candidates: list[Pick] = []
    pairs: list[list[Pick]] = []
    stretches = [each for site in stations for each in stretches_of(own[site.id], [site])]
    spans = _spans_of(stretches)

    def read(bands: Bands, start: float, end: float) -> tuple[list[list[Pick]], list[Pick]]:
        is_alone = partial(_is_alone, spans, bands.record.station)
        found, loose = _candidates(bands, settings, vp_over_vs, is_alone)
        found = [pair for pair in found if start <= pair[0].time < end]
        return found, [pick for pick in loose if start <= pick.time < end]

    for found, loose in in_pieces(read, stretches, part(progress, 0, 0.5)):
        pairs += found
        candidates += [*(pick for pair in found for pick in pair), *loose]
    candidates, distant = without_distant(
        surest(candidates), own, stations, settings.picker_least_score
    )
    stations = [station for station in stations if station.id in spans]
    associator = Associator(candidates, stations, model, settings, spans)
    remarks = []
    if len(model.layers) > 2 and model not in BUILT_IN_MODELS.values():
        rival = Associator(candidates, stations, gradient := model.as_gradient(), settings, spans)
        if _is_far_better(rival.support(), associator.support()):
            associator, model, remarks = rival, gradient, [AS_GRADIENT]
    located = _settled(associator, own, stations, model, settings, part(progress, 0.5, 1))
    located = [h for h in located if not is_later_waves(h, located, own, stations, model)]
    planes = [rival_plane(found) for found in located]
    for wave, is_sure in filter(None, planes):
        if is_sure and wave.slowness_s_km > _AT_ONCE_S_KM:
            distant.append(wave)
        else:
            remarks.append(
                remark(
                    "The onsets at {time} are not located: a plane wave, as from a distant "
                    "earthquake, fits them as well as any hypocentre.",
                    time=format_time(round(wave.time, 1)),
                )
            )
    located = [found for found, plane in zip(located, planes, strict=True) if not plane]
    remarks += [wave.remark for wave in distant]
    left = tuple(_from_one_station(associator, pairs, own, located, stations, model, settings))
    remarks += _account_for(left)
    located.sort(key=lambda found: found.origin.time)
    return Survey(tuple(located), tuple(remarks), model, tuple(distant), left)


def _settled(
    associator: Associator,
    own: dict[str, list[Packet]],
    stations: Sequence[Station],
    model: VelocityModel,
    settings: Settings,
    progress: Progress,
) -> list[Hypocentre]:
    def settle_all(episode: Rows) -> tuple[list[Hypocentre], Rows]:
        found: list[Hypocentre] = []
        for group in associator.groups(episode):
            found += filter(
                None, [settle(group, associator, own, found, stations, model, settings)]
            )
            if len(episodes) == 1:
                progress(len(associator.taken(episode)) / max(picks, 1))
        return found, associator.taken(episode)

    located, episodes, picks = [], associator.episodes(), len(associator.unused())
    for done, (found, taken) in enumerate(on_every_core(settle_all, episodes), 1):
        located += found
        associator.take(taken)
        progress(done / len(episodes))
    return located


def working_spans(traces: Sequence[Packet], stations: Sequence[Station]) -> Spans:
    """When each station recorded, by its id. One whose channels are all flat is left out."""
    own = traces_by_station(traces, stations)
    heard = (site for site in stations if site.id in own)
    return _spans_of([each for site in heard for each in stretches_of(own[site.id], [site])])


def _spans_of(stretches: Sequence[Stretch]) -> Spans:
    spans: dict[str, list[tuple[float, float]]] = {}
    for stretch in stretches:
        spans.setdefault(stretch.station, []).append((stretch.start, stretch.end))
    return spans


def _is_alone(spans: Spans, station: str, time: float) -> bool:
    others = (span for name, own in spans.items() if name != station for span in own)
    return not any(start <= time <= end for start, end in others)


def _is_far_better(support: Floats, usual: Floats) -> bool:
    """A table means layers, and a real crust is no stack of them: a slight gain says nothing."""
    if len(support) < _FEWEST_TRIED:
        return False
    return bool(support.sum() > _FAR_BETTER * usual.sum() > 0 and (support > usual).mean() > 0.7)


def _candidates(
    bands: Bands, settings: Settings, vp_over_vs: float, is_alone: Callable[[float], bool]
) -> tuple[list[list[Pick]], list[Pick]]:
    """The station's own earthquakes, and its other onsets, which the network may yet explain."""
    onsets = timed_onsets(bands, settings.picker_faint_score)
    pairs = [
        pair_picks(bands, p, s, settings, vp_over_vs)
        for p, s in earthquakes(bands, onsets, settings.picker_least_score, is_alone)
    ]
    taken = np.array([pick.time for pair in pairs for pick in pair])
    loose = [
        as_pick(bands.record, "S" if is_horizontal(bands, onset) else "P", onset)
        for onset in onsets
        if not (np.abs(taken - onset.timing.time) < 0.25).any()
    ]
    return pairs, loose


def _from_one_station(
    associator: Associator,
    pairs: Sequence[Sequence[Pick]],
    own: Mapping[str, Sequence[Packet]],
    located: list[Hypocentre],
    stations: Sequence[Station],
    model: VelocityModel,
    settings: Settings,
) -> Iterator[Leftover]:
    """Add to `located` what a lone station saw, and give the P waves that remain."""
    unused = set(associator.unused())
    for pair in pairs:
        p, time = pair[0], format_time(pair[0].time)
        if p not in unused:
            continue
        is_clear = max(pick.score or 0.0 for pick in pair) >= settings.picker_lone_score
        if associator.working(p.time).sum() > 1 or not is_clear:
            yield Leftover(p.time)
        elif len(pair) == 1 or p.back_azimuth_deg is None:
            reason = remark(
                "The P wave at {station} at {time} is not located: one station needs an S wave "
                "and a back-azimuth, from three components of known direction.",
                station=p.station,
                time=time,
            )
            yield Leftover(p.time, reason)
        elif _ends_too_soon(own[p.station], p.time, pair[1].time):
            reason = remark(
                "The P wave at {station} at {time} is not located: the record ends with the "
                "shaking at its height, so its S wave may be yet to come.",
                station=p.station,
                time=time,
            )
            yield Leftover(p.time, reason)
        else:
            located.append(locate([with_site_error(p, model), pair[1]], stations, model, settings))


def _ends_too_soon(traces: Sequence[Packet], p_time: float, s_time: float) -> bool:
    near = records_of(cut(traces, p_time - 5.0, s_time + _CODA_S))
    return all(
        record.end < s_time + _CODA_S - 1.0 and is_cut_short(Bands(record), s_time)
        for record in near
        if record.start < s_time < record.end
    )


def _account_for(leftovers: Sequence[Leftover]) -> Iterator[Remark]:
    yield from (each.reason for each in leftovers if each.reason)
    if count := sum(not each.reason for each in leftovers):
        yield remark(
            "P picks that belong to no located earthquake: {count}. The pick command lists them.",
            count=count,
        )

"""A whole search. The methods differ in how they find templates; matching then sweeps the data."""

import heapq
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import chain, groupby, pairwise

import numpy as np

from processing.cores import core_count
from processing.detection.similarity.autocorrelation import repeating_windows
from processing.detection.similarity.correlation import Correlator, Match
from processing.detection.similarity.families import Detection, group, is_itself
from processing.detection.similarity.fingerprints import similar_fingerprints
from processing.detection.similarity.templates import Onsets, Seed, Template
from processing.detection.similarity.waves import Continuous, Span, Waves, grid_rate_hz
from processing.errors import InputError
from processing.progress import Progress, part
from processing.remarks import Remark, remark

_MOST_SEEDS = 5000
# Templates are cut in rounds, so that the repeats of one earthquake do not use them all up.
_ROUNDS = (0.1, 0.4, 1.0)
_WELL_MATCHED = 0.6
# Templates that one core takes over one block. Fewer keep all cores busy on a short record.
_SHARING_A_BLOCK, _SHARING_FEW_BLOCKS = 100, 10
# For the progress: each stage's time over that of sweeping the data with one template.
_READING, _ONSETS, _FINGERPRINTS = 7, 4, 30
# Cutting a template takes as long as sweeping this much with it.
_CUTTING_S = 4000.0


@dataclass(frozen=True)
class Findings:
    detections: tuple[Detection, ...]
    templates: tuple[Template, ...]
    remarks: tuple[Remark, ...]


def search(
    data: Continuous,
    method: str,
    templates: Sequence[Template] = (),
    progress: Progress = lambda fraction: None,
) -> Findings:
    """`method` is `template`, `autocorrelation` or `fingerprint`; or templates are given.

    Raises InputError if no channel can be searched, or no template shares one with the data.
    """
    remarks: list[Remark] = []
    if templates:
        found = sweep(data, templates, progress)
    else:
        finding, placing, *rounds = _stages(data, method, progress)
        seeds = _seeds(data, method, finding, placing) if data.stretches else []
        found = _grow(data, seeds, remarks, rounds)
    progress(1.0)
    if not data.heard:
        raise InputError(
            "No channel can be searched; that needs a seismometer or accelerometer that moves, "
            f"sampled at {4 * data.settings.search_lowest_hz:g} Hz or more."
        )
    strangers = [t for t in templates if data.heard.isdisjoint(t.channels)]
    if templates and len(strangers) == len(templates):
        raise InputError(
            f"No template shares a channel with the data: one has {templates[0].channels[0]}, "
            f"and the data have {min(data.heard)}."
        )
    remarks += [
        remark("Template {name} shares no channel with the data.", name=t.name) for t in strangers
    ]
    return Findings(tuple(group(found, data.settings)), tuple(found), tuple(remarks))


def sweep(
    data: Continuous, templates: Sequence[Template], progress: Progress
) -> dict[Template, list[Match]]:
    """Each template's matches in all the data."""
    settings = data.settings
    found: dict[Template, list[Match]] = {template: [] for template in templates}
    reach_s = max(max(t.offsets) + t.data.shape[1] for t in templates) / grid_rate_hz(settings)
    ordered = sorted(templates, key=lambda t: t.data.shape[1])
    size = _SHARING_A_BLOCK if len(data.spans) >= 4 * core_count() else _SHARING_FEW_BLOCKS
    tasks = [
        (span, ordered[n : n + size]) for span in data.spans for n in range(0, len(ordered), size)
    ]

    def work(task: tuple[Span, list[Template]]) -> list[list[Match]]:
        span, some = task
        waves, matches = data.block(span, reach_s), []
        for length, alike in groupby(some, lambda t: t.data.shape[1]):
            correlator = Correlator(waves, length)
            matches += [correlator.matches(template, span, settings) for template in alike]
        return matches

    costs = [(end - start) * (_READING + len(some)) for (start, end), some in tasks]
    for (_, some), results in zip(tasks, data.share_out(work, tasks, costs, progress), strict=True):
        for template, matches in zip(some, results, strict=True):
            found[template] += matches
    return found


def _stages(data: Continuous, method: str, progress: Progress) -> list[Progress]:
    """Finding repeats, placing seeds, and each round's cutting and sweep, by the time they take.

    Rounds may end early, so the time left is the most that there can be.
    """
    windows = data.seconds / data.settings.search_window_s
    finding = {"autocorrelation": windows, "fingerprint": _READING + _FINGERPRINTS}.get(method, 0)
    costs = [0, finding, _READING + _ONSETS]
    for count in np.diff([0, *_ROUNDS]) * data.settings.search_templates:
        costs += [count * _CUTTING_S / max(data.seconds, 1.0), _READING + count]
    return [part(progress, *ends) for ends in pairwise((np.cumsum(costs) / sum(costs)).tolist())]


def _seeds(data: Continuous, method: str, finding: Progress, progress: Progress) -> list[Seed]:
    """Where to cut templates, best first."""
    repeats = None
    if method == "autocorrelation":
        repeats = repeating_windows(data, finding)
    elif method == "fingerprint":
        repeats = similar_fingerprints(data, finding)

    def work(waves: Waves, span: Span) -> list[Seed]:
        onsets = Onsets(waves, data.settings)
        if repeats is None:
            return onsets.clear_seeds(span)
        return _at_onsets(repeats, onsets.seeds(span), data.settings.search_window_s / 2)

    return heapq.nlargest(_MOST_SEEDS, chain.from_iterable(filter(None, data.scan(work, progress))))


def _at_onsets(repeats: Sequence[Seed], onsets: Sequence[Seed], reach_s: float) -> list[Seed]:
    """Each repeating window moves to the strongest onset in it, or just before it."""
    times = np.array([onset.time for onset in onsets])
    strengths: dict[Seed, float] = {}
    for repeat in repeats:
        first, stop = np.searchsorted(times, (repeat.time - 2 * reach_s, repeat.time + reach_s))
        if stop > first:
            onset = max(onsets[first:stop])
            strengths[onset] = max(strengths.get(onset, 0.0), repeat.strength)
    return [Seed(strength * onset.strength, onset.time) for onset, strength in strengths.items()]


def _grow(
    data: Continuous, seeds: list[Seed], remarks: list[Remark], stages: Sequence[Progress]
) -> dict[Template, list[Match]]:
    settings = data.settings
    found: dict[Template, list[Match]] = {}
    onsets_in = lru_cache(1)(partial(Onsets, settings=settings))

    def cut(time: float) -> Template | None:
        return onsets_in(data.around(time, time)).cut(time)

    for share, cutting, sweeping in zip(_ROUNDS, stages[::2], stages[1::2], strict=True):
        room = max(round(share * settings.search_templates) - len(found), 0)
        chosen, seeds = seeds[:room], seeds[room:]
        times = sorted(seed.time for seed in chosen)
        cuts = data.share_out(cut, times, [1.0] * len(times), cutting)
        if templates := [*filter(None, cuts)]:
            found |= sweep(data, templates, sweeping)
        seeds = _unexplained(seeds, found, data)
    if seeds:
        remarks.append(
            remark(
                "Weaker signals that were not tried as templates: {count}. "
                "The setting search_templates allows more.",
                count=len(seeds),
            )
        )
    if lone := sum(all(is_itself(t, m) for m in matches) for t, matches in found.items()):
        remarks.append(
            remark(
                "Templates cut from the data that found only themselves: {count} of {total}.",
                count=lone,
                total=len(found),
            )
        )
    return found


def _unexplained(
    seeds: list[Seed], found: Mapping[Template, Sequence[Match]], data: Continuous
) -> list[Seed]:
    """Those that do not fall within an earthquake that a template already matches well."""
    times = np.sort(
        [m.time for matches in found.values() for m in matches if m.correlation >= _WELL_MATCHED]
    )
    reach_s = data.settings.search_moveout_s
    return [
        seed
        for seed in seeds
        if np.searchsorted(times, seed.time - reach_s) == np.searchsorted(times, seed.time + 1)
    ]

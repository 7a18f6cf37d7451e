"""Readings as an earthquake's own level, plus the station's term, plus scatter.

Terms are drawn from one population about nought, which shrinks those that rest on few readings.
The levels are free, so a station that heard only the large earthquakes is not taken to be loud.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats

_ROUNDS = 12
# A reading beyond so many sigmas weighs less, as in Huber's method.
_CORNER = 1.5
# The usual scatter counts for so many readings, and the usual term for so many stations.
_PRIOR = 3.0
_MOST_FOLDS = 12


@dataclass(frozen=True)
class Sample:
    earthquake: str
    station: str
    value: float


@dataclass(frozen=True)
class Term:
    """How much higher than the network a station reads, one sigma of that, and how often it did."""

    value: float
    error: float
    earthquakes: int


@dataclass(frozen=True)
class Effects:
    terms: dict[str, Term]
    levels: dict[str, float]

    def settled(self, fewest: int) -> dict[str, Term]:
        return {name: term for name, term in self.terms.items() if term.earthquakes >= fewest}


def separate(samples: Sequence[Sample], usual: float) -> Effects:
    """`usual` is the size of a term and of the scatter, until the readings tell them.

    An earthquake that only one station read says nothing of it, and is left out.
    """
    quakes, names, table = _table(samples)
    if not quakes:
        return Effects({}, {})
    given, values = np.isfinite(table), np.nan_to_num(table)
    weights, scatter, spread = given.astype(float), usual, usual
    for _ in range(_ROUNDS):
        # The terms are eliminated, which leaves one equation an earthquake.
        certainty = weights.sum(axis=1) + (scatter / spread) ** 2
        shares, weighed = weights / certainty[:, None], weights * values
        inverse = np.linalg.inv(np.diag(weights.sum(axis=0)) - weights.T @ shares)
        levels = inverse @ (weighed.sum(axis=0) - shares.T @ weighed.sum(axis=1))
        terms = weighed.sum(axis=1) / certainty - shares @ levels
        variances = scatter**2 * (1 / certainty + ((shares @ inverse) * shares).sum(axis=1))
        misses = given * (values - levels - terms[:, None])
        learnt = float((1 - variances / spread**2).sum())
        freedom = max(given.sum() - len(quakes) - learnt, 0.0)
        weights = given / np.maximum(np.abs(misses) / (_CORNER * scatter), 1.0)
        scatter = _sigma(float((weights * misses**2).sum()), freedom, usual)
        spread = _sigma(float(terms @ terms), learnt, usual)
    rows = zip(terms.tolist(), np.sqrt(variances).tolist(), given.sum(axis=1).tolist(), strict=True)
    return Effects(
        {name: Term(*row) for name, row in zip(names, rows, strict=True)},
        dict(zip(quakes, levels.tolist(), strict=True)),
    )


def held_out_scatter(samples: Sequence[Sample], usual: float, fewest: int) -> tuple[float, float]:
    """The scatter about each earthquake's mean, with no terms and with those that the others give.

    It is that of the stations that read the `fewest` of the others. With none, both are equal.
    """
    quakes, names, table = _table(samples)
    corrected = table.copy()
    for fold in range(min(len(quakes), _MOST_FOLDS)):
        held = set(quakes[fold::_MOST_FOLDS])
        terms = separate([s for s in samples if s.earthquake not in held], usual).settled(fewest)
        own = np.array([terms[name].value if name in terms else math.nan for name in names])
        corrected[:, fold::_MOST_FOLDS] -= own[:, None]
    is_tried = np.isfinite(corrected).sum(axis=0) > 1
    if not is_tried.any():
        return _scatter(table), _scatter(table)
    plain = np.where(np.isfinite(corrected), table, math.nan)
    return _scatter(plain[:, is_tried]), _scatter(corrected[:, is_tried])


def _table(samples: Sequence[Sample]) -> tuple[list[str], list[str], Floats]:
    """The earthquakes, the stations, and the readings as `[station, earthquake]`, or NaN."""
    heard: dict[str, dict[str, float]] = {}
    for sample in samples:
        heard.setdefault(sample.earthquake, {})[sample.station] = sample.value
    heard = {quake: own for quake, own in heard.items() if len(own) > 1}
    names = sorted({name for own in heard.values() for name in own})
    rows = [[own.get(name, math.nan) for own in heard.values()] for name in names]
    return list(heard), names, np.array(rows)


def _sigma(squares: float, count: float, usual: float) -> float:
    return math.sqrt((squares + _PRIOR * usual**2) / (count + _PRIOR))


def _scatter(table: Floats) -> float:
    squares = np.nansum((table - np.nanmean(table, axis=0)) ** 2)
    return math.sqrt(squares / (np.isfinite(table).sum() - table.shape[1]))

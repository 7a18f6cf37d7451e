"""Stations whose offset no slip that suits the others could have caused."""

from collections.abc import Container

import numpy as np

from processing.earth import sphere
from processing.earth.velocity import VelocityModel
from processing.remarks import Refusal, remark
from processing.rupture.slip import Trial
from processing.rupture.surfaces import Surface
from processing.rupture.survey import Focus
from processing.rupture.vectors import Vectors
from processing.settings import Settings

_FEWEST_TO_OUTVOTE_ONE = 5
_MOST_ROUNDS = 4
# In a dense network several are refused at once: those nearly as bad as the worst.
_DENSE = 50
_NEIGHBOURS = 3


def unwitnessed(vectors: Vectors) -> set[str]:
    """Stations that have lost most of their neighbours, and may alone have seen the slip there."""
    if not vectors.lost.any():
        return set()
    places = vectors.latitudes, vectors.longitudes
    apart = sphere.distance_km(places[0][:, None], places[1][:, None], *places)
    neighbours = np.argsort(apart, axis=1, kind="stable")[:, 1 : _NEIGHBOURS + 1]
    alone = vectors.lost[neighbours].mean(axis=1) > 0.5
    return {vectors.offsets[row].station for row in np.flatnonzero(alone)}


def screen(
    vectors: Vectors,
    surface: Surface,
    focus: Focus,
    settings: Settings,
    medium: VelocityModel | None,
    spared: Container[str] = (),
) -> tuple[Vectors, tuple[Refusal, ...]]:
    """Refuse the stations that the rest predict worst, up to a fifth of those that moved."""
    refusals: list[Refusal] = []
    allowed = max(int(vectors.resolved.sum()) // 5, 1)
    for _ in range(_MOST_ROUNDS):
        if len(vectors) < _FEWEST_TO_OUTVOTE_ONE or len(refusals) >= allowed:
            break
        surprises = Trial.about(focus, vectors, surface, settings, medium).problem.surprises()
        surprises[[offset.station in spared for offset in vectors.offsets]] = 0.0
        worst = np.argsort(-surprises, kind="stable")[: 1 + len(vectors) // _DENSE]
        wild = worst[surprises[worst] >= max(settings.outlier_sigmas, surprises.max() / 2)]
        wild = wild[: allowed - len(refusals)]
        if not len(wild):
            break
        for row in wild:
            reason = remark(
                "Its offset is {sigmas} standard errors from what the other stations predict.",
                sigmas=round(surprises[row]),
            )
            refusals.append(Refusal(vectors.offsets[row].station, reason))
        vectors = vectors.only(~np.isin(np.arange(len(vectors)), wild))
    return vectors, tuple(refusals)

"""The double couple that first motions allow, and its grade (Hardebeck and Shearer 2002)."""

from functools import cache

import numpy as np

from processing.arrays import Floats, Singles
from processing.earth.sphere import azimuthal_gap_deg
from processing.mechanism.first_motions import Sphere
from processing.mechanism.results import Grade, Mechanism, MechanismMethod, UnsupportedError
from processing.mechanism.tensor import Tensor, fault_vectors, ray_vectors, turns_deg
from processing.remarks import remark
from processing.settings import Settings

# Planes and rakes about 6° apart. Each double couple is met twice, once by each of its planes.
_PLANES, _RAKES = 570, 30
_SAME_FAMILY_DEG = 45.0
_LEAST_SPARE_ERRORS = 2.0
_WIDEST_GAP_DEG = 90.0
_TOSSES, _RARE, _MOST_CHANCE = 200, 0.01, 0.05
# The most misfit and scatter, and the least share of solutions near by and of rays off the planes.
_GRADES = {
    Grade.A: (0.15, 25.0, 0.8, 0.5),
    Grade.B: (0.2, 35.0, 0.6, 0.4),
    Grade.C: (0.3, 45.0, 0.5, 0.3),
}


def fit_polarities(sphere: Sphere, settings: Settings) -> Mechanism:
    """The mean of all that fit about as well as the best, in any trial. Raises UnsupportedError."""
    motions, least = sphere.motions, settings.polarity_least_stations
    if len(motions) < least:
        few = remark(
            "A mechanism needs first motions at {least} stations, and there are {count}.",
            least=least,
            count=len(motions),
        )
        raise UnsupportedError(few, sphere.refusals)
    signs, weights = np.array([(m.polarity, m.weight) for m in motions]).T
    if abs(signs.sum()) == len(signs):
        alike = remark("All first motions are alike, so they show no nodal plane.")
        raise UnsupportedError(alike, sphere.refusals)
    normals, slips, votes = _acceptable(sphere.rays, signs * weights, settings.polarity_wrong_share)
    tensor, share = _centre(normals, slips, votes)
    scatter_deg = _scatter_deg(normals, slips, votes, tensor)
    azimuths, takeoffs = np.array([(m.azimuth_deg, m.takeoff_deg) for m in motions]).T
    amplitudes = tensor.radiation(rays := ray_vectors(azimuths, takeoffs))
    # A reading near a nodal plane says little, whichever way it went.
    telling = weights * np.sqrt(np.abs(amplitudes))
    misfit = float(telling[amplitudes * signs < 0].sum() / telling.sum())
    off_planes = telling.sum() / weights.sum()
    passed = (
        grade
        for grade, (wrong, wide, near, clear) in _GRADES.items()
        if misfit <= wrong and scatter_deg <= wide and share >= near and off_planes >= clear
    )
    grade, remarks = next(passed, Grade.D), []
    # A ray that goes up samples the same radiation as its opposite.
    if (gap := azimuthal_gap_deg((azimuths + 180 * (takeoffs > 90)) % 360)) > _WIDEST_GAP_DEG:
        grade = max(grade, Grade.C)
        remarks.append(remark("No ray samples {gap:.0f}° of the focal sphere.", gap=gap))
    if share < _GRADES[Grade.B][2]:
        remarks.append(remark("Quite different mechanisms fit the first motions as well."))
    if (chance := _chance(rays, signs * weights)) > _RARE:
        grade = max(grade, Grade.D if chance > _MOST_CHANCE else Grade.C)
        remarks.append(remark("Random first motions might be fitted as well as these."))
    return Mechanism(
        MechanismMethod.POLARITIES,
        tensor,
        grade,
        len(motions),
        azimuthal_gap_deg(azimuths),
        scatter_deg,
        sphere.refusals,
        tuple(remarks),
        motions,
        misfit,
    )


@cache
def _grid() -> tuple[Floats, Floats, Singles]:
    """Evenly spread normals and slips, and their outer products. The opposite slips are implied."""
    count = np.arange(_PLANES)[:, None]
    golden_deg = 180 * (3 - 5**0.5)
    dips = np.degrees(np.arccos((count + 0.5) / _PLANES))
    rakes = (np.arange(_RAKES) + count * 2**0.5 % 1) * 180 / _RAKES
    normals, slips = (v.reshape(-1, 3) for v in fault_vectors(count * golden_deg, dips, rakes))
    return normals, slips, _outer(normals, slips)


def _outer(first: Floats, second: Floats) -> Singles:
    return (first[:, :, None] * second[:, None, :]).reshape(-1, 9).astype(np.float32)


def _acceptable(trials: Floats, signed: Floats, wrong: float) -> tuple[Floats, Floats, Floats]:
    """Normals, slips, and in how many trials each was acceptable."""
    normals, slips, couples = _grid()
    total, votes = np.abs(signed).sum(), np.zeros(2 * len(couples))
    expected, spare = (max(share * total, _LEAST_SPARE_ERRORS) for share in (wrong, wrong / 2))
    for rays in trials:
        is_up = couples @ _outer(rays, rays).T > 0
        errors = signed[signed > 0].sum() - is_up.astype(np.float32) @ signed.astype(np.float32)
        errors = np.concatenate([errors, total - errors])
        votes += errors <= max(expected, errors.min() + spare)
    kept = votes > 0
    return np.vstack([normals, normals])[kept], np.vstack([slips, -slips])[kept], votes[kept]


def _chance(rays: Floats, signed: Floats) -> float:
    """How often some double couple fits tossed signs as well as the best fits these."""
    tossed = signed * np.random.default_rng(0).choice([-1, 1], (_TOSSES, len(signed)))
    predicted = np.sign(_grid()[2] @ _outer(rays, rays).T)
    agreed = np.abs(np.vstack([signed, tossed]).astype(np.float32) @ predicted.T).max(axis=1)
    return float(np.mean(agreed[1:] >= agreed[0]))


def _centre(normals: Floats, slips: Floats, votes: Floats) -> tuple[Tensor, float]:
    """The mean of the main family, found by shedding the farthest; and that family's share."""
    kept = votes.copy()
    while True:
        couple = (normals.T * kept) @ slips
        mean = Tensor.of_matrix(couple + couple.T)
        turns = turns_deg(normals, slips, mean)
        if (farthest := turns[kept > 0].max()) <= _SAME_FAMILY_DEG:
            share = votes[turns <= _SAME_FAMILY_DEG].sum() / votes.sum()
            return Tensor.of_plane(mean.planes[0]), float(share)
        # Never all at once, though two families may lie equally far from their mean.
        beyond = np.flatnonzero((kept > 0) & (turns > max(0.95 * farthest, _SAME_FAMILY_DEG)))
        kept[beyond[: np.count_nonzero(kept) // 2]] = 0


def _scatter_deg(normals: Floats, slips: Floats, votes: Floats, about: Tensor) -> float:
    """The RMS angle between their nodal planes and its own."""
    one, other = about.couple
    paired = np.array([[normals @ one, slips @ other], [slips @ one, normals @ other]])
    nearer = np.abs(paired.sum(axis=1)).argmax(axis=0)
    cosines = paired[nearer, :, np.arange(len(votes))]
    cosines *= np.where(cosines.sum(axis=1, keepdims=True) < 0, -1, 1)
    squares = np.degrees(np.arccos(np.clip(cosines, -1, 1))) ** 2
    return float(np.sqrt(votes @ squares / votes.sum()).mean())

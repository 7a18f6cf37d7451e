"""Dynamic Green's functions on a grid of distances, kept on disk by model and depth."""

import contextlib
import hashlib
import io
import math
import os
import uuid
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy  # which loads a subpackage when it is first used
from numpy.typing import ArrayLike, NDArray

from processing.arrays import Floats
from processing.earth.velocity import VelocityModel
from processing.errors import InputError
from processing.greens.dynamic import Sampling, dynamic_greens
from processing.greens.medium import Medium
from processing.progress import Progress, quietly

# Raise it when a change alters the numbers, so that nobody reads the old ones.
_VERSION = 1
_LEAST_REACH_KM = 100.0
# Near the epicentre the field changes over the distance itself, and not over a wavelength.
_FIRST_STEP_KM, _GROWTH = 0.25, 0.15
_FINENESS = 0.85
_MOST_CACHE_BYTES = 1e9


def user_cache() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(home, "vigia", "greens")


@dataclass(frozen=True, eq=False)
class Bank:
    """`spectra` are as those of `dynamic_greens`, at the grid's `distances_km`."""

    distances_km: Floats
    spectra: NDArray[np.complex64]

    def at(self, distances_km: ArrayLike, rows: slice = slice(None)) -> NDArray[np.complex64]:
        """(depth, distance, term, frequency): right to 1% up to half the Nyquist frequency."""
        grid, wanted = self.distances_km, np.array(distances_km, float, ndmin=1)
        if wanted.max() > grid[-1]:
            raise ValueError(f"The bank reaches only {grid[-1]:.0f} km.")
        weights = scipy.interpolate.make_interp_spline(grid, np.eye(len(grid)), 5)(wanted)
        spectra = self.spectra[rows]
        flat = weights.astype(np.float32) @ spectra.view(np.float32).reshape(*spectra.shape[:2], -1)
        return np.asarray(flat.view(np.complex64).reshape(*flat.shape[:2], *spectra.shape[2:]))


def greens_bank(
    model: VelocityModel,
    depths_km: ArrayLike,
    reach_km: float,
    sampling: Sampling,
    cache: Path | None = None,
    progress: Progress = quietly,
) -> Bank:
    """Depths that the `cache` folder (by default the user's) lacks are computed, and added to it.

    A cache that is damaged or cannot be written only costs time. Raises InputError.
    """
    depths = np.array(depths_km, float, ndmin=1).round(3)
    Medium.of(model, depths)
    if not 0 <= reach_km < math.inf:
        raise InputError("Give a distance to reach, of zero or more.")
    surface, root = Medium.of(model, 0.0), cache or user_cache()
    grid = distance_grid(surface, reach_km, sampling)
    key = _VERSION, surface.thickness_km.tolist(), surface.properties.tolist(), len(grid), sampling
    name = hashlib.sha256(repr(key).encode()).hexdigest()[:20]
    paths = [root / f"{name}-{depth:g}km.npz" for depth in depths]
    spectra = np.empty((len(depths), len(grid), 10, len(sampling.s)), np.complex64)
    if missing := [row for row, path in enumerate(paths) if not _load(path, spectra[row])]:
        spectra[missing] = dynamic_greens(model, depths[missing], grid, sampling, progress)
        with contextlib.suppress(OSError):
            root.mkdir(parents=True, exist_ok=True)
            for row in missing:
                _save(root / f"{name}-{uuid.uuid4().hex}km.npz", paths[row], spectra[row])
            _prune(root)
    progress(1.0)
    return Bank(grid, spectra)


def distance_grid(surface: Medium, reach_km: float, sampling: Sampling) -> Floats:
    """Out to one of a few reaches, so that earthquakes share a bank.

    A surface wave goes about as fast as S does on its way down through a quarter of a wavelength.
    So the depth that S reaches in one sample gives about four points to a wave of four samples.
    """
    reach_km = _LEAST_REACH_KM * 2 ** math.ceil(math.log2(max(reach_km / _LEAST_REACH_KM, 1)))
    thickness = np.append(surface.thickness_km, 1e5)
    times = np.cumsum(thickness / surface.properties[1])
    widest_km = np.interp(_FINENESS * sampling.step_s, [0, *times], [0, *np.cumsum(thickness)])
    grid = [0.0]
    while grid[-1] < reach_km:
        grid.append(grid[-1] + min(_FIRST_STEP_KM + _GROWTH * grid[-1], float(widest_km)))
    return np.array(grid)


def _save(partial: Path, path: Path, spectra: NDArray[np.complex64]) -> None:
    """An archive has a checksum, which shows the blocks that a power cut left unwritten."""
    try:
        np.savez(partial, spectra=spectra)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _load(path: Path, into: NDArray[np.complex64]) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            into[:] = np.load(io.BytesIO(archive.read("spectra.npy"))).reshape(into.shape)
    except (OSError, ValueError, EOFError, KeyError, RuntimeError, zipfile.BadZipFile):
        return False
    with contextlib.suppress(OSError):
        path.touch()
    return True


def _prune(root: Path) -> None:
    """Those that have gone unused the longest make room."""
    files, total = {path: path.stat() for path in root.glob(f"{'?' * 20}-*km.npz")}, 0
    for path in sorted(files, key=lambda path: -files[path].st_mtime):
        total += files[path].st_size
        if total > _MOST_CACHE_BYTES:
            path.unlink(missing_ok=True)

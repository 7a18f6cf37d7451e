"""The modes as they are shipped. `python -m processing.modes.solving` rebuilds the file."""

from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path

import numpy as np

from processing.arrays import Flags, Floats, Rows

FILE = Path(__file__).parent / "prem.npz"
HIGHEST_HZ = 0.02
_LARGEST_HALF = 6e4


@dataclass(frozen=True, eq=False)
class Modes:
    """A row for each mode, in order of `degree` l and then of frequency. With k² = l (l + 1), the
    eigenfunctions U, V and W have ∫ ρ (U² + V² + W²) r² dr = 1 (Dahlen and Tromp 1998, ch. 8).

    `ground` is U and V, or 0 and W, at the surface. `sensed` is the vertical and the horizontal
    acceleration that a seismometer feels besides, from tilt and the change of gravity. `strains`
    are, at each of `Table.depths_km`: U′, (U − kV/2)/r, V′ − V/r + kU/r and V/r; or with W for V.
    """

    degree: Rows
    is_fundamental: Flags
    hz: Floats
    q: Floats
    ground: Floats
    sensed: Floats
    strains: Floats


@dataclass(frozen=True, eq=False)
class Table:
    """Where the strains jump, there is a depth just above and one just below."""

    depths_km: Floats
    spheroidal: Modes
    toroidal: Modes


def write_table(table: Table, file: Path = FILE) -> None:
    """The strains, which are nearly all of it, keep three digits."""
    arrays = {"depths_km": table.depths_km}
    for kind, modes in (("s", table.spheroidal), ("t", table.toroidal)):
        arrays[f"{kind}_unit"] = unit = np.abs(modes.strains).max() / _LARGEST_HALF
        arrays |= {f"{kind}_{name}": array for name, array in vars(modes).items()}
        arrays[f"{kind}_strains"] = (modes.strains / unit).astype(np.float16)
    np.savez_compressed(file, allow_pickle=False, **arrays)


@cache
def read_table(file: Path = FILE) -> Table:
    with np.load(file) as stored:

        def modes(kind: str) -> Modes:
            arrays = {field.name: stored[f"{kind}_{field.name}"] for field in fields(Modes)}
            arrays["strains"] = arrays["strains"].astype(float) * stored[f"{kind}_unit"]
            return Modes(**arrays)

        return Table(stored["depths_km"], modes("s"), modes("t"))

"""Units of length and ground motion, in their many spellings."""

import re
import unicodedata

from processing.errors import InputError
from processing.peaks import GRAVITY_M_S2
from processing.remarks import worded
from processing.stations import Quantity

_SHORT = {"km": 1e3, "m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "μm": 1e-6, "nm": 1e-9}
METRES = {
    **_SHORT,
    **{
        prefix + word: _SHORT[short]
        for prefix, short in [
            ("", "m"), ("kilo", "km"), ("centi", "cm"), ("milli", "mm"), ("mili", "mm"),
        ]
        for word in ("meter", "meters", "metre", "metres", "metro", "metros")
    },
    "ft": 0.3048,
}  # fmt: skip
_ACCELERATIONS = {"gal": 1e-2, "gals": 1e-2, "mgal": 1e-5, "g": GRAVITY_M_S2}
_PER_TIME = {
    "": Quantity.DISPLACEMENT,
    "/s": Quantity.VELOCITY,
    "s-1": Quantity.VELOCITY,
    "/s2": Quantity.ACCELERATION,
    "/s/s": Quantity.ACCELERATION,
    "s-2": Quantity.ACCELERATION,
}


def ground_motion_unit(text: str) -> tuple[Quantity, float]:
    """What a unit such as `nm/s**2` or `gal` measures, and its size in SI."""
    unit = unicodedata.normalize("NFKC", text).casefold().replace("−", "-")
    unit = re.sub(r"seconds?|se[cg]", "s", re.sub(r"[\s*^()·.]", "", unit))
    if unit in _ACCELERATIONS:
        return Quantity.ACCELERATION, _ACCELERATIONS[unit]
    for ending, quantity in _PER_TIME.items():
        if unit.endswith(ending) and (length := unit.removesuffix(ending)) in METRES:
            return quantity, METRES[length]
    raise InputError(
        worded(
            "the unit {text!r} is unknown (use m, m/s or m/s**2, or cm, mm, nm, gal, g)", text=text
        )
    )

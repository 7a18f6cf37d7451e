"""A check's outcome. These objects are stored: add fields only with defaults."""

from dataclasses import dataclass
from enum import StrEnum

from processing.remarks import Remark


class Aspect(StrEnum):
    GAIN = "gain"
    POLARITY = "polarity"
    ORIENTATION = "orientation"
    CLOCK = "clock"
    NOISE = "noise"


class Grade(StrEnum):
    SOUND = "sound"
    FAULTY = "faulty"
    UNTOLD = "untold"


@dataclass(frozen=True)
class Check:
    """`finding` is the cause of a fault, or why nothing can be told. `evidence` has the figures."""

    aspect: Aspect
    grade: Grade
    finding: Remark | None = None
    evidence: Remark | None = None

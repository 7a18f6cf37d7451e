"""Station terms from past earthquakes, as each station's own settings. They are stored: add
fields only with defaults."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from processing.scatter import robust_sigma
from processing.settings import Settings, describe_settings
from processing.settings.shaking import FACTORS
from processing.terms.effects import Effects, Sample, Term, held_out_scatter, separate
from processing.terms.samples import ML, MW, Read

FEWEST_EARTHQUAKES = 3
SITE_ERRORS = {ML: "ml_site_error", MW: "spectral_site_error"}
_USUAL = {ML: 0.2, MW: 0.2} | dict.fromkeys(FACTORS, 0.5)
# A catalogue's error and the source model's, on one earthquake; and a catalogue's own bias.
_CATALOGUE_SIGMA, _CATALOGUE_BIAS = 0.2, 0.05
# From here up a magnitude is near saturating, and its level is not the ground's doing.
_LARGEST_TO_LEVEL = 6.0


@dataclass(frozen=True)
class Level:
    """How much higher than a catalogue the whole network reads, and one sigma of that."""

    value: float
    error: float
    earthquakes: int


@dataclass(frozen=True)
class Learnt:
    """The terms for one `setting`: in magnitude, or in ln for shaking.

    `scatter` is that of the stations without them, and `held_out` with those of other earthquakes.
    """

    setting: str
    earthquakes: int
    terms: dict[str, Term]
    scatter: float
    held_out: float
    level: Level | None = None

    @property
    def helps(self) -> bool:
        """Otherwise the terms are noise, or there are too few earthquakes to tell."""
        return self.held_out < self.scatter

    def changes(self, network: Settings) -> dict[str, dict[str, float]]:
        """Each station's own settings. A term beyond its setting's range is a fault of gain."""
        (declared,) = (each for each in describe_settings() if each.name == self.setting)
        assert declared.minimum is not None
        assert declared.maximum is not None
        found = {}
        for station, term in self.terms.items() if self.helps or self.level else ():
            excess = term.value * self.helps + (self.level.value if self.level else 0.0)
            if self.setting in FACTORS:
                value = float(f"{math.exp(excess):.3g}")
            else:
                value = round(getattr(network, self.setting) - excess, 2) + 0.0
            if declared.minimum <= value <= declared.maximum:
                found[station] = {self.setting: value}
                if self.level:
                    found[station][SITE_ERRORS[self.setting]] = round(self.level.error, 2)
        return found


def learn_terms(
    earthquakes: Mapping[str, Sequence[Read]],
    network: Settings,
    catalogue: Mapping[str, float] | None = None,
    scale: str = MW,
) -> tuple[Learnt, ...]:
    """For each measure that some station has read often enough.

    Stations cannot tell what they all share. That takes a `catalogue`, by earthquake, whose
    magnitudes are on the `scale` of ML or of Mw.
    """
    samples = defaultdict(list)
    for earthquake, read in earthquakes.items():
        for setting, station, value in read:
            samples[setting].append(Sample(earthquake, station, value))
    found = []
    for setting, usual in _USUAL.items():
        effects = separate(samples[setting], usual)
        if terms := effects.settled(FEWEST_EARTHQUAKES):
            scatters = held_out_scatter(samples[setting], usual, FEWEST_EARTHQUAKES)
            level = None
            if catalogue and setting == scale:
                level = _level(effects, catalogue, getattr(network, SITE_ERRORS[setting]))
            found.append(Learnt(setting, len(effects.levels), terms, *scatters, level))
    return tuple(found)


def _level(effects: Effects, catalogue: Mapping[str, float], site_error: float) -> Level | None:
    """Their median, drawn towards nought as far as `site_error` says that it should be small."""
    known = {name: size for name, size in catalogue.items() if size < _LARGEST_TO_LEVEL}
    highs = np.array(
        [level - known[name] for name, level in effects.levels.items() if name in known]
    )
    if len(highs) < FEWEST_EARTHQUAKES:
        return None
    middle = float(np.median(highs))
    sigma = max(robust_sigma(highs), _CATALOGUE_SIGMA)
    variance = math.pi / 2 * sigma**2 / len(highs) + _CATALOGUE_BIAS**2
    trust = site_error**2 / (site_error**2 + variance)
    return Level(trust * middle, math.sqrt(trust * variance), len(highs))

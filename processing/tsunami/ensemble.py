"""The waves of every slip model at every place that is read, and the forecast that follows."""

import io
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from processing.arrays import Floats, Singles
from processing.serial import from_plain, to_plain
from processing.settings import Settings
from processing.tsunami.basin import SAMPLE_S
from processing.tsunami.results import Coast, Gauge, Shore, Wave, WaveForecast
from processing.tsunami.waves import wave_of

_LEAST_HEIGHT_M = 0.05


@dataclass(frozen=True)
class Site:
    """A `shore` or a `gauge`. Sites are stored: add fields only with defaults.

    A stretch of coast is read where its wave is highest, and the sea first moves `lead_s` sooner
    at another point of it. One that is read from the `ocean`'s cells is less sure.
    """

    arrival_s: float | None
    shore: Shore | None = None
    gauge: Gauge | None = None
    uplift_m: float = 0.0
    lead_s: float = 0.0
    ocean: bool = False

    @property
    def at_sea(self) -> bool:
        return self.gauge is not None and not self.gauge.on_shore

    def scatter(self, settings: Settings) -> float:
        """The waves' own error here, as a factor."""
        if self.at_sea:
            return settings.forecast_sea_scatter
        return settings.forecast_ocean_scatter if self.ocean else settings.forecast_shore_scatter


@dataclass(frozen=True)
class _About:
    sites: tuple[Site, ...]
    rival: tuple[Coast, ...]
    sample_s: float


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Member m's sea at site s is `mixtures[m] @ series_m[s]`, from the origin on.

    `rival` has the coasts of another fault that fits the offsets too. `scatters` are what gauges
    have left of the waves' own error at each site, and are not stored.
    """

    sites: tuple[Site, ...]
    series_m: Singles
    mixtures: Floats
    rival: tuple[Coast, ...] = ()
    sample_s: float = SAMPLE_S
    scatters: Floats | None = None

    def joined(self, sites: Iterable[Site], series_m: Singles) -> "Ensemble":
        """Rounded as they will be stored, so that a stored ensemble gives the same forecast."""
        known = self.series_m.reshape(len(self.sites), *series_m.shape[1:])
        both = np.concatenate([known, series_m.astype(np.float16)], dtype=np.float32)
        return replace(self, sites=(*self.sites, *sites), series_m=both)

    def runs_m(self, gauge: Gauge) -> Floats | None:
        """As `[run, time]`, if the gauge was read."""
        row = self._gauges.get(gauge)
        return None if row is None else self.series_m[row].astype(float)

    def levels_m(self, gauge: Gauge) -> Floats | None:
        """As `[member, time]`, if the gauge was read."""
        runs = self.runs_m(gauge)
        return None if runs is None else self.mixtures @ runs

    @cached_property
    def _gauges(self) -> dict[Gauge, int]:
        return {site.gauge: row for row, site in enumerate(self.sites) if site.gauge}

    @cached_property
    def typical(self) -> int:
        """The member whose crests are nearest to the best estimates, at the gauges if any."""
        rows = list(self._gauges.values()) or range(len(self.sites))
        crests = np.array([(self.mixtures @ self.series_m[row]).max(axis=1) for row in rows])
        logs = np.log(np.maximum(crests, 1e-3)).reshape(-1, len(self.mixtures))
        return int(sum(((row - np.median(row)) ** 2 for row in logs), np.zeros(1)).argmin())

    def forecast(
        self,
        base: WaveForecast,
        settings: Settings,
        weights: Floats | None = None,
        mixtures: Floats | None = None,
    ) -> WaveForecast:
        """`base` with every wave worked out again, from members weighted or mixed anew."""
        waves = self._waves(self.mixtures if mixtures is None else mixtures, weights, settings)
        coasts, read = [], {}
        for site, wave in zip(self.sites, waves, strict=True):
            if site.gauge:
                read[site.gauge] = wave
            elif site.shore and wave.arrival_s is not None and wave.high_m >= _LEAST_HEIGHT_M:
                coasts.append(Coast(site.shore, wave, site.uplift_m))
        readings = (replace(r, wave=read.get(r.gauge, r.wave)) for r in base.readings)
        earliest = sorted(
            _worse(coasts, self.rival), key=lambda c: (c.wave.arrival_s, -c.wave.high_m)
        )
        return replace(base, coasts=tuple(earliest), readings=tuple(readings))

    def _waves(
        self, mixtures: Floats, weights: Floats | None, settings: Settings
    ) -> Iterator[Wave]:
        mixed = mixtures.astype(np.float32)
        shares = np.ones(len(mixed)) if weights is None else weights
        for row, (site, runs) in enumerate(zip(self.sites, self.series_m, strict=True)):
            scatter = site.scatter(settings) if self.scatters is None else float(self.scatters[row])
            danger_m = None if site.at_sea else settings.forecast_threat_m
            wave = wave_of(mixed @ runs, shares, self.sample_s, scatter, danger_m)
            yield _timed(wave, site)

    def to_bytes(self) -> bytes:
        """These files are stored: keep reading this layout."""
        file, about = io.BytesIO(), to_plain(_About(self.sites, self.rival, self.sample_s))
        text = np.frombuffer(json.dumps(about).encode(), np.uint8)
        np.savez(file, about=text, series=self.series_m.astype(np.float16), mixtures=self.mixtures)
        return file.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> "Ensemble":
        with np.load(io.BytesIO(content)) as file:
            about = from_plain(_About, json.loads(file["about"].tobytes()))
            series = file["series"].astype(np.float32)
            return cls(about.sites, series, file["mixtures"], about.rival, about.sample_s)


def _timed(wave: Wave, site: Site) -> Wave:
    """The sea moves, then it is dangerous, and then it is highest."""
    if site.arrival_s is None or wave.peak_s is None:
        return replace(wave, peak_s=None, danger_s=None)
    first_s = min(site.arrival_s, wave.peak_s)
    if wave.danger_s is None:
        return replace(wave, arrival_s=first_s)
    danger_s = round(min(wave.danger_s - site.lead_s, wave.peak_s))
    danger_s = max(danger_s, round(first_s)) if site.lead_s else danger_s
    return replace(wave, arrival_s=min(first_s, danger_s), danger_s=danger_s)


def _worse(first: Iterable[Coast], second: Iterable[Coast]) -> Iterable[Coast]:
    coasts = {coast.shore.key: coast for coast in first}
    for coast in second:
        pair = coasts.get(coast.shore.key, coast), coast
        worse = max(pair, key=lambda c: c.wave.high_m)
        dangers = (c.wave.danger_s for c in pair if c.wave.danger_s is not None)
        wave = replace(
            worse.wave,
            arrival_s=min(c.wave.arrival_s or 0.0 for c in pair),
            danger_s=min(dangers, default=None),
            low_m=min(c.wave.low_m for c in pair),
            peak_m=max(c.wave.peak_m for c in pair),
        )
        coasts[coast.shore.key] = replace(worse, wave=wave)
    return coasts.values()

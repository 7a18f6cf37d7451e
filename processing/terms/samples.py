"""What a revision's stations read, before any term."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from processing.earth.velocity import GLOBAL_MODEL
from processing.magnitude.early import readings
from processing.magnitude.laws import local_magnitude
from processing.magnitude.local import NEAREST_KM
from processing.magnitude.moment import moment_magnitude
from processing.magnitude.plausibility import credible
from processing.magnitude.spectral.medium import medium_at
from processing.peaks import Reading
from processing.regions import Atlas
from processing.settings import Settings
from processing.settings.shaking import FACTORS
from processing.shaking.field import Covariance, Field, coordinates
from processing.shaking.ground import Ground
from processing.shaking.places import Place
from processing.shaking.prediction import Points, predict
from processing.shaking.source import Source
from processing.solutions import Revision
from processing.stations import Sensor, Station

ML, MW = "ml_correction", "spectral_correction"
# The setting that takes the term, the station, and what it read.
Read = tuple[str, str, float]


def read_in(
    revision: Revision, settings: Settings, atlas: Atlas, stations: Sequence[Station] = ()
) -> list[Read]:
    """Magnitudes by the network's `settings`, and ln of recorded over predicted shaking.

    Lower bounds teach nothing. `stations` give their Vs30.
    """
    return [
        *((ML, *each) for each in _local(revision, settings).items()),
        *((MW, *each) for each in _spectral(revision, settings).items()),
        *_shaking(revision, settings, atlas, stations),
    ]


def _local(revision: Revision, settings: Settings) -> dict[str, float]:
    """From whole records if it has them, and else from the first waves."""
    if amplitudes := [each for size in revision.magnitudes for each in size.amplitudes]:
        return {
            each.station: local_magnitude(each.swing.mm, each.hypocentral_km, settings, NEAREST_KM)
            for each in amplitudes
            if each.used
        }
    waves = [each for each in credible(revision.snapshot.first_waves)[0] if not each.clipped]
    return {
        each.station: local_magnitude(each.wood_anderson_mm, each.hypocentral_km, settings)
        for each in readings(waves, revision.snapshot.origin, settings, {})
        if each.wood_anderson_mm
    }


def _spectral(revision: Revision, settings: Settings) -> dict[str, float]:
    """An outlier counts: its ground may be why it is one."""
    fits = revision.spectral.fits if revision.spectral else ()
    medium = medium_at(revision.snapshot.origin.depth_km, revision.model or GLOBAL_MODEL, settings)
    # Of a station's instruments, that which sees the longest periods comes last and stays.
    return {
        fit.spectrum.station: settings.spectral_correction
        + moment_magnitude(medium.moment_nm(fit.plateau_m_s, fit.distance_km))
        for fit in sorted(fits, key=lambda fit: -fit.band_hz[0])
        if not fit.bound and fit.spectrum.sensor is not Sensor.GNSS
    }


def _shaking(
    revision: Revision, settings: Settings, atlas: Atlas, stations: Sequence[Station]
) -> Iterator[Read]:
    whole = [each for each in revision.snapshot.readings if not each.is_lower_bound]
    if not (whole and revision.magnitude):
        return
    origin, rupture = revision.snapshot.origin, revision.rupture
    epicentre = origin.latitude, origin.longitude
    least_m = settings.slip_edge_fraction * rupture.peak_slip_m if rupture else 0.0
    slipped = [p for p in (rupture.patches if rupture else ()) if p.slip_m >= least_m]
    source = Source.of(origin, revision.magnitude.value, slipped, zones=atlas.zones_at(*epicentre))
    laws, vs30 = atlas.laws_at(*epicentre, settings), {s.id: s.vs30_m_s for s in stations}
    placed = [replace(r, vs30_m_s=vs30.get(r.station) or r.vs30_m_s) for r in whole]
    yield from shaking_misses(source, placed, laws, atlas.ground)


def shaking_misses(
    source: Source, recorded: Sequence[Reading], settings: Settings, ground: Ground
) -> Iterator[Read]:
    """Without the earthquake's own decay and direction, which its map will find for itself."""
    places = [Place("", r.latitude, r.longitude, r.vs30_m_s) for r in recorded]
    points = Points.of(places, ground, settings)
    expected, local_km = (
        predict(source, points, settings),
        source.local_km(points.latitudes, points.longitudes),
    )
    misses = np.log([each.peaks.array() for each in recorded]).T - expected.ln
    where = coordinates(local_km, expected.distance_km, source.inland_km(local_km))
    misses -= Field(Covariance(), where, misses).trend(where)
    for name, row in zip(FACTORS, misses.tolist(), strict=True):
        for reading, miss in zip(recorded, row, strict=True):
            if np.isfinite(miss):
                yield name, reading.station, miss

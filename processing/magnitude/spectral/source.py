"""The source that a network's spectra imply, and how far each figure can be trusted."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from processing.earth.sphere import distance_km
from processing.earth.velocity import VelocityModel
from processing.magnitude.moment import moment_magnitude, seismic_moment_nm, typical_size_km
from processing.magnitude.plausibility import disagreement, impossible_spectrum
from processing.magnitude.spectral.brune import fit_brune
from processing.magnitude.spectral.medium import Medium, medium_at
from processing.magnitude.spectral.site import amplified_by
from processing.origins import Origin
from processing.remarks import Refusal, Remark, remark
from processing.scatter import robust_sigma
from processing.settings import Settings
from processing.solutions import Magnitude, MagnitudeType
from processing.spectra import SpectralFit, SpectralSource, Spectrum

# t* is at most that of soft ground under the station, and of a path with a low Q.
_SITE_T_STAR_S, _LOWEST_Q = 0.05, 400.0
# A corner is seen only if the band goes on this far to either side of it.
_CORNER_MARGIN = 1.5
# A window is cut to the shaking's duration, but noise can hide a spectrum that is still rising.
_NOISY_MARGIN = 3.0
_USUAL_STRESS_DROP_PA = 3e6
# More than rock can bear.
_MOST_STRESS_DROP_PA = 2e9
_WORST_MISFIT = 0.35
_FEWEST_TO_OUTVOTE, _ODD_SIGMAS, _ODD_MAGNITUDE = 4, 3.0, 0.6
# One sigma: of the medium and the radiation, between stations, and of a point for a near fault.
_MODEL_SIGMA, _STATION_SIGMA, _NEAR_SIGMA = 0.12, 0.2, 0.2
_NEAREST_KM = 1.0
# Directivity and the ground move one station's corner, and the stress drop goes as its cube.
_FEWEST_FOR_SIZE = 2


def spectral_source(
    spectra: Sequence[Spectrum],
    refusals: Sequence[Refusal],
    origin: Origin,
    model: VelocityModel,
    settings: Settings,
    station_settings: Mapping[str, Settings] | None = None,
) -> SpectralSource:
    """Fit each spectrum, and take the stations' median. `refusals` gave no spectrum at all."""
    medium, own = medium_at(origin.depth_km, model, settings), station_settings or {}
    fits, unfitted, refused = [], [], list(refusals)
    for spectrum in spectra:
        found = _fit(spectrum, origin, medium, own.get(spectrum.station, settings))
        if isinstance(found, SpectralFit):
            fits.append(found)
        else:
            unfitted.append(spectrum)
            refused.append(Refusal(spectrum.station, found))
    source = SpectralSource(
        unfitted=tuple(unfitted),
        refusals=tuple(refused),
        s_speed_km_s=medium.s_speed_m_s / 1000,
        density_kg_m3=medium.density_kg_m3,
    )
    if not fits:
        return source
    fits, odd = _without_outliers(sorted(fits, key=lambda fit: fit.distance_km))
    rough = _median([fit for fit in fits if not fit.outlier])
    fits = [_judged(fit, rough, medium) for fit in fits]
    source = _summed_up(replace(source, fits=tuple(fits), refusals=(*refused, *odd)), medium)
    is_saturated = (source.magnitude or 0.0) >= settings.spectral_saturation_magnitude
    source = _saturated(source) if is_saturated else source
    doubts = _doubts(_counted([fit for fit in fits if not fit.outlier]), medium)
    return replace(source, doubts=doubts, remarks=(*doubts, *source.remarks))


def _doubts(votes: Sequence[SpectralFit], medium: Medium) -> tuple[Remark, ...]:
    """A gain moves the moment and leaves the corner, so together they can betray it."""
    measured = {fit.spectrum.station: fit.magnitude for fit in votes if not fit.bound}
    drops_pa = [medium.stress_drop_pa(fit.moment_nm, fit.model_corner_hz) for fit in votes]
    if min(drops_pa) < _MOST_STRESS_DROP_PA:
        return disagreement(measured)
    too_sharp = remark(
        "The shaking is too brief for this magnitude: it would take a stress drop of {drop:.0f}"
        " MPa. A gain may be too low, or for another unit.",
        drop=float(f"{min(drops_pa) / 1e6:.1g}"),
    )
    return (too_sharp, *disagreement(measured))


def spectral_magnitude(source: SpectralSource) -> Magnitude | None:
    if source.magnitude is None or source.uncertainty is None:
        return None
    is_bound = source.bound is not None
    return Magnitude(
        MagnitudeType.SPECTRAL, source.magnitude, source.uncertainty, source.stations, is_bound
    )


def _length_km(magnitude: float) -> float:
    return typical_size_km(magnitude, 90.0)[0]


def _fit(
    spectrum: Spectrum, origin: Origin, medium: Medium, settings: Settings
) -> SpectralFit | Remark:
    level = distance_km(origin.latitude, origin.longitude, spectrum.latitude, spectrum.longitude)
    km = max(math.hypot(level, origin.depth_km + spectrum.elevation_m / 1000), _NEAREST_KM)
    most_t_star_s = round(_SITE_T_STAR_S + 1000 * km / medium.s_speed_m_s / _LOWEST_Q, 2)
    brune = fit_brune(spectrum, settings.spectral_noise_ratio, most_t_star_s)
    if brune is None:
        return remark("Too little of its spectrum stands above the noise.")
    if reason := impossible_spectrum(spectrum, brune.band_hz):
        return reason
    if brune.misfit > _WORST_MISFIT:
        return remark("Its spectrum does not have the shape of an earthquake's.")
    size = moment_magnitude(medium.moment_nm(brune.plateau_m_s, km)) + settings.spectral_correction
    is_known = settings.spectral_correction != 0
    amplified = 0.0 if is_known else amplified_by(spectrum, brune.band_hz, brune.corner_hz)
    return SpectralFit(
        spectrum=spectrum,
        distance_km=km,
        band_hz=brune.band_hz,
        plateau_m_s=brune.plateau_m_s,
        model_corner_hz=brune.corner_hz,
        t_star_s=brune.t_star_s,
        misfit=brune.misfit,
        moment_nm=seismic_moment_nm(size),
        magnitude=size,
        bound=_own_bound(spectrum, brune.band_hz[0], brune.corner_hz, brune.plateau_m_s),
        site_error=math.hypot(settings.spectral_site_error, amplified),
    )


def _own_bound(
    spectrum: Spectrum, lowest_hz: float, corner_hz: float, plateau_m_s: float
) -> Remark | None:
    if spectrum.cut_short:
        return remark("The record ends before the shaking does.")
    if spectrum.static_m / (2 * math.pi * corner_hz) > plateau_m_s:
        return remark("The permanent offset hides the spectrum's plateau.")
    return _below_the_band() if corner_hz < _CORNER_MARGIN * lowest_hz else None


def _below_the_band() -> Remark:
    return remark("The plateau lies below the frequencies that the record resolves.")


def _judged(fit: SpectralFit, magnitude: float, medium: Medium) -> SpectralFit:
    """The fit in the light of the earthquake's size, which one station cannot be trusted to know.

    A long rupture's spectrum has a shoulder well above its true corner, which passes for a plateau.
    """
    lowest_hz, highest_hz = fit.band_hz
    usual_hz = medium.corner_hz(seismic_moment_nm(magnitude), _USUAL_STRESS_DROP_PA)
    margin = _NOISY_MARGIN if lowest_hz > fit.spectrum.hz[0] else _CORNER_MARGIN
    if not fit.bound and usual_hz < margin * lowest_hz:
        return replace(fit, bound=_below_the_band())
    corner_hz = fit.model_corner_hz
    if fit.bound or corner_hz * _CORNER_MARGIN > highest_hz:
        return fit
    fit = replace(fit, corner_hz=corner_hz)
    if fit.distance_km < 2 * _length_km(magnitude):
        return fit
    return replace(
        fit,
        radius_km=medium.radius_m(corner_hz) / 1000,
        stress_drop_pa=medium.stress_drop_pa(fit.moment_nm, corner_hz),
    )


def _by_station(fits: Sequence[SpectralFit]) -> list[SpectralFit]:
    """One vote a station: of its instruments, the one that sees the longest periods."""
    own = defaultdict(list)
    for fit in fits:
        own[fit.spectrum.station].append(fit)
    return [min(each, key=lambda f: (bool(f.bound), f.band_hz[0])) for each in own.values()]


def _counted(fits: Sequence[SpectralFit]) -> list[SpectralFit]:
    """A lower bound that is under what two or more stations measured outright says nothing new."""
    votes = _by_station(fits)
    measured = [fit.magnitude for fit in votes if not fit.bound]
    if len(measured) < 2:
        return votes
    return [fit for fit in votes if not fit.bound or fit.magnitude > np.median(measured)]


def _median(fits: Sequence[SpectralFit]) -> float:
    return float(np.median([fit.magnitude for fit in _counted(fits)]))


def _scatter(fits: Sequence[SpectralFit], centre: float) -> float:
    return robust_sigma([fit.magnitude for fit in fits], centre)


def _without_outliers(fits: list[SpectralFit]) -> tuple[list[SpectralFit], list[Refusal]]:
    votes = _counted(fits)
    if len(votes) < _FEWEST_TO_OUTVOTE:
        return fits, []
    centre = _median(fits)
    most = max(_ODD_SIGMAS * _scatter(votes, centre), _ODD_MAGNITUDE)
    marked = [
        replace(fit, outlier=fit.magnitude > centre + most)
        if fit.bound
        else replace(fit, outlier=abs(fit.magnitude - centre) > most)
        for fit in fits
    ]
    return marked, [
        Refusal(
            fit.spectrum.station,
            remark(
                "Its spectrum reads as magnitude {own:.1f} and the others' as {theirs:.1f}: check"
                " its response.",
                own=fit.magnitude,
                theirs=centre,
            ),
        )
        for fit in marked
        if fit.outlier
    ]


def _summed_up(source: SpectralSource, medium: Medium) -> SpectralSource:
    votes = _counted([fit for fit in source.fits if not fit.outlier])
    magnitude = float(np.median([fit.magnitude for fit in votes]))
    length_km = _length_km(magnitude)
    is_near = np.median([fit.distance_km for fit in votes]) < 2 * length_km
    # Outliers are gone, and a median's deviation is blind to one of three stations.
    spread = math.sqrt(sum((fit.magnitude - magnitude) ** 2 for fit in votes) / len(votes))
    scatter = max(spread, _STATION_SIGMA) / math.sqrt(len(votes))
    shared = float(np.mean([fit.site_error for fit in votes]))
    source = replace(
        source,
        magnitude=magnitude,
        uncertainty=math.hypot(_MODEL_SIGMA, shared, scatter, _NEAR_SIGMA if is_near else 0.0),
        stations=len(votes),
        moment_nm=seismic_moment_nm(magnitude),
        bound=_commonest_bound(votes),
    )
    corners = [fit.corner_hz for fit in votes if fit.corner_hz]
    if source.bound or 2 * len(corners) < len(votes):
        return replace(source, remarks=(_no_corner(),))
    corner_hz = float(np.exp(np.median(np.log(corners))))
    if is_near:
        near = remark(
            "The radius and stress drop are withheld: the stations are too near a rupture some"
            " {length:.0f} km long for it to count as a point.",
            length=float(f"{length_km:.2g}"),
        )
        return replace(source, corner_hz=corner_hz, remarks=(near,))
    if len(corners) < _FEWEST_FOR_SIZE:
        alone = remark(
            "The radius and stress drop are withheld: one station cannot tell the source's corner"
            " from the effects of its own path and ground."
        )
        fits = tuple(replace(fit, radius_km=None, stress_drop_pa=None) for fit in source.fits)
        return replace(source, fits=fits, corner_hz=corner_hz, remarks=(alone,))
    return replace(
        source,
        corner_hz=corner_hz,
        radius_km=medium.radius_m(corner_hz) / 1000,
        stress_drop_pa=medium.stress_drop_pa(seismic_moment_nm(magnitude), corner_hz),
    )


def _saturated(source: SpectralSource) -> SpectralSource:
    """What passes for the corner of such an earthquake is that of one of its asperities."""
    long = remark(
        "A rupture this large is too long and too slow for S waves at these distances to show its"
        " whole moment."
    )
    fits = tuple(
        replace(fit, bound=fit.bound or long, corner_hz=None, radius_km=None, stress_drop_pa=None)
        for fit in source.fits
    )
    source = replace(source, corner_hz=None, radius_km=None, stress_drop_pa=None)
    return replace(source, fits=fits, bound=source.bound or long, remarks=(_no_corner(),))


def _no_corner() -> Remark:
    return remark(
        "The corner frequency, radius and stress drop are withheld: too few spectra show both"
        " sides of the corner."
    )


def _commonest_bound(votes: Sequence[SpectralFit]) -> Remark | None:
    bounds = [fit.bound for fit in votes if fit.bound]
    return max(bounds, key=bounds.count) if 2 * len(bounds) > len(votes) else None

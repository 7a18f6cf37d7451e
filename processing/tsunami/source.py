"""The slip that a forecast starts from. Sources are stored: add fields only with defaults."""

from dataclasses import dataclass, replace

import numpy as np

from processing.earth import sphere
from processing.errors import InputError
from processing.magnitude.moment import moment_magnitude, usual_duration_s
from processing.settings import Settings
from processing.slip_models import SlipModel
from processing.solutions import Fit, Method, Patch, Revision, Rupture
from processing.tsunami.results import Entered

# Published models of one earthquake differ by about this much, and a file states no error.
_USUAL_UNCERTAINTY = 0.1
# Patches with less of the peak slip than this cost time and move no water.
_LEAST_SHARE = 0.01
# At the last word, or once a forecast is this old, this part of the usual change renews it.
_SETTLED_S, _SETTLED_SHARE = 60.0, 0.25


@dataclass(frozen=True)
class Source:
    """`uncertainty` is the magnitude's, one sigma. `origin_time` may not be known.

    It is `smoothed` if it is a smoothed fit to offsets on land, and to nothing else. A `rival`
    is slip on another fault that fits them too. `data_time` is that of its revision. `fits`
    are the offsets that it was found from, if they are known. An operator may have `entered` it.
    One that is distant has the places of the `home` whose coasts are forecast.
    """

    patches: tuple[Patch, ...]
    magnitude: float
    uncertainty: float = _USUAL_UNCERTAINTY
    origin_time: float | None = None
    smoothed: bool = False
    rival: "Source | None" = None
    data_time: float | None = None
    fits: tuple[Fit, ...] = ()
    entered: Entered | None = None
    home: tuple[tuple[float, float], ...] = ()

    @classmethod
    def of(
        cls, model: SlipModel, smoothed: bool = False, uncertainty: float = _USUAL_UNCERTAINTY
    ) -> "Source":
        """Raises InputError if nothing slipped."""
        if not model.moment_nm > 0:
            raise InputError("the slip model has no slip")
        least_m = _LEAST_SHARE * max(patch.slip_m for patch in model.patches)
        patches = tuple(patch for patch in model.patches if patch.slip_m >= least_m)
        time = model.origin.time if model.origin else None
        magnitude = moment_magnitude(model.moment_nm)
        return cls(patches, magnitude, uncertainty, time, smoothed, fits=model.fits)

    @property
    def half_duration_s(self) -> float:
        """When half the slip is usually done, by the Global CMT project's scaling."""
        return usual_duration_s(self.magnitude) / 2

    @property
    def centre(self) -> tuple[float, float]:
        """Latitude and longitude of the slip's centroid."""
        places = np.array([(patch.latitude, patch.longitude) for patch in self.patches])
        first = self.patches[0].latitude, self.patches[0].longitude
        weights = [patch.slip_m * patch.length_km * patch.width_km for patch in self.patches]
        east, north = np.average(sphere.to_local_km(*first, *places.T), axis=1, weights=weights)
        latitude, longitude = sphere.from_local_km(*first, east, north)
        return float(latitude), float(longitude)


def slip_of(revision: Revision) -> Source | None:
    """The revision's preferred rupture, if it has one, with its rival."""
    if revision.rupture is None:
        return None
    rival = _slip(revision.rival, revision) if revision.rival else None
    return replace(_slip(revision.rupture, revision), rival=rival, data_time=revision.snapshot.time)


def _slip(rupture: Rupture, revision: Revision) -> Source:
    model = SlipModel.of(rupture, revision.snapshot.origin)
    # Slip beyond the model's ends would raise other coasts, not scale these waves.
    unseen = rupture.coverage.error if rupture.coverage else 0.0
    error = float(np.sqrt(max(rupture.magnitude.uncertainty**2 - unseen**2, 0.0)))
    return Source.of(model, rupture.method is Method.SLIP, error)


def source_to_forecast(
    revision: Revision, last: Source | None, settings: Settings
) -> Source | None:
    """The revision's slip, if it could raise a tsunami and differs materially from the `last`."""
    source = slip_of(revision)
    if source is None or revision.snapshot.origin.least_depth_km > settings.tsunami_deepest_km:
        return None
    if last is None:
        largest = max(source.magnitude, (source.rival or source).magnitude)
        return source if round(largest, 1) >= settings.forecast_magnitude else None
    change = _change(source, last, settings)
    if source.rival:
        known = (last, last.rival or last)
        change = max(change, min(_change(source.rival, old, settings) for old in known))
    age_s = revision.snapshot.time - (last.data_time or revision.snapshot.time)
    is_settled = revision.snapshot.final or age_s >= _SETTLED_S
    return source if change >= (_SETTLED_SHARE if is_settled else 1.0) else None


def _change(source: Source, last: Source, settings: Settings) -> float:
    """In units of the change that renews a forecast."""
    return max(
        abs(source.magnitude - last.magnitude) / settings.forecast_renewal_magnitude,
        float(sphere.distance_km(*source.centre, *last.centre)) / settings.forecast_renewal_km,
        _reshaping(source, last, settings.forecast_renewal_km) / settings.forecast_renewal_share,
    )


def _reshaping(source: Source, last: Source, blur_km: float) -> float:
    """The root-mean-square change in the map of slip, as a share of the map's own.

    Slip may gather or spread about an unmoved centre. Both maps are scaled to one total and
    blurred, so their patches need not be the same.
    """
    patches, split = (*source.patches, *last.patches), len(source.patches)
    places = np.array([(patch.latitude, patch.longitude) for patch in patches])
    apart_km = sphere.distance_km(*places.T[:, :, None], *places.T)
    overlap = np.exp(-0.5 * (apart_km / blur_km) ** 2)
    potency = np.array([patch.slip_m * patch.length_km * patch.width_km for patch in patches])
    new = potency[:split] / potency[:split].sum()
    change = np.concatenate([new, -potency[split:] / potency[split:].sum()])
    return float(
        np.sqrt(max(change @ overlap @ change, 0.0) / (new @ overlap[:split, :split] @ new))
    )

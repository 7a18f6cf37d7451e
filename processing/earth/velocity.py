"""Wave speeds in flat layers."""

import math
from dataclasses import astuple, dataclass, field, replace
from itertools import pairwise

import numpy as np

from processing.errors import InputError
from processing.remarks import worded

POISSON_SOLID = math.sqrt(3)
DENSITY_SPAN, Q_SPAN = (1.0, 6.0), (2.0, 1e12)
# Rock that carries P waves this fast is mantle.
_MANTLE_VP_KM_S = 7.3
# How thick the last layer counts as, in a model that stops short of the mantle.
_USUAL_MOHO_KM = 35.0
# The last layer keeps at least this thickness when others are put under it.
_LEAST_LAST_KM = 5.0
# A gradient is cut into layers whose speeds differ by this share at most.
_GRADIENT_STEP = 0.1


@dataclass(frozen=True)
class Layer:
    """It reaches from `top_km` below sea level down to the next layer's top.

    Only Green's functions need density and Q, and they take usual values for what is not given.
    """

    top_km: float
    vp_km_s: float
    vs_km_s: float
    density_g_cm3: float | None = None
    qp: float | None = None
    qs: float | None = None


@dataclass(frozen=True)
class VelocityModel:
    """Layers from the top down. The last is a half-space.

    A local model is found, and so must be used, with flat layers. A global one is `spherical`.
    `flaws` name the rows of its table that were moved, left out or cut short to make it. An
    `assumed` one stands in where nobody chose any.
    """

    layers: tuple[Layer, ...]
    spherical: bool = False
    name: str = field(default="", compare=False)
    flaws: tuple[str, ...] = field(default=(), compare=False)
    assumed: bool = field(default=False, compare=False)

    def __post_init__(self) -> None:
        if not self.layers:
            raise InputError("A velocity model needs at least one layer.")
        for number, (upper, lower) in enumerate(pairwise(self.layers), 2):
            if not upper.top_km < lower.top_km:
                raise InputError(worded("Layer {n} must begin below the one before.", n=number))
        for number, layer in enumerate(self.layers, 1):
            if not math.isfinite(layer.top_km):
                raise InputError(worded("Layer {n} must begin at a depth in km.", n=number))
            if not 0 < layer.vs_km_s < layer.vp_km_s:
                raise InputError(
                    worded("In layer {n} Vs must be above zero and below Vp.", n=number)
                )
            density, *qs = layer.density_g_cm3, layer.qp, layer.qs
            if not (_within(density, DENSITY_SPAN) and all(_within(q, Q_SPAN) for q in qs)):
                raise InputError(
                    worded("In layer {n} density must be 1 to 6 g/cm³, and Q 2 or more.", n=number)
                )

    def require_sound(self) -> None:
        """Travel times bear a mended table, but waveforms depend on every layer."""
        if self.flaws:
            causes = "; ".join(self.flaws[:3])
            raise InputError(worded("The velocity model is refused: {causes}.", causes=causes))

    def crustal_speeds(self) -> tuple[float, float]:
        """P and S speeds, km/s, of a uniform crust with the same vertical travel times."""
        crust = [self.layers[0]]
        for layer in self.layers[1:]:
            if layer.vp_km_s >= _MANTLE_VP_KM_S:
                moho_km = layer.top_km
                break
            crust.append(layer)
        else:
            moho_km = max(_USUAL_MOHO_KM, crust[-1].top_km + 1.0)
        thickness = np.diff([*(layer.top_km for layer in crust), moho_km])
        slowness = 1 / np.array([(layer.vp_km_s, layer.vs_km_s) for layer in crust])
        vp, vs = thickness.sum() / (thickness @ slowness)
        return float(vp), float(vs)

    def down_to_mantle(self) -> "VelocityModel":
        """A model for local rays may stop in the crust, but a great fault feels what lies below.
        Such a one goes on as the global model does, and its name says so."""
        if any(layer.vp_km_s >= _MANTLE_VP_KM_S for layer in self.layers):
            return self
        last = self.layers[-1]
        least_km = last.top_km + _LEAST_LAST_KM
        faster = (each for each in GLOBAL_MODEL.layers[1:] if each.vp_km_s > last.vp_km_s)
        by_top = {max(each.top_km, least_km): each for each in faster}
        below = (replace(each, top_km=top) for top, each in by_top.items())
        name = f"{self.name} + {GLOBAL_MODEL.name}"
        return replace(self, layers=(*self.layers, *below), name=name)

    def layer_at(self, depth_km: float) -> Layer:
        """The top layer reaches up to any height."""
        return next((each for each in self.layers[::-1] if each.top_km <= depth_km), self.layers[0])

    def as_gradient(self) -> "VelocityModel":
        """The speeds taken as those at each `top_km` alone, and changing evenly in between."""
        layers: list[Layer] = []
        for upper, lower in pairwise(self.layers):
            count = max(math.ceil(abs(math.log(lower.vp_km_s / upper.vp_km_s)) / _GRADIENT_STEP), 1)
            ends = astuple(upper)[:3], astuple(lower)[:3]
            top, vp, vs = np.linspace(*ends, 2 * count + 1).round(4).T
            layers += map(Layer, top[:-1:2].tolist(), vp[1::2].tolist(), vs[1::2].tolist())
        return replace(self, layers=(*layers, self.layers[-1]))


def _within(value: float | None, span: tuple[float, float]) -> bool:
    return value is None or span[0] <= value <= span[1]


def _model(*layers: tuple[float, float, float], spherical: bool = False) -> VelocityModel:
    return VelocityModel(tuple(Layer(*layer) for layer in layers), spherical)


_WESTERN_MEXICO = zip(
    (0.0, 3.0, 6.0, 9.0, 12.0, 15.0, 18.0, 30.0),
    (5.26, 5.56, 5.87, 6.07, 6.41, 6.71, 7.01, 7.41),
    strict=True,
)
_PUBLISHED = {
    # Pacheco et al. 1999
    "michoacan": _model(
        (0.0, 2.5, 1.4),
        (1.5, 5.0, 2.8),
        (3.0, 5.5, 3.1),
        (6.0, 5.7, 3.2),
        (13.0, 6.3, 3.6),
        (37.0, 7.4, 4.2),
    ),
    # Gardine et al. 2011
    "western-mexico": _model(*((top, vp, vp / 1.76) for top, vp in _WESTERN_MEXICO)),
    # The global models down to 210 km, with each stretch of the mantle at its mean speeds.
    # Kennett et al. 1995
    "ak135": _model(
        (0.0, 5.8, 3.46),
        (20.0, 6.5, 3.85),
        (35.0, 8.043, 4.485),
        (77.5, 8.048, 4.495),
        (120.0, 8.113, 4.505),
        (165.0, 8.238, 4.514),
        spherical=True,
    ),
    # Kennett and Engdahl 1991
    "iasp91": _model(
        (0.0, 5.8, 3.36),
        (20.0, 6.5, 3.75),
        (35.0, 8.043, 4.478),
        (77.5, 8.048, 4.493),
        (120.0, 8.113, 4.505),
        (165.0, 8.238, 4.514),
        spherical=True,
    ),
}
BUILT_IN_MODELS = {name: replace(model, name=name) for name, model in _PUBLISHED.items()}
GLOBAL_MODEL = replace(BUILT_IN_MODELS["ak135"], assumed=True)

"""From static offsets to ruptures: which fault, which stations, and each method on them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from processing.earth import sphere
from processing.earth.subduction import Zone, built_in_zones
from processing.errors import InputError
from processing.observations import Offset, Origin
from processing.remarks import remark
from processing.rupture.coastal import invert_coastal
from processing.rupture.outliers import screen
from processing.rupture.rectangle import invert_rectangle
from processing.rupture.slip import invert_slip
from processing.rupture.surfaces import Interface, PlaneThrough, Surface
from processing.rupture.survey import survey
from processing.rupture.vectors import NoSolution, Vectors
from processing.settings import Settings
from processing.solutions import STATIC_METHODS, Method, Plane, Rupture

# Offsets farther than this from an interface are not of an earthquake on it.
_NEAR_INTERFACE_KM = 350.0
# An interface that explains this much is not questioned.
_CONVINCING = 0.95
# The fall in misfit that a free plane's added parameters must earn.
_PLANE_COST = 30.0


@dataclass(frozen=True, eq=False)
class _Solution:
    """Slip on one surface, the stations that it kept, and the share of them that it explains."""

    surface: Surface
    vectors: Vectors
    rupture: Rupture
    explained: float
    misfit: float


def _lies_along(plane: Plane, interface: Plane) -> bool:
    """Whether a free plane is a thrust so like the interface that it is the same fault."""
    turned = abs(float(sphere.wrap_degrees(plane.strike_deg - interface.strike_deg)))
    return turned < 30 and abs(plane.dip_deg - interface.dip_deg) < 15 and 45 < plane.rake_deg < 135


def _is_clearly_better(free: _Solution, interface: _Solution) -> bool:
    """A free plane has more to adjust, so it always fits a few stations somewhat better."""
    refused = len(free.vectors) - len(interface.vectors)
    gain = interface.misfit - free.misfit + refused * _PLANE_COST / 2
    return 1 - free.explained < (1 - interface.explained) / 2 and gain > _PLANE_COST


class Inversion:
    """The three methods on one set of offsets, sharing their work. Each may raise NoSolution."""

    def __init__(
        self,
        offsets: Sequence[Offset],
        settings: Settings,
        origin: Origin | None = None,
        plane: Plane | None = None,
        zones: Sequence[Zone] | None = None,
    ) -> None:
        self._settings, self._origin, self._plane = settings, origin, plane
        self._zones = built_in_zones() if zones is None else zones
        vectors = Vectors.of(offsets, settings)
        vectors.require_resolved(settings.stable_stations)
        self._centre = vectors.centre()
        apart = sphere.distance_km(*self._centre, vectors.latitudes, vectors.longitudes)
        self._vectors = vectors.only(apart <= settings.reach_km)
        self._vectors.require_resolved(settings.stable_stations)

    def solve(self, method: Method) -> Rupture:
        if method is Method.SLIP:
            return self._best.rupture
        if method is Method.RECTANGLE:
            return self._rectangle
        best = self._best
        if not isinstance(best.surface, Interface):
            raise NoSolution(remark("The coastal method is for slip on a subduction interface."))
        coastal = invert_coastal(best.vectors, best.surface, self._settings)
        return replace(coastal, refusals=best.rupture.refusals)

    @property
    def explained(self) -> float:
        """The share of the offsets, each in units of its error, that distributed slip explains."""
        return self._best.explained

    @cached_property
    def _best(self) -> _Solution:
        if self._plane is not None:
            point = self._origin or self._rectangle.patches[0]
            return self._on(
                PlaneThrough(point.latitude, point.longitude, point.depth_km, self._plane)
            )
        interface = self._on_interface
        if interface is not None and interface.explained >= _CONVINCING:
            return interface
        rectangle = self._rectangle
        if interface is not None and _lies_along(rectangle.plane, interface.rupture.plane):
            return interface
        patch = rectangle.patches[0]
        try:
            free = self._on(
                PlaneThrough(patch.latitude, patch.longitude, patch.depth_km, rectangle.plane)
            )
        except NoSolution:
            if interface is None:
                raise
            return interface
        if interface is None:
            why = remark(
                "No subduction interface fits the offsets, so slip is on the plane of the best"
                " rectangle."
            )
        elif _is_clearly_better(free, interface):
            why = remark(
                "The {zone} interface explains {interface}% of the offsets and a free plane"
                " {free}%, so slip is on the free plane.",
                zone=interface.surface.name or "",
                interface=round(100 * max(interface.explained, 0)),
                free=round(100 * free.explained),
            )
        else:
            return interface
        # The plane is itself an estimate, and no surer than the rectangle that gave it.
        uncertainty = max(free.rupture.magnitude.uncertainty, rectangle.magnitude.uncertainty)
        magnitude = replace(free.rupture.magnitude, uncertainty=uncertainty)
        return replace(free, rupture=replace(free.rupture, magnitude=magnitude, remarks=(why,)))

    @cached_property
    def _on_interface(self) -> _Solution | None:
        deepest = self._settings.seismogenic_depth_km
        surveyed = []
        for zone in self._zones:
            along, apart = zone.nearest(*self._centre, deepest)
            if apart <= _NEAR_INTERFACE_KM:
                interface = Interface(zone, along, deepest)
                try:
                    surveyed.append((survey(self._vectors, interface)[1], interface))
                except NoSolution:
                    continue
        try:
            return self._on(min(surveyed, key=lambda pair: pair[0])[1]) if surveyed else None
        except NoSolution:
            return None

    @cached_property
    def _rectangle(self) -> Rupture:
        interface = self._on_interface if self._plane is None else None
        if interface is None or interface.explained < self._settings.stable_variance_reduction:
            return invert_rectangle(self._vectors, self._origin)
        rectangle = invert_rectangle(interface.vectors, self._origin)
        return replace(rectangle, refusals=interface.rupture.refusals)

    def _on(self, surface: Surface) -> _Solution:
        focus, _ = survey(self._vectors, surface)
        vectors, refusals = screen(self._vectors, surface, focus, self._settings)
        vectors.require_resolved(self._settings.stable_stations)
        rupture = invert_slip(vectors, surface, focus, self._settings)
        modelled = np.array([(fit.east_m, fit.north_m, fit.up_m) for fit in rupture.fits])
        rupture = replace(rupture, refusals=refusals)
        return _Solution(
            surface, vectors, rupture, vectors.explained(modelled), vectors.misfit(modelled)
        )


def invert(
    offsets: Sequence[Offset],
    method: Method | str,
    settings: Settings | None = None,
    origin: Origin | None = None,
    plane: Plane | None = None,
    zones: Sequence[Zone] | None = None,
) -> Rupture:
    """The rupture that one method finds in static offsets, or an InputError that says why none.

    Distributed slip lies on `plane` if one is given, through `origin` or else through the best
    rectangle. Otherwise it lies on the subduction interface, if that fits, or on the rectangle's
    plane.
    """
    if method not in STATIC_METHODS:
        raise InputError(f"The method must be one of {', '.join(STATIC_METHODS)}, not {method!r}.")
    settings = settings or Settings()
    plane = None if method == Method.COASTAL else plane
    inversion = Inversion(offsets, settings, origin, plane, zones=zones)
    rupture = inversion.solve(Method(method))
    if method == Method.SLIP and inversion.explained < settings.stable_variance_reduction:
        warning = remark(
            "This fault explains only {share}% of the weighted offsets: do not rely on it.",
            share=round(100 * max(inversion.explained, 0)),
        )
        return replace(rupture, remarks=(*rupture.remarks, warning))
    return rupture

"""From static offsets to ruptures: which fault, which stations, and each method on them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from processing.earth import sphere
from processing.earth.subduction import Zone, built_in_zones
from processing.earth.velocity import VelocityModel
from processing.errors import InputError
from processing.mechanism.tensor import kagan_angle_deg
from processing.observations import Offset, Origin
from processing.remarks import Remark, remark
from processing.rupture.coastal import ENOUGH_MOVED, FEWEST_MOVED, invert_coastal
from processing.rupture.contest import (
    FREE_COST,
    USUAL_COST,
    Candidate,
    Contest,
    is_parallel,
    lies_along,
)
from processing.rupture.coverage import with_coverage
from processing.rupture.medium import with_doubt_of_rock
from processing.rupture.mesh import offsets_at
from processing.rupture.outliers import screen, unwitnessed
from processing.rupture.planes import crustal_planes, slab_planes
from processing.rupture.rectangle import STRIKE_IN_DOUBT, invert_rectangle
from processing.rupture.slip import invert_slip
from processing.rupture.surfaces import Interface, PlaneThrough, Surface
from processing.rupture.survey import Focus, survey
from processing.rupture.vectors import NoSolution, Vectors
from processing.settings import Settings
from processing.solutions import STATIC_METHODS, Magnitude, Method, Plane, PointSource, Rupture

# Offsets farther than this from an interface are not of an earthquake on it.
_NEAR_INTERFACE_KM = 350.0
# An interface that explains this much is not questioned.
_CONVINCING = 0.95
# A fault within this Kagan angle of a tensor is the one that it describes.
_SAME_FAULT_DEG = 40.0
ON_NODAL_PLANE = remark("Slip is on the plane of the moment tensor that fits the offsets better.")
_NO_INTERFACE = remark("The coastal method is for slip on a subduction interface.")


class Inversion:
    """The three methods on one set of offsets, sharing their work. Each may raise NoSolution.

    `peak` is the magnitude from peak displacement, and `settled` whether the offsets are final.
    Distributed slip lies in the layers of `medium`. The other two methods, and the first search
    for where the slip is, are rough and keep to the half-space. A `tensor` offers its planes.
    """

    def __init__(
        self,
        offsets: Sequence[Offset],
        settings: Settings,
        origin: Origin | None = None,
        plane: Plane | None = None,
        zones: Sequence[Zone] | None = None,
        *,
        peak: Magnitude | None = None,
        settled: bool = True,
        medium: VelocityModel | None = None,
        tensor: PointSource | None = None,
    ) -> None:
        self._contest = Contest(settings, peak, settled, origin)
        self._settings, self._origin, self._plane = settings, origin, plane
        self._zones, self._medium, self._tensor = zones, medium, tensor
        self._all, self._centre = _within_reach(offsets, settings, settings.stable_stations)
        whole = self._all.only(~self._all.lost)
        self._vectors = whole if whole.resolved.sum() >= settings.stable_stations else self._all

    def solve(self, method: Method) -> Rupture:
        if method is Method.SLIP:
            return with_doubt_of_rock(with_coverage(self._best.rupture, self._best.vectors))
        if method is Method.RECTANGLE:
            fitted = Vectors.of([fit.observed for fit in self._rectangle.fits], self._settings)
            return with_coverage(self._rectangle, fitted)
        best = self._best
        if not isinstance(best.surface, Interface):
            raise NoSolution(_NO_INTERFACE)
        coastal = invert_coastal(best.vectors, best.surface, self._settings)
        return replace(coastal, refusals=best.rupture.refusals)

    @property
    def explained(self) -> float:
        """The share of the offsets, each in units of its error, that distributed slip explains."""
        return self._best.explained

    @property
    def rival(self) -> Rupture | None:
        """Distributed slip on another fault that the data do not rule out."""
        rival = self._outcome[1]
        return rival.rupture if rival else None

    @property
    def _best(self) -> Candidate:
        return self._outcome[0]

    @cached_property
    def _outcome(self) -> tuple[Candidate, Candidate | None]:
        """An interface that agrees with the tensor is better known than the tensor's own plane."""
        best, rival = self._by_offsets()
        if (tensor := self._tensor) is None or (origin := self._origin) is None:
            return best, rival
        agrees = kagan_angle_deg(best.rupture.plane, tensor.planes[0]) < _SAME_FAULT_DEG
        if best.rupture.zone and agrees:
            return best, rival
        place = origin.latitude, origin.longitude, tensor.centroid.depth_km
        nodal = []
        for plane in tensor.planes:
            if found := self._on_likeliest([PlaneThrough(*place, plane)]):
                # A few stations hardly tell the two apart, so the usual fault has a start.
                cost = USUAL_COST if is_parallel(plane, best.rupture.plane) else FREE_COST
                rupture = replace(found.rupture, remarks=(ON_NODAL_PLANE,))
                nodal.append(replace(found, rupture=rupture, cost=cost))
        return self._contest.reopen(nodal, best, rival)

    def _by_offsets(self) -> tuple[Candidate, Candidate | None]:
        if self._plane is not None:
            point = self._origin or self._rectangle.patches[0]
            given = PlaneThrough(point.latitude, point.longitude, point.depth_km, self._plane)
            return self._on(given), None
        interface = self._on_interface
        if interface and not self._contest.is_contradicted(interface):
            plane = interface.rupture.plane
            if interface.explained >= _CONVINCING or lies_along(self._rectangle.plane, plane):
                return interface, None
        candidates = [found for found in (interface, self._in_slab(), self._in_crust()) if found]
        try:
            candidates.append(self._on_free_plane())
        except NoSolution:
            if not candidates:
                raise
        return self._contest.decide(candidates)

    @cached_property
    def _interfaces(self) -> list[Interface]:
        return _interfaces_near(self._centre, self._zones, self._settings)

    @cached_property
    def _on_interface(self) -> Candidate | None:
        return self._on_likeliest(self._interfaces)

    def _in_slab(self) -> Candidate | None:
        if (origin := self._origin) is None:
            return None
        found = self._on_likeliest(
            plane for near in self._interfaces for plane in slab_planes(near.zone, origin)
        )
        doubt = remark("The strike is not resolved: it is taken to be the trench's.")
        return self._as_estimate(found, USUAL_COST, (doubt,)) if found else None

    def _in_crust(self) -> Candidate | None:
        if self._origin is None:
            return None
        found = self._on_likeliest(crustal_planes(self._rectangle.plane, self._origin))
        if found is None:
            return None
        turned = np.radians(found.rupture.plane.strike_deg - self._rectangle.plane.strike_deg)
        # The conjugate has won, so the rectangle's own strike fitted as well.
        doubts = (STRIKE_IN_DOUBT,) if abs(np.sin(turned)) > 0.5 else self._rectangle.remarks
        return self._as_estimate(found, USUAL_COST, doubts)

    def _on_free_plane(self) -> Candidate:
        rectangle = self._rectangle
        patch = rectangle.patches[0]
        found = self._on(
            PlaneThrough(patch.latitude, patch.longitude, patch.depth_km, rectangle.plane)
        )
        return self._as_estimate(found, FREE_COST, rectangle.remarks)

    def _as_estimate(
        self, found: Candidate, cost: float, strike_doubts: tuple[Remark, ...]
    ) -> Candidate:
        """A plane is itself an estimate, and no surer than the best rectangle."""
        size = found.rupture.magnitude
        uncertainty = max(size.uncertainty, self._rectangle.magnitude.uncertainty)
        rupture = replace(
            found.rupture,
            magnitude=replace(size, uncertainty=uncertainty),
            remarks=strike_doubts,
            strike_resolved=not strike_doubts,
        )
        return replace(found, rupture=rupture, cost=cost)

    def _on_likeliest(self, surfaces: Iterable[Surface]) -> Candidate | None:
        surveyed = []
        for surface in surfaces:
            try:
                surveyed.append((surface, *survey(self._vectors, surface)))
            except NoSolution:
                continue
        try:
            return self._on(*min(surveyed, key=lambda each: each[2])[:2]) if surveyed else None
        except NoSolution:
            return None

    @cached_property
    def _rectangle(self) -> Rupture:
        interface = self._on_interface if self._plane is None else None
        if interface is None or not self._contest.admits(interface):
            return invert_rectangle(self._vectors, self._origin)
        rectangle = invert_rectangle(interface.vectors, self._origin)
        return replace(rectangle, refusals=interface.rupture.refusals)

    def _unmet_bounds(self, rupture: Rupture) -> tuple[Offset, ...]:
        """The lost stations that went farther than the others' slip would take them."""
        if len(self._vectors) == len(self._all):
            return ()
        bounds = self._all.only(self._all.lost)
        modelled = offsets_at(rupture.patches, bounds.latitudes, bounds.longitudes, self._medium)
        return bounds.only(bounds.beyond(modelled)).offsets

    def _on(self, surface: Surface, focus: Focus | None = None) -> Candidate:
        focus = focus or survey(self._vectors, surface)[0]
        spared = unwitnessed(self._all)
        vectors, refusals = screen(
            self._vectors, surface, focus, self._settings, self._medium, spared
        )
        vectors.require_resolved(self._settings.stable_stations)
        rupture = invert_slip(vectors, surface, focus, self._settings, self._medium)
        if unmet := self._unmet_bounds(rupture):
            vectors = Vectors.of((*vectors.offsets, *unmet), self._settings)
            rupture = invert_slip(vectors, surface, focus, self._settings, self._medium)
        modelled = np.array([(fit.east_m, fit.north_m, fit.up_m) for fit in rupture.fits])
        rupture = replace(rupture, refusals=refusals)
        rupture = rupture.as_lower_bound() if vectors.lost.any() else rupture
        return Candidate(
            surface, vectors, rupture, vectors.explained(modelled), vectors.misfit(modelled)
        )


def _within_reach(
    offsets: Sequence[Offset], settings: Settings, needed: int
) -> tuple[Vectors, tuple[float, float]]:
    """The stations about those that moved most, and their centre. `needed` must be resolved."""
    vectors = Vectors.of(offsets, settings)
    vectors.require_resolved(needed)
    centre = vectors.centre()
    apart = sphere.distance_km(*centre, vectors.latitudes, vectors.longitudes)
    near = vectors.only(apart <= settings.reach_km)
    near.require_resolved(needed)
    vectors.require_more_than_noise()
    return near, centre


def _interfaces_near(
    centre: tuple[float, float], zones: Sequence[Zone] | None, settings: Settings
) -> list[Interface]:
    deepest = settings.seismogenic_depth_km
    zones = built_in_zones() if zones is None else zones
    near = ((zone, *zone.nearest(*centre, deepest)) for zone in zones)
    return [Interface(zone, along, deepest) for zone, along, km in near if km <= _NEAR_INTERFACE_KM]


def _coastal(
    offsets: Sequence[Offset],
    settings: Settings,
    origin: Origin | None,
    zones: Sequence[Zone] | None,
) -> Rupture:
    """A free plane fits a few stations whatever slipped, so they cannot outvote the interface."""
    vectors, centre = _within_reach(offsets, settings, FEWEST_MOVED)
    try:
        return Inversion(offsets, settings, origin, zones=zones).solve(Method.COASTAL)
    except NoSolution:
        if vectors.resolved.sum() >= max(ENOUGH_MOVED, settings.stable_stations):
            raise
    failure, found = NoSolution(_NO_INTERFACE), []
    for interface in _interfaces_near(centre, zones, settings):
        try:
            found.append(invert_coastal(vectors, interface, settings))
        except NoSolution as cause:
            failure = cause
    if not found:
        raise failure
    return max(found, key=lambda rupture: rupture.variance_reduction)


def invert(
    offsets: Sequence[Offset],
    method: Method | str,
    settings: Settings | None = None,
    origin: Origin | None = None,
    plane: Plane | None = None,
    zones: Sequence[Zone] | None = None,
    medium: VelocityModel | None = None,
) -> Rupture:
    """The rupture that one method finds in static offsets, or an InputError that says why none.

    Distributed slip lies on `plane` if one is given, through `origin` or else through the best
    rectangle. Otherwise it lies on the subduction interface, if that fits, or else on the
    rectangle's plane or a usual one under `origin`, whichever is likelier. The magnitude's error
    includes the slip that the stations could have missed. Only distributed slip heeds `medium`.
    """
    if method not in STATIC_METHODS:
        raise InputError(f"The method must be one of {', '.join(STATIC_METHODS)}, not {method!r}.")
    settings = settings or Settings()
    if method == Method.COASTAL:
        return _coastal(offsets, settings, origin, zones)
    inversion = Inversion(offsets, settings, origin, plane, zones=zones, medium=medium)
    rupture = inversion.solve(Method(method)).with_unseen_slip()
    if method == Method.SLIP and inversion.explained < settings.stable_variance_reduction:
        warning = remark(
            "This fault explains only {share}% of the weighted offsets: do not rely on it.",
            share=round(100 * max(inversion.explained, 0)),
        )
        return replace(rupture, remarks=(*rupture.remarks, warning))
    return rupture

"""The outer wedge, whose slip moves the most water and which stations on land hardly see."""

from dataclasses import replace

import numpy as np

from processing.arrays import Floats
from processing.earth.subduction import Zone, built_in_zones
from processing.magnitude.moment import typical_size_km
from processing.rupture.surfaces import Interface
from processing.solutions import Patch
from processing.tsunami.source import Source

# The weak outer wedge, where tsunami earthquakes break, ends about here.
_WEDGE_DEPTH_KM = 15.0
# It is this weak at the trench, and as stiff as any rock below (Bilek and Lay 1999).
_WEAK_RIGIDITY_PA, _WEAK_DEPTHS_KM = 22e9, (5.0, 25.0)
_WEDGE_ROWS = 3
_WEDGE_CELL_KM = 25.0
_NEAR_INTERFACE_KM = 50.0
_STEEPEST_THRUST_DEG = 45.0


def wedge_beside(source: Source) -> tuple[Patch, ...]:
    """Thrust that equals the slip beside it at the trench, and falls to none at the wedge's inner
    edge. There is none unless the source is a thrust on a known subduction interface."""
    slips = np.array([patch.slip_m for patch in source.patches])
    zone = _zone_of(source, slips)
    if zone is None:
        return ()
    places = np.array([(patch.latitude, patch.longitude) for patch in source.patches])
    along, inland, _ = zone.project(*places.T)
    interface = Interface(zone, float(np.average(along, weights=slips)), _WEDGE_DEPTH_KM)
    # A rupture is unlikely to reach a trench that lies more than its own width away.
    width_km = typical_size_km(source.magnitude, 90.0)[1]
    beside = slips * np.exp(-((np.maximum(inland, 0) / width_km) ** 2))
    halves = np.array([patch.length_km / 2 for patch in source.patches])
    start, end = float(np.min(along - halves)), float(np.max(along + halves))
    span = interface.along.cut((start + end) / 2, end - start)
    if span.size <= 0:
        return ()
    columns = max(round(span.size / _WEDGE_CELL_KM), 4)
    mesh = interface.mesh(span.edges(columns), interface.down.edges(_WEDGE_ROWS))
    abreast = np.abs(span.middles(columns)[:, None] - along) <= halves + span.size / columns / 4
    taper = 1 - (np.arange(_WEDGE_ROWS) + 0.5) / _WEDGE_ROWS
    slips = np.outer(taper, (abreast * beside).max(axis=1)).ravel()
    patches = mesh.patches(np.column_stack([np.zeros_like(slips), slips]))
    return tuple(replace(patch, rake_deg=90.0) for patch in patches)


def weakness(patches: tuple[Patch, ...]) -> Floats:
    """How much more each patch slips for its moment, which is what offsets far off measure."""
    depths, rigidities = np.array([(patch.depth_km, patch.rigidity_pa) for patch in patches]).T
    fading = np.interp(depths, _WEAK_DEPTHS_KM, (1.0, 0.0))
    return np.asarray(np.maximum(rigidities / _WEAK_RIGIDITY_PA, 1.0) ** fading)


def _zone_of(source: Source, slips: Floats) -> Zone | None:
    dips = [patch.dip_deg for patch in source.patches]
    thrust = np.sin(np.radians([patch.rake_deg for patch in source.patches]))
    if np.average(dips, weights=slips) > _STEEPEST_THRUST_DEG:
        return None
    if np.average(thrust, weights=slips) < 0.5:
        return None
    centre = source.centre
    apart, zone = min(
        ((zone.nearest(*centre, 50.0)[1], zone) for zone in built_in_zones()), key=lambda z: z[0]
    )
    return zone if apart <= _NEAR_INTERFACE_KM else None

"""The motion of a whole tensor, from the Green's functions of its elements."""

import numpy as np

from processing.greens.terms import radiation


def static_offsets(table, row, tensor_nm, east_km, north_km):
    """(…, east north up) in metres, at places measured from the epicentre."""
    angle = np.arctan2(east_km, north_km)
    terms = table.terms(row, np.hypot(east_km, north_km))
    shares = radiation(np.degrees(angle))
    up, out, across = np.einsum("...cmt,...t,...m->c...", shares, terms, np.asarray(tensor_nm))
    sin, cos = np.sin(angle), np.cos(angle)
    return np.stack([out * sin + across * cos, out * cos - across * sin, up], axis=-1)


def long_waves(earth, depth_km, distance_deg, azimuth_deg, tensors):
    """By path, Z R T and time, of one tensor or of one for each path."""
    elements = earth.elements(depth_km, distance_deg, azimuth_deg)
    return np.einsum("pcet,pe->pct", elements, np.broadcast_to(tensors, (len(elements), 6)))

"""Monai valley by anuga, for an interpreter that has it: `python flooding_anuga.py IN OUT`."""

import sys
import time
from importlib import import_module

import numpy as np
from scipy import ndimage

# 42,000 triangles, as many as anuga's own validation of this case has.
_SQUARES = 131, 81


def main(given: str, answer: str) -> None:
    anuga, case = import_module("anuga"), dict(np.load(given))
    ground, cell_m = case["ground_m"], case["cell_m"]
    height, width = (np.array(ground.shape) - 1) * cell_m
    domain = anuga.rectangular_cross_domain(*_SQUARES, len1=width, len2=height)
    domain.set_store(False)
    domain.set_quantity(
        "elevation",
        lambda x, y: ndimage.map_coordinates(
            ground, [y / cell_m, x / cell_m], order=1, mode="nearest"
        ),
    )
    domain.set_quantity("friction", float(case["manning"]))
    domain.set_quantity("stage", 0.0)
    wall = anuga.Reflective_boundary(domain)
    wave = anuga.Transmissive_n_momentum_zero_t_momentum_set_stage_boundary(
        domain, lambda t: float(np.interp(t, *case["wave"]))
    )
    domain.set_boundary({"left": wave, "right": wall, "top": wall, "bottom": wall})
    x, y = domain.centroid_coordinates.T
    gauges = [np.hypot(x - east, y - north).argmin() for east, north in case["gauges"]]
    floor, level = (domain.quantities[name].centroid_values for name in ("elevation", "stage"))
    highest, times, levels, start = floor.copy(), [], [], time.process_time()
    for now in domain.evolve(yieldstep=0.05, finaltime=float(case["duration_s"])):
        np.maximum(highest, level, out=highest)
        times.append(now)
        levels.append(level[gauges])
    marks = np.where((floor > 0) & (highest - floor > case["wet_m"]), highest, 0.0)
    cpu_s = time.process_time() - start
    np.savez(answer, x=x, y=y, marks_m=marks, times_s=times, levels_m=levels, cpu_s=cpu_s)


if __name__ == "__main__":
    main(*sys.argv[1:])

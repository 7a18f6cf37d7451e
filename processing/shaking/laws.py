"""Published laws of ground motion, as their authors give them.

Each returns the mean horizontal, with a row for each of `MEASURES`. The coefficients of Abrahamson
et al. and Boore et al. are as tabled in pyGMM (MIT), those of Zhao et al. as in the USGS's
nshmp-haz (public domain), and those of Parker et al. as in their paper's supplement.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
from scipy.special import exp1

from processing.arrays import Floats
from processing.peaks import G_CM_S2, PERIODS_S, PGA, PGV

ROCK_M_S = 760.0
_LN_G = math.log(G_CM_S2)


class Regime(StrEnum):
    INTERFACE = "interface"
    INTRASLAB = "intraslab"
    CRUSTAL = "crustal"


@dataclass(frozen=True)
class Paths:
    """From one earthquake to many places. `surface_km` is to the ground above the rupture.

    `arc` is one of those that Parker et al. tell apart, or empty.
    """

    magnitude: float
    depth_km: float
    rake_deg: float | None
    rupture_km: Floats
    surface_km: Floats
    hypocentre_km: Floats
    vs30_m_s: Floats
    arc: str = ""


@dataclass(frozen=True)
class Motion:
    """The natural logarithm of the median, in cm/s² or cm/s, and its total standard deviation."""

    ln: Floats
    sigma: Floats


def _columns(**rows: tuple[float, ...]) -> dict[str, Floats]:
    return {name: np.array(values, dtype=float)[:, None] for name, values in rows.items()}


# For PGA, and for 0.3, 1 and 3 s.
_BC_HYDRO = _columns(
    v_lin=(865.1, 587.1, 400.0, 400.0),
    b=(-1.186, -2.518, -1.955, 0.0),
    t1=(4.2203, 4.7945, 2.7981, 0.6443),
    t2=(-1.35, -1.28, -0.85, -0.64),
    t6=(-0.0012, -0.0027, -0.0062, -0.0064),
    t10=(3.12, 2.59, 1.10, 0.70),
    t11=(0.0130, 0.0128, 0.0114, 0.0054),
    t12=(0.980, 2.348, 1.470, -0.673),
    t13=(-0.0135, -0.0183, -0.0363, -0.0798),
    t14=(-0.40, -0.28, -0.07, 0.0),
    interface_shift=(0.2, 0.2, 0.0, -0.2),
)
_ZHAO = _columns(
    a=(1.101, 1.163, 1.479, 1.759),
    b=(-0.00564, -0.00520, -0.00220, -0.00147),
    c=(0.0055, 0.0150, 0.0020, 0.0032),
    d=(1.080, 0.934, 1.115, 1.025),
    e=(0.01412, 0.01458, 0.01005, 0.00644),
    s_i=(0.0, 0.0, -0.239, -0.331),
    s_s=(2.607, 2.181, 2.233, 1.037),
    s_sl=(-0.528, -0.450, -0.509, -0.263),
    q_i=(0.0, -0.0423, -0.0917, -0.1368),
    w_i=(0.0, 0.0445, 0.0721, 0.0972),
    p_s=(0.1392, 0.1544, 0.1060, 0.0322),
    q_s=(0.1584, 0.1573, 0.0314, -0.0261),
    w_s=(-0.0529, -0.0395, 0.0498, 0.0496),
    phi=(0.604, 0.670, 0.657, 0.667),
    tau_i=(0.308, 0.280, 0.328, 0.338),
    tau_s=(0.321, 0.284, 0.286, 0.274),
)
# Soft, medium and hard soil, and rock.
_ZHAO_CLASS_TOPS_M_S = (200.0, 300.0, 600.0)
_ZHAO_CLASSES = np.array(
    [
        (1.420, 1.355, 1.344, 1.111),
        (1.770, 1.808, 1.683, 1.172),
        (-1.084, -1.523, -1.776, -2.152),
        (-4.758, -4.893, -5.089, -5.431),
    ]
)
# For PGA, PGV, and 0.3, 1 and 3 s.
_BOORE = _columns(
    unknown=(0.4473, 5.037, 1.2217, 0.3932, -1.1898),
    strike_slip=(0.4856, 5.078, 1.2401, 0.4218, -1.142),
    normal=(0.2459, 4.849, 1.0246, 0.207, -1.23),
    reverse=(0.4539, 5.033, 1.2653, 0.4124, -1.2664),
    e4=(1.431, 1.073, 0.95676, 1.5004, 2.1323),
    e5=(0.05053, -0.1536, -0.1959, -0.18983, -0.04332),
    e6=(-0.1662, 0.2252, -0.092855, 0.17895, 0.62694),
    hinge=(5.5, 6.2, 6.14, 6.2, 6.2),
    c1=(-1.134, -1.243, -1.0948, -1.193, -1.2179),
    c2=(0.1917, 0.1489, 0.13388, 0.10248, 0.097638),
    c3=(-0.008088, -0.00344, -0.005475, -0.00121, 0.0),
    h=(4.5, 5.3, 4.93, 5.74, 6.93),
    c=(-0.6, -0.84, -0.84165, -1.05, -1.0112),
    v_c=(1500.0, 1300.0, 1308.47, 1109.95, 922.43),
    f4=(-0.15, -0.1, -0.21912, -0.10521, -0.013577),
    f5=(-0.00701, -0.00844, -0.0067, -0.00844, -0.00183),
    r1=(110.0, 105.0, 103.15, 116.39, 130.36),
    r2=(270.0, 272.0, 268.59, 270.0, 195.0),
    phi_r=(0.1, 0.082, 0.138, 0.098, 0.088),
    phi_v=(0.07, 0.08, 0.05, 0.02, 0.0),
    phi1=(0.695, 0.644, 0.675, 0.553, 0.534),
    phi2=(0.495, 0.552, 0.561, 0.625, 0.619),
    tau1=(0.398, 0.401, 0.363, 0.498, 0.537),
    tau2=(0.348, 0.346, 0.229, 0.298, 0.344),
    to_cm=(_LN_G, 0.0, _LN_G, _LN_G, _LN_G),
)
_PARKER = _columns(
    v2=(1350.0, 850.0, 1250.0, 800.0, 760.0),
    s2=(-0.498, -0.601, -0.748, -0.926, -0.669),
    s2_south=(-0.333, -0.681, -0.725, -0.96, -0.787),
    f4=(-0.44169, -0.31763, -0.4845, -0.38484, 0.0),
    f5=(-0.0052, -0.0052, -0.0037, -0.0031, -0.0031),
    depth_level=(0.3004, 0.2693, 0.2719, 0.1969, 0.0),
    depth_slope=(0.0314, 0.0252, 0.0323, 0.0231, 0.0),
    tau=(0.48, 0.477, 0.492, 0.492, 0.492),
    near=(0.396, 0.348, 0.436, 0.43, 0.367),
    far=(0.565, 0.288, 0.584, 0.43, 0.367),
    soft=(-0.18, -0.179, -0.158, -0.166, 0.0),
    to_cm=(_LN_G, 0.0, _LN_G, _LN_G, _LN_G),
)
_PARKER_SOURCES = {
    Regime.INTERFACE: _columns(
        c1=(-1.662, -1.661, -1.643, -1.419, -1.416),
        c4=(1.246, 1.336, 1.151, 1.27, 1.47),
        c5=(-0.021, -0.039, -0.021, -0.028, -0.038),
        # As in the published check of the law. The journal later lowered PGV's and 0.3 s's to c4.
        c6=(1.128, 1.844, 1.217, 1.24, 1.223),
    ),
    Regime.INTRASLAB: _columns(
        c1=(-2.543, -2.422, -2.528, -2.267, -2.012),
        c4=(1.84, 1.84, 1.884, 1.884, 1.949),
        c5=(-0.05, -0.05, -0.082, -0.134, -0.154),
        c6=(0.4, 0.8, 0.565, 0.625, 0.685),
    ),
}
# By arc: the magnitude at which scaling bends, the constant, and attenuation in 1000 km.
_PARKER_ARCS = {
    Regime.INTERFACE: {
        "": (7.9, (4.082, 8.097, 4.583, 2.644, 0.92), (6.57, 3.95, 6.57, 5.8, 3.21)),
        "CAM_N": (7.4, (2.8759, 7.0469, 3.4919, 1.5539, -0.0871), (3.87, 1.53, 3.87, 2.97, 1.56)),
        "CAM_S": (7.4, (2.8759, 7.0469, 3.4919, 1.5539, -0.0871), (3.87, 1.53, 3.87, 2.97, 1.56)),
        "SA_N": (8.5, (5.0647, 8.5287, 5.6037, 3.5127, 1.7667), (3.97, 0.311, 3.97, 3.05, 1.6)),
        "SA_S": (8.6, (5.1987, 8.6797, 5.7287, 3.6537, 1.9327), (3.97, 0.311, 3.97, 3.05, 1.6)),
    },
    Regime.INTRASLAB: {
        "": (7.6, (9.907, 13.194, 10.669, 8.067, 4.83), (2.55, 1.9, 2.55, 1.87, 0.979)),
        "CAM_N": (7.4, (9.58, 12.81, 10.134, 7.557, 4.441), (2.38, 1.92, 2.17, 1.67, 0.873)),
        "CAM_S": (7.6, (9.58, 12.81, 10.134, 7.557, 4.441), (2.38, 1.92, 2.17, 1.67, 0.873)),
        "SA_N": (7.3, (9.254, 12.754, 10.077, 7.467, 4.176), (2.38, 1.92, 2.17, 1.67, 0.873)),
        "SA_S": (7.25, (9.991, 12.927, 10.328, 7.417, 4.076), (2.38, 1.92, 2.17, 1.67, 0.873)),
    },
}


def arc_of(zone: str, latitude: float) -> str:
    """Of a built-in zone. Its halves are parted at about Guatemala, and at northern Chile."""
    if zone == "Middle America":
        return "CAM_N" if latitude > 14.0 else "CAM_S"
    if zone == "South America":
        return "SA_N" if latitude > -24.0 else "SA_S"
    return ""


def parker(paths: Paths, regime: Regime) -> Motion:
    """Parker, Stewart, Boore, Atkinson and Hassani (2020), with no basin."""
    k, size, vs30 = _PARKER | _PARKER_SOURCES[regime], paths.magnitude, paths.vs30_m_s
    bend, constant, attenuation = _PARKER_ARCS[regime][paths.arc]
    over = size - bend
    level = np.array(constant)[:, None]
    level += k["c6"] * over if over > 0 else k["c4"] * over + k["c5"] * over**2
    if regime is Regime.INTRASLAB:
        near_km = 35 * (35 / 3.12) ** (min(over, 0.0) / (bend - 4))
        level += k["depth_level"] + k["depth_slope"] * (min(max(paths.depth_km, 20), 67) - 67)
    else:
        near_km = 10 ** (0.252 * size - 0.82)
    km = np.hypot(paths.rupture_km, near_km)
    level -= 0.1 * size * math.log(math.hypot(1, near_km))
    ln = level + (k["c1"] + 0.1 * size) * np.log(km) - np.array(attenuation)[:, None] / 1000 * km
    softening = np.exp(k["f5"] * (np.minimum(vs30, ROCK_M_S) - 200)) - np.exp(k["f5"] * 560)
    ln += k["f4"] * softening * np.log1p(np.exp(ln[PGA]) / 0.05)
    slope = k["s2_south" if paths.arc.startswith("SA") else "s2"]
    ln += slope * np.minimum(np.log(vs30 / ROCK_M_S), np.log(k["v2"] / ROCK_M_S))
    far, firm = (
        np.log(np.clip(v, 200, 500) / 200) / math.log(2.5) for v in (paths.rupture_km, vs30)
    )
    within = k["near"] + (k["far"] - k["near"]) * far + k["soft"] * ((1 - far) * (1 - firm))
    return Motion(ln + k["to_cm"], np.sqrt(k["tau"] ** 2 + within))


def bc_hydro(paths: Paths, regime: Regime) -> Motion:
    """Abrahamson, Gregor and Addo (2016): the central branch, in the forearc."""
    k, size = _BC_HYDRO, paths.magnitude
    if regime is Regime.INTRASLAB:
        km, shift = paths.hypocentre_km, np.full((4, 1), -0.3)
        spreading = k["t2"] + k["t14"]
        level = k["t1"] + k["t10"] + k["t11"] * (min(paths.depth_km, 120.0) - 60)
    else:
        km, shift, spreading, level = paths.rupture_km, k["interface_shift"], k["t2"], k["t1"]
    level = level + 0.9 * (shift + np.minimum(size - 7.8 - shift, 0)) + k["t13"] * (10 - size) ** 2
    near_km = 10 * math.exp(0.4 * (size - 6))
    ln = level + (spreading + 0.1 * (size - 7.8)) * np.log(km + near_km) + k["t6"] * km
    linear = k["t12"] + 1.18 * k["b"]
    rock_g = np.exp(ln[PGA] + linear[PGA] * np.log(1000 / k["v_lin"][PGA]))
    ratio = np.log(np.minimum(paths.vs30_m_s, 1000.0)) - np.log(k["v_lin"])
    softened = np.log((rock_g + 1.88 * np.exp(1.18 * ratio)) / (rock_g + 1.88))
    ln += np.where(ratio < 0, k["t12"] * ratio + k["b"] * softened, linear * ratio)
    return _with_velocity(ln + _LN_G, np.full((4, 1), 0.74))


def zhao(paths: Paths, regime: Regime) -> Motion:
    """Zhao et al. (2006), for subduction earthquakes. Hard rock is taken as rock."""
    k, size, km = _ZHAO, paths.magnitude, np.maximum(paths.rupture_km, 1.0)
    level = k["a"] * size + k["e"] * max(min(paths.depth_km, 125.0) - 15, 0)
    ln = k["b"] * km - np.log(km + k["c"] * np.exp(k["d"] * size))
    ln += _ZHAO_CLASSES[:, np.searchsorted(_ZHAO_CLASS_TOPS_M_S, paths.vs30_m_s)]
    if regime is Regime.INTRASLAB:
        level += k["s_s"] + k["p_s"] * (size - 6.5) + k["q_s"] * (size - 6.5) ** 2 + k["w_s"]
        ln += k["s_sl"] * np.log(km)
    else:
        level += k["s_i"] + k["q_i"] * (size - 6.3) ** 2 + k["w_i"]
    tau = k["tau_s" if regime is Regime.INTRASLAB else "tau_i"]
    return _with_velocity(ln + level, np.hypot(k["phi"], tau))


def arroyo(paths: Paths, regime: Regime) -> Motion:
    """The PGA on rock of Arroyo et al. (2010), with BC Hydro's spectral shape and soil."""
    km, radius_squared = np.maximum(paths.rupture_km, 1.0), 1.4447e-5 * 10**paths.magnitude
    # The exponential integral is slow, and smooth enough to be tabled.
    nodes = np.geomspace(1.0, 20_000.0, 400)
    spread = exp1(0.015 * nodes) - exp1(0.015 * np.sqrt(nodes**2 + radius_squared))
    ln_pga = 2.4862 + 0.9392 * paths.magnitude
    ln_pga += 0.5061 * np.interp(km, nodes, np.log(spread / radius_squared))
    here = bc_hydro(paths, regime)
    on_rock = bc_hydro(replace(paths, vs30_m_s=np.array([ROCK_M_S])), regime)
    return Motion(here.ln + ln_pga - on_rock.ln[PGA], here.sigma)


def boore(paths: Paths, regime: Regime) -> Motion:
    """Boore, Stewart, Seyhan and Atkinson (2014): global attenuation, and no basin."""
    k, size, vs30 = _BOORE, paths.magnitude, paths.vs30_m_s
    over = size - k["hinge"]
    level = k[_style(paths.rake_deg)]
    level = level + np.where(over <= 0, k["e4"] * over + k["e5"] * over**2, k["e6"] * over)
    km = np.sqrt(paths.surface_km**2 + k["h"] ** 2)
    ln = level + (k["c1"] + k["c2"] * (size - 4.5)) * np.log(km) + k["c3"] * (km - 1)
    softening = np.exp(k["f5"] * (np.minimum(vs30, ROCK_M_S) - 360)) - np.exp(k["f5"] * 400)
    ln += k["f4"] * softening * np.log1p(np.exp(ln[PGA]) / 0.1)
    ln += k["c"] * np.minimum(np.log(vs30 / ROCK_M_S), np.log(k["v_c"] / ROCK_M_S))
    large = min(max(size - 4.5, 0.0), 1.0)
    tau, phi = (k[f"{n}1"] + large * (k[f"{n}2"] - k[f"{n}1"]) for n in ("tau", "phi"))
    far = (np.log(np.maximum(paths.surface_km, 1.0)) - np.log(k["r1"])) / np.log(k["r2"] / k["r1"])
    soft = np.log(300 / vs30) / math.log(300 / 225)
    phi = phi + k["phi_r"] * np.clip(far, 0, 1) - k["phi_v"] * np.clip(soft, 0, 1)
    return Motion(ln + k["to_cm"], np.sqrt(tau**2 + phi**2))


def _style(rake_deg: float | None) -> str:
    if rake_deg is None:
        return "unknown"
    lift = math.sin(math.radians(rake_deg))
    return "strike_slip" if abs(lift) <= 0.5 + 1e-9 else "reverse" if lift > 0 else "normal"


def _with_velocity(ln: Floats, sigma: Floats) -> Motion:
    """For a law with no PGV: the peak pseudo-velocity over 1.65 (Newmark and Hall 1982)."""
    pseudo = ln[1:] + np.log(np.array(PERIODS_S)[:, None] / (2 * math.pi * 1.65))
    return Motion(np.insert(ln, PGV, pseudo.max(axis=0), 0), np.insert(sigma, PGV, sigma[2], 0))


@dataclass(frozen=True)
class Law:
    """It holds between two magnitudes, and for each measure as far as `reach_km`."""

    motion: Callable[[Paths, Regime], Motion]
    least: float
    most: float
    reach_km: tuple[float, ...] = (1000.0,) * 5


# By the names that the settings take. The older laws' records end near 300 km, and where one has
# a steep term in distance, that runs away beyond them.
LAWS = {
    "parker2020": Law(parker, 4.5, 9.5),
    "bchydro2016": Law(bc_hydro, 5.0, 9.5, (1000, 300, 1000, 300, 300)),
    "zhao2006": Law(zhao, 5.0, 8.3, (300, 1000, 300, 1000, 1000)),
    "arroyo2010": Law(arroyo, 5.0, 8.5, (400,) * 5),
    "boore2014": Law(boore, 1.0, 8.5),
}

"""FSP slip models, written as the USGS writes them: subfaults are placed by their centres."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from processing.earth.sphere import to_local_km
from processing.magnitude.moment import moment_magnitude
from processing.observations import Origin
from processing.slip_models import Pulse, SlipModel, mean_plane
from processing.solutions import Patch, Rupture, medium_words
from processing.times import format_time

_RULE = "% " + "-" * 96
_COLUMNS = "% LAT LON X==EW Y==NS Z SLIP RAKE TRUP RISE SF_MOMENT STRIKE DIP DX DZ"
_STILL = Pulse(0.0, 0.0, 0.0)


def write_fsp(rupture: Rupture, origin: Origin | None) -> str:
    """The text of a static inversion's file."""
    note = f"{rupture.method} method, {len(rupture.fits)} GNSS offsets"
    return write_slip_model(SlipModel.of(rupture, origin), note)


def write_slip_model(
    model: SlipModel,
    note: str,
    shape: str = "Asymetriccosine",
    band_hz: tuple[float, float] = (0.0, 0.0),
) -> str:
    """The file's text. With no origin, the centre of the subfault that slipped most stands in.

    Each subfault's strike, dip and size follow the usual columns, because on a curved interface
    they differ. `shape` names the slip-rate function, by default in the USGS's spelling.
    """
    patches = model.patches
    centre = model.origin or max(patches, key=lambda patch: patch.slip_m)
    places = [patch.latitude for patch in patches], [patch.longitude for patch in patches]
    east, north = to_local_km(centre.latitude, centre.longitude, *places)
    depths = np.array([patch.depth_km for patch in patches])
    reach = np.sqrt(east**2 + north**2 + (depths - centre.depth_km) ** 2)
    rows = [
        _row(*each)
        for each in zip(
            patches, model.pulses or [_STILL] * len(patches), east, north, model.moments_nm,
            strict=True,
        )
    ]  # fmt: skip
    lines = [
        *_header(model, centre, reach.tolist(), band_hz),
        f"% SVF  : {shape if model.pulses else 'static'}     ({' '.join(note.split())})",
        *(
            []
            if model.origin
            else ["% No hypocentre is known: Loc is the subfault that slipped most."]
        ),
        f"% Medium of the static offsets: {' '.join(str(medium_words(model.medium)).split())}",
        "%",
        *_fits(model),
        *_crust(model),
        _RULE,
        "%",
        "% SOURCE MODEL PARAMETERS",
        f"% Nsbfs = {len(patches)} subfaults",
        "% X,Y,Z coordinates in km; SLIP in m",
        "% if applicable: RAKE in deg, RISE in s, TRUP in s, slip in each TW in m",
        "%",
        "% Coordinates are given for center of each subfault or segment: |'|",
        "% Origin of local coordinate system at epicenter: X (EW) = 0, Y (NS) = 0",
    ]
    first = 0
    for number, segment in enumerate(model.segments, 1):
        part = slice(first, first := first + segment.rows * segment.columns)
        if len(model.segments) > 1:
            plane, (along_km, down_km) = mean_plane(patches[part]), _cell_km(patches[part])
            lines += [
                "% " + " MULTISEGMENT MODEL ".center(96, "-") if number == 1 else _RULE,
                f"% SEGMENT # {number}: STRIKE = {plane.strike_deg:.1f} deg"
                f"  DIP = {plane.dip_deg:.1f} deg",
                f"% LEN = {along_km * segment.columns:.2f} km"
                f"  WID = {down_km * segment.rows:.2f} km",
                f"% Dx = {along_km:.4f} km  Dz = {down_km:.4f} km",
                f"% Nsbfs = {len(rows[part])} subfaults",
            ]
        lines += [_COLUMNS, _RULE, *rows[part]]
    return "\n".join(lines) + "\n"


def _cell_km(patches: Sequence[Patch]) -> tuple[float, float]:
    along_km, down_km = np.mean([(p.length_km, p.width_km) for p in patches], axis=0)
    return float(along_km), float(down_km)


def _header(
    model: SlipModel, centre: Origin | Patch, reach_km: list[float], band_hz: tuple[float, float]
) -> list[str]:
    grid, patches = model.segments[0], model.patches
    count = grid.rows * grid.columns
    row, column = divmod(int(np.argmin(reach_km[:count])), grid.columns)
    along_km, down_km = _cell_km(patches[:count])
    top_km = min(p.depth_km - p.width_km / 2 * math.sin(math.radians(p.dip_deg)) for p in patches)
    time = format_time(model.origin.time) if model.origin else "unknown"
    plane, rise_s, speed_km_s = mean_plane(patches), 0.0, 0.0
    if model.pulses:
        weights = np.array(model.moments_nm) / model.moment_nm
        rise_s = weights @ [pulse.duration_s for pulse in model.pulses]
        speed_km_s = weights @ reach_km / max(weights @ [p.start_s for p in model.pulses], 1e-3)
    return [
        "% " + " FINITE-SOURCE RUPTURE MODEL ".center(96, "-"),
        "%",
        f"% Event : {' '.join(model.name.split()) or 'Earthquake'} {time} Vigia",
        f"% EventTAG: {time}",
        "%",
        f"% Loc  : LAT = {centre.latitude:.4f}  LON = {centre.longitude:.4f}"
        f"  DEP = {centre.depth_km:.2f}",
        f"% Size : LEN = {along_km * grid.columns:.2f} km  WID = {down_km * grid.rows:.2f} km"
        f"  Mw = {moment_magnitude(model.moment_nm):.2f}  Mo = {model.moment_nm:.4e} Nm",
        f"% Mech : STRK = {plane.strike_deg:.1f}  DIP = {plane.dip_deg:.1f}"
        f"  RAKE = {plane.rake_deg:.1f}  Htop = {max(top_km, 0.0):.2f} km",
        f"% Rupt : HypX = {(column + 0.5) * along_km:.2f} km  Hypz = {(row + 0.5) * down_km:.2f} km"
        f"  avTr = {rise_s:.1f} s  avVr = {speed_km_s:.2f} km/s",
        "%",
        "% " + " inversion-related parameters ".center(96, "-"),
        "%",
        f"% Invs : Nx = {grid.columns}  Nz = {grid.rows}"
        f"  Fmin = {band_hz[0]:.4f} Hz  Fmax = {band_hz[1]:.3f} Hz",
        f"% Invs : Dx = {along_km:.4f} km  Dz = {down_km:.4f} km",
        f"% Invs : Ntw = 1  Nsg = {len(model.segments)}"
        "     (# of time-windows,# of fault segments)",
        "% Invs : LEN = 0.0 s  SHF = 0.0 s     (time-window length and time-shift)",
    ]


def _fits(model: SlipModel) -> Iterator[str]:
    """Comments to other programs. A forecast finds from them what else could have slipped."""
    if model.fits:
        yield "% OFFSETS FITTED, in m: place; east, north, up observed; their sigmas; as fitted"
        for fit in model.fits:
            o = fit.observed
            seen = o.east_m, o.north_m, o.up_m, o.sigma_east_m, o.sigma_north_m, o.sigma_up_m
            values = o.latitude, o.longitude, *seen, fit.east_m, fit.north_m, fit.up_m
            if not o.lost:
                yield "% GNSS " + " ".join("-" if v is None else f"{v:.4f}" for v in values)
        yield "%"


def _crust(model: SlipModel) -> Iterator[str]:
    if model.crust:
        yield from (_RULE, "%", "% VELOCITY-DENSITY STRUCTURE")
        yield from (f"% No. of layers = {len(model.crust)}", "%", "% DEPTH P-VEL S-VEL DENS")
        yield "% [km] [km/s] [km/s] [g/cm^3]"
        for s in model.crust:
            yield f"% {s.top_km:7.2f} {s.vp_km_s:.3f} {s.vs_km_s:.3f} {s.density_kg_m3 / 1000:.3f}"
        yield "%"


def _row(patch: Patch, pulse: Pulse, east_km: float, north_km: float, moment_nm: float) -> str:
    place = patch.latitude, patch.longitude, east_km, north_km, patch.depth_km
    motion = patch.slip_m, patch.rake_deg, pulse.start_s, pulse.duration_s
    usual = " ".join(f"{value:9.4f}" for value in (*place, *motion))
    return (
        f"{usual} {moment_nm:10.3e} {patch.strike_deg:7.2f} {patch.dip_deg:6.2f}"
        f" {patch.length_km:8.4f} {patch.width_km:8.4f}"
    )

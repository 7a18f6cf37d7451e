"""Velocity-model tables: a row for each layer."""

from processing.earth.velocity import DENSITY_SPAN, POISSON_SOLID, Q_SPAN, Layer, VelocityModel
from processing.errors import InputError
from processing.formats.contents import Contents
from processing.formats.tables.columns import Column, Layout
from processing.formats.tables.places import at
from processing.formats.tables.reader import Row, Table, read_tables
from processing.formats.units import METRES
from processing.remarks import worded

_PER_SECOND = ("s", "sec", "seg", "s1")
_SPEEDS = {"": 1.0} | {
    length + per: size for length, size in (("km", 1.0), ("m", 1e-3)) for per in _PER_SECOND
}
_LENGTHS = {"": 1.0} | {unit: metres / 1000 for unit, metres in METRES.items()}
_SHEAR_COLUMNS = "vs_km_s", "vp_vs"
# A little below this, a solid would swell when it is squeezed.
_LEAST_VP_VS = 1.2
_DENSITIES = dict.fromkeys(("", "gcm3", "gcc", "grcm3", "tm3"), 1.0) | {"kgm3": 1e-3}


def _speed(wave: str, span: tuple[float, float], required: bool) -> Column:
    aliases = ("v{}", "{}velocity", "velocity{}", "{}wavevelocity", "velocidad{}", "vel{}")
    names = tuple(alias.format(wave) for alias in aliases)
    return Column(f"v{wave}_km_s", names, required, span, _SPEEDS, vital=True)


VELOCITY_TABLE = Layout(
    worded("velocity model"),
    (
        Column(
            "top_km",
            ("top", "layertop", "topdepth", "depthtotop", "techo", "cima", "depth", "profundidad"),
            required=True,
            span=(-9, 800),
            units=_LENGTHS,
        ),
        _speed("p", (0.2, 14), required=True),
        _speed("s", (0.05, 8), required=False),
        Column("vp_vs", ("vpvs", "vpvsratio"), span=(_LEAST_VP_VS, 10)),
        Column("density_g_cm3", ("density", "rho", "densidad"), False, DENSITY_SPAN, _DENSITIES),
        Column("qp", ("qp", "qalpha"), span=Q_SPAN),
        Column("qs", ("qs", "qbeta", "qmu"), span=Q_SPAN),
        Column("bottom_km", ("bottom", "layerbottom", "base"), False, (-9, 1e9), _LENGTHS),
        Column("thickness_km", ("thickness", "espesor"), False, (0, 1e9), _LENGTHS),
    ),
    most_rows=10_000,
)
# No mantle is as slow as this so far down.
_MANTLE_KM, _SLOWEST_MANTLE_KM_S = 100.0, 7.0
# People write 999 or the like for the bottom of a half-space.
_ENDLESS_KM = 999.0


def read_velocity_model(content: bytes) -> tuple[VelocityModel, tuple[str, ...]]:
    """The layers that can be used, and warnings that name the rest. Raises InputError."""
    tables = read_tables(content, [VELOCITY_TABLE])
    if not tables:
        raise InputError(worded("it is not a table with the columns top_km and vp_km_s"))
    if len(tables) > 1:
        raise InputError(worded("it has a velocity model on more than one sheet; keep one"))
    contents = read_layers(tables[0])
    return contents.models[0], contents.warnings


def read_layers(table: Table) -> Contents:
    by_top: dict[float, Layer] = {}
    rows: dict[float, Row] = {}
    unread = (cause for cause in table.lost if any(name in cause for name in _SHEAR_COLUMNS))
    assumed, flaws = [], [*table.faults, *unread]

    def noting_flaws(row: Row) -> Layer:
        try:
            return layer(row)
        except InputError as error:
            flaws.append(at(row.place, error))
            raise

    def layer(row: Row) -> Layer:
        top, vp = row.values["top_km"], row.values["vp_km_s"]
        vs = row.values.get("vs_km_s") or vp / row.values.get("vp_vs", POISSON_SOLID)
        if vs >= vp:
            raise InputError(worded("Vs is not below Vp"))
        if top in by_top:
            raise InputError(worded("an earlier layer also begins at {top:g} km", top=top))
        if not row.values.keys() & _SHEAR_COLUMNS:
            assumed.append(f"{top:g}")
        if vs > vp / _LEAST_VP_VS:
            flaws.append(at(row.place, worded("Vs is too near Vp for any rock")))
        if by_top and top < next(reversed(by_top)):
            flaws.append(at(row.place, worded("the layer begins above the one before")))
        by_top[top] = Layer(top, vp, vs, *map(row.values.get, ("density_g_cm3", "qp", "qs")))
        rows[top] = row
        return by_top[top]

    given, warnings = table.build(noting_flaws)
    layers = tuple(by_top[top] for top in sorted(by_top))
    for deep in (each for each in layers if each.top_km >= _MANTLE_KM):
        if deep.vp_km_s < _SLOWEST_MANTLE_KM_S:
            raise InputError(
                worded(
                    "a Vp of {vp:g} km/s cannot lie {top:g} km deep; if its depths are metres, "
                    "head them top_m",
                    vp=deep.vp_km_s,
                    top=deep.top_km,
                )
            )
    if layers != given:
        warnings += (worded("the layers are not in order of depth, and were sorted."),)
    if assumed:
        warnings += (
            worded("Vs is missing at {tops} km, and is taken as Vp/√3.", tops=", ".join(assumed)),
        )
    last = rows[layers[-1].top_km]
    bottom = last.values.get(
        "bottom_km", last.values["top_km"] + last.values.get("thickness_km", 0)
    )
    if last.values["top_km"] < bottom < _ENDLESS_KM:
        cause = worded("the last layer has a bottom, so there is no half-space; leave it blank")
        flaws.append(at(last.place, cause))
    return Contents(models=(VelocityModel(layers, flaws=tuple(flaws)),), warnings=warnings)

"""FSP slip models as the USGS and SRCMOD publish them, with one segment or several.

The USGS places subfaults by their centres and SRCMOD by the middle of their top edges; the header
says which. An FSP file gives only the whole length of a pulse, so its two parts are made equal.
"""

import math
import re
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

import numpy as np

from processing.arrays import Floats
from processing.earth import sphere
from processing.earth.rigidity import mean_rigidity_pa
from processing.earth.sphere import is_on_earth, signed_longitude
from processing.errors import InputError
from processing.formats.contents import Contents
from processing.formats.text import decode_text, require_lines
from processing.magnitude.moment import moment_magnitude
from processing.observations import Offset
from processing.origins import Origin
from processing.remarks import worded
from processing.slip_models import Pulse, Segment, SlipModel, Stratum
from processing.solutions import Fit, Patch

MOST_SUBFAULTS = 50_000
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_SEGMENT = re.compile(r"%\s*SEGMENT\s*#", re.IGNORECASE)
_COLUMNS = re.compile(r"%\s*LAT\s+LON\s", re.IGNORECASE)
_TIME = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[T ](\d\d):(\d\d):(\d\d(?:\.\d+)?))?")
_AMERICAN_DATE = re.compile(r"(\d\d?)/(\d\d?)/(\d{4})")
# SRCMOD writes 99, 999 or -99 and the like for what the authors did not give.
_UNKNOWN = (-99.0, 999.0, -999.0, 9999.0)
_MOST_SLIP_M = 200.0
_FIT = re.compile(rf"% GNSS(?: {_NUMBER}){{4}}(?: (?:{_NUMBER}|-)){{4}}(?: {_NUMBER}){{3}}")
_MARK = re.compile(r"[A-Za-z*|]")
# A stated moment within this factor of the subfaults' differs only by the rigidity assumed.
_RIGIDITY_FACTOR = 1.5


@dataclass
class _Block:
    """A segment's comment lines, and its numbered lines of subfaults."""

    comments: list[str] = field(default_factory=list)
    rows: list[tuple[int, str]] = field(default_factory=list)

    @property
    def header(self) -> str:
        return "\n".join(self.comments)


def is_fsp(content: bytes) -> bool:
    head = (decode_text(content[:16384]) or "").lstrip()
    marks = (r"FINITE.SOURCE RUPTURE MODEL", r"^%\s*Mech\s*:", r"^%\s*LAT\s+LON\s.*\bSLIP\b")
    return head.startswith("%") and any(re.search(m, head, re.I | re.M) for m in marks)


def read_fsp(content: bytes) -> Contents:
    require_lines(content, 4 * MOST_SUBFAULTS, "FSP")
    blocks = _blocks(decode_text(content) or "")
    head = blocks[0].header
    filled = [block for block in blocks if block.rows]
    if not filled:
        raise InputError(worded("this FSP file lists no subfaults"))
    if sum(len(block.rows) for block in filled) > MOST_SUBFAULTS:
        raise InputError(
            worded(
                "this FSP file has more than {most_subfaults:,} subfaults",
                most_subfaults=MOST_SUBFAULTS,
            )
        )
    if len(filled) < (stated := _value(head, "Nsg") or 1):
        raise InputError(
            worded(
                "this FSP file has {count} of its {stated:.0f} segments",
                count=len(filled),
                stated=stated,
            )
        )
    crust, warnings = _crust(blocks[0].comments), list[str]()
    by_top = bool(re.search(r"given for top.?cent", "\n".join(b.header for b in blocks), re.I))
    patches: list[Patch] = []
    segments, pulses = [], []
    for block in filled:
        table = _table(block, blocks[0])
        patches += _patches(table, block.header, head, by_top, crust, warnings)
        segments.append(_grid(table["Z"], block.header, head, len(filled) == 1))
        pulses += _pulses(table, head)
    if not any(patch.slip_m > 0 for patch in patches):
        raise InputError(worded("no subfault of this FSP file slips"))
    name = re.search(r"^%\s*Event\s*:(.*)$", head, re.M)
    model = SlipModel(
        patches=tuple(patches),
        segments=tuple(segments),
        pulses=tuple(pulses) if len(pulses) == len(patches) else (),
        origin=_origin(head),
        crust=crust,
        name=" ".join(name[1].split())[:120] if name else "",
        fits=_fits(blocks[0].comments),
    )
    if "SF_MOMENT" not in table:
        model = _with_stated_moment(model, _value(head, "Mo"), warnings)
    return Contents(slip_models=(model,), warnings=tuple(dict.fromkeys(warnings)))


def _with_stated_moment(
    model: SlipModel, moment_nm: float | None, warnings: list[str]
) -> SlipModel:
    """The authors' moment says what rigidity they used, which their layers often do not."""
    if not (moment_nm and moment_nm > 0 and model.moment_nm > 0):
        return model
    ratio = moment_nm / model.moment_nm
    stated, summed = moment_magnitude(moment_nm), moment_magnitude(model.moment_nm)
    if abs(stated - summed) < 0.02:
        return model
    if not 1 / _RIGIDITY_FACTOR < ratio < _RIGIDITY_FACTOR:
        warnings.append(
            worded(
                "its header's moment is Mw {stated:.2f}, but its subfaults give {summed:.2f}, "
                "which is used; check the unit of its slip.",
                stated=stated,
                summed=summed,
            )
        )
        return model
    warnings.append(
        worded(
            "its header's moment is Mw {stated:.2f}, and its subfaults give {summed:.2f}; their "
            "rigidity is scaled to the former, and their slip is kept.",
            stated=stated,
            summed=summed,
        )
    )
    stiffer = (replace(patch, rigidity_pa=patch.rigidity_pa * ratio) for patch in model.patches)
    return replace(model, patches=tuple(stiffer))


def _blocks(text: str) -> list[_Block]:
    """Before the first column titles all is header: SRCMOD leaves some of its lines unmarked."""
    blocks, titled = [_Block()], False
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.strip()
        if _SEGMENT.match(line):
            blocks.append(_Block())
        if not titled and _COLUMNS.match(line):
            blocks[0].rows.clear()
            titled = True
        if line.startswith("%"):
            blocks[-1].comments.append(line)
        elif line:
            blocks[-1].rows.append((number, line))
    return blocks


def _value(header: str, key: str) -> float | None:
    found = re.search(rf"\b{key}\s*=\s*({_NUMBER})", header, re.IGNORECASE)
    value = float(found[1]) if found else math.nan
    return value if math.isfinite(value) and value not in _UNKNOWN else None


def _first(key: str, *headers: str) -> float | None:
    return next((v for header in headers if (v := _value(header, key)) is not None), None)


def _table(block: _Block, first: _Block) -> dict[str, Floats]:
    """The columns, by the names that the header gives them."""
    titles = [line for line in (*first.comments, *block.comments) if _COLUMNS.match(line)]
    if not titles:
        raise InputError(worded("this FSP file does not name its columns (% LAT LON … Z SLIP)"))
    names = titles[-1].lstrip("%").upper().split()
    if missing := [name for name in ("Z", "SLIP") if name not in names]:
        raise InputError(worded("this FSP file has no {missing} column", missing=missing[0]))
    rows = []
    for number, line in block.rows:
        # Some files set a mark, such as an x, between two columns.
        cells = [word for word in line.split() if not _MARK.fullmatch(word)]
        try:
            row = [float(word) for word in cells]
        except ValueError:
            raise InputError(
                worded("line {number} is not a row of numbers", number=number)
            ) from None
        if len(row) < len(names):
            raise InputError(
                worded(
                    "line {number} has {count} of its {count2} columns",
                    number=number,
                    count=len(row),
                    count2=len(names),
                )
            )
        given = dict(zip(names, row, strict=False))
        if not all(map(math.isfinite, given.values())):
            raise InputError(
                worded("line {number} holds a value that is not a number", number=number)
            )
        if not is_on_earth(given["LAT"], given["LON"]) or not -10 <= given["Z"] <= 800:
            raise InputError(worded("line {number} places a subfault off the Earth", number=number))
        if abs(given["SLIP"]) > _MOST_SLIP_M:
            raise InputError(
                worded(
                    "line {number} has {given:g} m of slip; FSP is in metres",
                    number=number,
                    given=given["SLIP"],
                )
            )
        rows.append(row[: len(names)])
    stated = _value(block.header, "Nsbfs")
    if stated and len(rows) < stated:
        raise InputError(
            worded(
                "this FSP file is cut short: {count} of {stated:.0f} subfaults",
                count=len(rows),
                stated=stated,
            )
        )
    return dict(zip(names, np.array(rows).T, strict=True))


def _grid(depths_km: Floats, own: str, head: str, alone: bool) -> Segment:
    """Patches that fill no grid count as one long row."""
    count = len(depths_km)
    length_km, step_km = _value(own, "LEN"), _first("Dx", own, head)
    guesses = [
        _value(head, "Nx") if alone else None,
        int(np.argmax(np.abs(depths_km - depths_km[0]) > 1e-3)),
        length_km / step_km if length_km and step_km else None,
    ]
    fitting = (round(g) for g in guesses if g and 1 <= g <= count and count % round(g) == 0)
    columns = next(fitting, count)
    return Segment(count // columns, columns)


def _patches(
    table: dict[str, Floats],
    own: str,
    head: str,
    by_top: bool,
    crust: tuple[Stratum, ...],
    warnings: list[str],
) -> list[Patch]:
    count = len(table["Z"])

    def each(column: str, *keys: str) -> Floats:
        given = (v for h in (own, head) for key in keys if (v := _value(h, key)) is not None)
        if column in table:
            return table[column]
        if (value := next(given, None)) is None:
            raise InputError(worded("this FSP file gives no {keys}", keys=keys[0]))
        return np.full(count, value)

    strike, dip, rake = each("STRIKE", "STRK", "STRIKE"), each("DIP", "DIP"), each("RAKE", "RAKE")
    length, width = each("DX", "Dx"), each("DZ", "Dz")
    if own != head and not {"DX", "DZ"} & set(table) and _value(own, "Dx") is None:
        # The USGS gives only the first segment's subfault size; the others follow from their own.
        grid, sizes = _grid(table["Z"], own, head, False), (_value(own, "LEN"), _value(own, "WID"))
        if sizes[0] and sizes[1] and grid.rows > 1:
            length = np.full(count, sizes[0] / grid.columns)
            width = np.full(count, sizes[1] / grid.rows)
    if not (np.minimum(length, width).min() > 0 and np.maximum(length, width).max() < 2000):
        raise InputError(worded("this FSP file gives an impossible subfault size (Dx, Dz)"))
    if dip.min() < 0 or dip.max() > 180:
        raise InputError(worded("this FSP file gives a dip that is not from 0° to 180°"))
    overturned = dip > 90
    strike, rake = np.where(overturned, strike + 180, strike), np.where(overturned, -rake, rake)
    dip = np.where(overturned, 180 - dip, dip)
    slip = table["SLIP"]
    if slip.min() < 0:
        warnings.append(worded("negative slip is taken as slip in the opposite direction."))
    rake = sphere.wrap_degrees(np.where(slip < 0, rake + 180, rake))
    half_height, half_across = (width / 2 * f(np.radians(dip)) for f in (np.sin, np.cos))
    sin, cos = np.sin(np.radians(strike)), np.cos(np.radians(strike))

    def shifted(place: tuple[Floats, Floats], along: float, down: float) -> tuple[Floats, Floats]:
        x, y = along * length / 2, down * half_across
        return sphere.from_local_km(*place, x * sin + y * cos, x * cos - y * sin)

    centre = shifted((table["LAT"], table["LON"]), 0, 1 if by_top else 0)
    depth = table["Z"] + (half_height if by_top else 0)
    rigidity = _rigidities_pa(table, length * width, depth, half_height, crust)
    corners = [shifted(centre, *corner) for corner in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    rings = np.array(corners).transpose(2, 0, 1).round(4).tolist()
    numbers = (*centre, depth, strike % 360, dip, length, width, np.abs(slip), rake, rigidity)
    return [
        Patch(*row, outline=tuple((a, b) for a, b in ring))  # type: ignore[misc]
        for row, ring in zip(np.column_stack(numbers).round(5).tolist(), rings, strict=True)
    ]


def _rigidities_pa(
    table: dict[str, Floats],
    areas_km2: Floats,
    depths_km: Floats,
    half_heights_km: Floats,
    crust: tuple[Stratum, ...],
) -> Floats:
    """From each subfault's moment, or else the file's layers, or else a standard Earth."""
    rigidity = mean_rigidity_pa(depths_km - half_heights_km, depths_km + half_heights_km)
    if crust:
        layer = np.searchsorted([s.top_km for s in crust[1:]], depths_km, side="right")
        rigidity = np.array([s.density_kg_m3 * s.vs_km_s**2 * 1e6 for s in crust])[layer]
    potency = np.abs(table["SLIP"]) * areas_km2 * 1e6
    implied = table.get("SF_MOMENT", 0 * potency) / np.maximum(potency, 1.0)
    return np.where((implied > 1e8) & (implied < 3e11), implied, rigidity)


def _pulses(table: dict[str, Floats], head: str) -> list[Pulse]:
    """From the columns, or else from the header's mean rise time and rupture speed."""
    count, speed = len(table["Z"]), _value(head, "avVr")
    durations = table.get("RISE", np.full(count, _value(head, "avTr") or 0.0))
    starts = table.get("TRUP")
    east, north, depth = table.get("X==EW"), table.get("Y==NS"), _value(head, "DEP")
    if starts is None and speed and speed > 0 and depth and east is not None and north is not None:
        starts = np.sqrt(east**2 + north**2 + (table["Z"] - depth) ** 2) / speed
    if starts is None or not durations.max() > 0 or np.isin(durations, _UNKNOWN).all():
        return []
    idle = np.isin(starts, _UNKNOWN) | np.isin(durations, _UNKNOWN)
    times = np.where(idle, 0.0, np.maximum([starts, durations / 2], 0.0)).round(4)
    return [Pulse(start, half, half) for start, half in times.T.tolist()]


def _crust(comments: list[str]) -> tuple[Stratum, ...]:
    """The layers, if the file lists depth, both speeds and density."""
    strata: list[Stratum] = []
    inside = False
    for line in comments:
        inside = inside or bool(re.match(r"%\s*DEPTH\s+P.VEL\s+S.VEL\s+DENS", line, re.I))
        words = line.lstrip("%").split()
        if inside and len(words) >= 4 and all(re.fullmatch(_NUMBER, word) for word in words):
            top, vp, vs, density = map(float, words[:4])
            sound = 0 < vs < vp < 15 and 1 < density < 6 and abs(top) < 3000
            if sound and (not strata or top > strata[-1].top_km):
                strata.append(Stratum(top, vp, vs, density * 1000))
    return tuple(strata)


def _fits(comments: list[str]) -> tuple[Fit, ...]:
    """The offsets that our own static models list. A line that is damaged is only a comment."""
    fits = []
    for line in comments:
        if len(line) < 200 and _FIT.fullmatch(line := " ".join(line.split())):
            v = [math.nan if word == "-" else float(word) for word in line.split()[2:]]
            if is_on_earth(v[0], v[1]) and not any(abs(m) > _MOST_SLIP_M for m in v[2:]):
                up, east, north, vertical = (None if math.isnan(m) else m for m in v[4:8])
                offset = Offset("", v[0], v[1], v[2], v[3], up, east, north, vertical)
                fits.append(Fit(offset, *v[8:]))
    return tuple(fits)


def _origin(head: str) -> Origin | None:
    """Many files give only a date, and then the time is its midnight; with none it is 1970."""
    line = re.search(r"^%\s*Loc\s*:.*$", head, re.M | re.I)
    latitude, longitude, depth = (_value(line[0] if line else "", k) for k in ("LAT", "LON", "DEP"))
    if latitude is None or longitude is None or depth is None or "No hypocentre is known" in head:
        return None
    if not (is_on_earth(latitude, longitude) and -10 <= depth <= 800):
        return None
    event = "\n".join(re.findall(r"^%\s*Event.*$", head, re.M))
    parts = [0.0]
    if found := _TIME.search(event):
        parts = [float(part or 0) for part in found.groups()]
    elif found := _AMERICAN_DATE.search(event):
        parts = [float(found[3]), float(found[1]), float(found[2]), 0, 0, 0]
    try:
        year, month, day, hour, minute = map(int, parts[:5])
        time = datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp() + parts[5]
    except ValueError:
        time = 0.0
    return Origin(time, latitude, signed_longitude(longitude), depth)

"""Station tables: a row for each station, or for each of its channels."""

import re
from collections.abc import Sequence
from dataclasses import replace

from processing.earth.sphere import signed_longitude
from processing.errors import InputError
from processing.formats.contents import Contents, Site
from processing.formats.tables.columns import Column, Layout, words
from processing.formats.tables.reader import Row, Table, at, lost_cells
from processing.formats.tables.sites import (
    CATALOGUE_HEADINGS,
    DEGREES,
    LATITUDE,
    LONGITUDE,
    NETWORK,
    STATION,
    VS30,
)
from processing.formats.units import METRES, ground_motion_unit
from processing.remarks import worded
from processing.settings import STATION_TERMS, describe_settings
from processing.stations import ANY, Channel, GaugeKind, Quantity, Station, quantity_by_code
from processing.times import parse_time

_GAIN_SPAN = (-1e18, 1e18)
_HIGHEST_KM = 9.0
_ANSWERS = dict.fromkeys(("yes", "y", "si", "s", "true", "verdadero", "1"), True) | dict.fromkeys(
    ("no", "n", "false", "falso", "0"), False
)
_GAUGES = dict.fromkeys(("tidegauge", "tide", "mareografo"), GaugeKind.TIDE_GAUGE) | dict.fromkeys(
    ("buoy", "dart", "boya"), GaugeKind.BUOY
)
_GAINS = {
    "counts_per_m": (Quantity.DISPLACEMENT, ""),
    "counts_per_m_s": (Quantity.VELOCITY, "s"),
    "counts_per_m_s2": (Quantity.ACCELERATION, "s2"),
}


def _gain_column(name: str, per_time: str) -> Column:
    # `mms` is millimetres a second, and `ms` metres a second: no two spellings collide.
    units = {length + per_time: 1 / size for length, size in METRES.items()}
    if per_time == "s2":
        units |= {unit: 1 / ground_motion_unit(unit)[1] for unit in ("gal", "g")}
    aliases = ("countsper", "cuentaspor", "counts", "cuentas")
    return Column(name, aliases, span=_GAIN_SPAN, units=units, vital=True)


STATION_TABLE = Layout(
    worded("station table"),
    (
        STATION,
        LATITUDE,
        LONGITUDE,
        NETWORK,
        Column(
            "elevation_m",
            (
                "elevation",
                "elevacion",
                "elev",
                "altitude",
                "altitud",
                "height",
                "altura",
                "alt",
                "stel",
                "ele",
                "cota",
                "hgt",
            ),
            span=(-12_000, 9_000),
            units={"": 1.0, "msnm": 1.0, "masl": 1.0, **METRES},
        ),
        VS30,
        *(
            Column(s.name, (s.name.replace("_", ""),), span=(s.minimum or 0, s.maximum or 0))
            for s in describe_settings()
            if s.name in STATION_TERMS
        ),
        Column("label", ("label", "etiqueta")),
        Column("town", ("town", "city", "localidad", "poblacion", "ciudad", "sitename")),
        Column("sea_level", ("sealevel", "niveldelmar")),
        Column("enabled", ("enabled", "habilitada")),
        Column("restricted", ("restricted", "restringida")),
        Column("epoch_start", ("epochstart", "starttime")),
        Column("epoch_end", ("epochend", "endtime")),
        Column("channel", ("channel", "canal", "cha", "chan")),
        Column("location", ("locationcode", "loc", "location")),
        Column("azimuth_deg", ("azimuth", "azimut", "acimut"), span=(-360, 360), units=DEGREES),
        Column("dip_deg", ("dip",), span=(-90, 90), units=DEGREES),
        Column(
            "counts_per_unit",
            (
                "countsperunit",
                "cuentasporunidad",
                "sensitivity",
                "sensibilidad",
                "gain",
                "ganancia",
                "scale",
            ),
            span=_GAIN_SPAN,
            vital=True,
        ),
        Column("gain_hz", ("scalefreq", "scalefrequency"), span=(0, 1e6)),
        Column("unit", ("unit", "units", "unidad", "unidades", "scaleunits")),
        *(_gain_column(name, per_time) for name, (_, per_time) in _GAINS.items()),
    ),
    foreign=CATALOGUE_HEADINGS,
    most_rows=200_000,
)


def read_stations(table: Table) -> Contents:
    """One Station a row; the rows of one station are joined later, with all other metadata."""
    lost: list[str] = []
    # The FDSN's text leaves a blank location blank. In other tables a blank is any location.
    is_fdsn = "gain_hz" in table.headings

    def site(row: Row) -> Site:
        enabled, station = None, _station(row)
        # A row that may have been meant to close a station must not open it.
        restricted = _yes_or_no(row, "restricted")
        try:
            enabled = _yes_or_no(row, "enabled")
        except InputError as error:
            lost.append(at(row.place, error))
        try:
            station = replace(station, channels=_channels(row, "" if is_fdsn else ANY))
        except InputError as error:
            # Clocks, voltages and logs are not ground motion, and nobody misses them.
            if not is_fdsn or quantity_by_code(row.values.get("channel", "")):
                lost.append(at(row.place, str(error).rstrip(".")))
        terms = {name: row.values[name] for name in STATION_TERMS if name in row.values}
        return Site(station, row.values.get("town", ""), enabled, restricted, terms=terms)

    if not table.headings.keys() & {"counts_per_unit", *_GAINS}:
        # With no channels to carry the epochs, a station's present place must come first.
        rows = sorted(table.rows, key=lambda row: "" < row.values.get("epoch_end", "") < "2100")
        table = table.with_rows(rows).without("azimuth_deg", "dip_deg")
    sites, warnings = table.build(site)
    heading = table.headings.get("elevation_m")
    sites, notes = in_metres(sites, is_stated=bool(heading and heading.unit))
    return Contents(sites=sites, warnings=(*warnings, *lost_cells(lost), *notes))


def in_metres(sites: Sequence[Site], is_stated: bool) -> tuple[tuple[Site, ...], tuple[str, ...]]:
    """The sites, with elevations that can only be kilometres turned into metres; and notes.

    A network on a beach may lie below 9 m too, but is seldom levelled to the centimetre.
    """
    heights = {site.station.elevation_m for site in sites} - {0.0}
    if all(h.is_integer() for h in heights) or max(map(abs, heights)) >= _HIGHEST_KM:
        return tuple(sites), ()
    most = max(heights, key=abs)
    telling = sum(abs(height) < 1 or round(height, 1) != height for height in heights)
    if is_stated or len(heights) < 3 or 2 * telling <= len(heights):
        doubt = worded(
            "its elevations reach only {most:g} m and look like km; if they are, head them "
            "elevation_km.",
            most=most,
        )
        return tuple(sites), (doubt,) if len(heights) > 1 else ()
    raised = (
        replace(s, station=replace(s.station, elevation_m=round(1000 * s.station.elevation_m, 6)))
        for s in sites
    )
    note = worded(
        "its elevations have no unit and reach only {most:g}, so they are read as km; if "
        "they are metres, head them elevation_m.",
        most=most,
    )
    return tuple(raised), (note,)


def _yes_or_no(row: Row, name: str) -> bool | None:
    if name not in row.values:
        return None
    answer = _ANSWERS.get("".join(words(row.values[name])))
    if answer is None:
        raise InputError(
            worded("{name} {values!r} is neither yes nor no", name=name, values=row.values[name])
        )
    return answer


def _station(row: Row) -> Station:
    values = row.values
    network, code = values.get("network", ""), values["station"]
    if not network and re.fullmatch(r"\w{1,2}\.\w+(?:\.[\w-]{0,2}(?:\.[\w?*]{0,3})?)?", code):
        network, code = code.split(".")[:2]
    return Station(
        code=code,
        latitude=values["latitude"],
        longitude=signed_longitude(values["longitude"]),
        network=network.upper(),
        elevation_m=values.get("elevation_m", 0.0),
        label=values.get("label", ""),
        vs30_m_s=values.get("vs30_m_s"),
        sea_level=_gauge_kind(values.get("sea_level", "no")),
    )


def _gauge_kind(text: str) -> GaugeKind | None:
    """A gauge that is not understood must not pass for a seismic station."""
    word = "".join(words(text))
    if word and word not in _GAUGES and _ANSWERS.get(word) is not False:
        raise InputError(worded("sea_level {text!r} is neither tide gauge nor buoy", text=text))
    return _GAUGES.get(word)


def _channels(row: Row, blank_location: str) -> tuple[Channel, ...]:
    values = row.values
    gains = [(quantity, values[name]) for name, (quantity, _) in _GAINS.items() if name in values]
    if "counts_per_unit" in values:
        if "unit" not in values:
            raise InputError(worded("counts_per_unit needs a unit, such as m or m/s**2"))
        quantity, size = ground_motion_unit(values["unit"])
        gains.append((quantity, values["counts_per_unit"] / size))
    if not gains:
        return ()
    if any(gain == 0 for _, gain in gains):
        raise InputError(worded("the gain is zero"))
    start, end = (
        parse_time(values[name]) if name in values else None
        for name in ("epoch_start", "epoch_end")
    )
    if "channel" not in values:
        return tuple(Channel(ANY, quantity, gain, start=start, end=end) for quantity, gain in gains)
    location = values.get("location", blank_location)
    return tuple(
        Channel(
            values["channel"].upper(),
            quantity,
            gain,
            # A spreadsheet turns location 00 into 0.
            location=""
            if location == "--"
            else location.zfill(2)
            if location.isdigit()
            else location,
            azimuth_deg=values.get("azimuth_deg"),
            dip_deg=values.get("dip_deg"),
            start=start,
            end=end,
            gain_hz=values.get("gain_hz") or 1.0,
        )
        for quantity, gain in gains
    )

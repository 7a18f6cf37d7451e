"""The columns that say which station a row is about and where it stands."""

from processing.formats.tables.columns import Column
from processing.shaking.ground import VS30_SPAN_M_S

# An earthquake catalogue has names and coordinates too; these headings give it away.
CATALOGUE_HEADINGS = ("magnitude", "magnitud", "mag", "mw", "ml", "depthkm")
DEGREES = dict.fromkeys(
    ("", "deg", "degree", "degrees", "dd", "decimal", "decimaldegrees", "grados", "wgs84"), 1.0
)


def _degrees(positive: tuple[str, ...], negative: tuple[str, ...]) -> dict[str, float]:
    signs = {**dict.fromkeys(positive, 1.0), **dict.fromkeys(negative, -1.0)}
    return DEGREES | {unit + side: sign for unit in DEGREES for side, sign in signs.items()}


STATION = Column(
    "station",
    (
        "station", "estacion", "stationcode", "codigoestacion", "codigodeestacion", "sta", "stn",
        "stat", "code", "codigo", "clave", "stationid", "site", "siteid", "sitio", "stationname",
        "name", "nombre", "id",
    ),
    required=True,
)  # fmt: skip
NETWORK = Column("network", ("network", "red", "net", "networkcode"))
LATITUDE = Column(
    "latitude",
    ("latitude", "latitud", "lat", "stla", "evla", "nlat", "enlem"),
    required=True,
    span=(-90, 90),
    units=_degrees(("n", "north", "norte"), ("s", "south", "sur")),
    hemispheres=("n", "s"),
)
LONGITUDE = Column(
    "longitude",
    ("longitude", "longitud", "lon", "long", "lng", "stlo", "evlo", "elong", "boylam"),
    required=True,
    span=(-180, 360),
    units=_degrees(("e", "east", "este"), ("w", "o", "west", "oeste")),
    hemispheres=("e", "wo"),
)
VS30 = Column(
    "vs30_m_s",
    ("vs30",),
    span=VS30_SPAN_M_S,
    units={"": 1.0, "ms": 1.0, "mps": 1.0, "ms1": 1.0, "mseg": 1.0, "kms": 1000.0},
)

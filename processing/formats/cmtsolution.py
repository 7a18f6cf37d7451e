"""CMTSOLUTION, the Global CMT project's text format."""

import re
from datetime import UTC, datetime

from processing.earth.sphere import is_on_earth, signed_longitude
from processing.errors import InputError
from processing.formats.contents import Contents, MomentTensor
from processing.formats.text import decode_text
from processing.mechanism.tensor import ELEMENTS, Tensor
from processing.observations import Origin
from processing.remarks import worded

_DECIMAL = r"(-?\d+(?:\.\d*)?)"
_HYPOCENTRE = re.compile(
    r"^ *[A-Za-z]{0,5} *(\d{4})" + r" +(\d{1,2})" * 4 + rf" +{_DECIMAL}" + rf" *{_DECIMAL}" * 3,
    re.MULTILINE,
)
_N_M_PER_DYNE_CM = 1e-7


def is_cmtsolution(content: bytes) -> bool:
    head = decode_text(content[:4096]) or ""
    return all(re.search(rf"(?mi)^ *{key} *:", head) for key in ("event name", "half duration"))


def read_cmtsolution(content: bytes) -> Contents:
    """Each solution's hypocentre (its first line, not the centroid) and best double couple."""
    text = (decode_text(content) or "").expandtabs()
    heads = list(_HYPOCENTRE.finditer(text))
    if not heads:
        raise InputError(worded("the CMTSOLUTION's first line gives no time and hypocentre"))
    ends = [head.start() for head in heads[1:]] + [len(text)]
    solutions = (_solution(h, text[h.end() : end]) for h, end in zip(heads, ends, strict=True))
    return Contents(moment_tensors=tuple(solutions))


def _solution(head: re.Match[str], body: str) -> MomentTensor:
    year, month, day, hour, minute = map(int, head.groups()[:5])
    second, latitude, longitude, depth_km = map(float, head.groups()[5:])
    try:
        time = datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp() + second
    except ValueError as error:
        raise InputError(
            worded("the CMTSOLUTION's time is impossible ({cause})", cause=error)
        ) from None
    if not (is_on_earth(latitude, longitude) and 0 <= depth_km <= 800 and 0 <= second <= 61):
        raise InputError(worded("the CMTSOLUTION's hypocentre is impossible"))
    tensor = Tensor.of([_element(body, name[1:]) * _N_M_PER_DYNE_CM for name in ELEMENTS])
    if not tensor.moment_nm > 0:
        raise InputError(worded("the CMTSOLUTION's moment tensor has no double couple"))
    origin = Origin(time, latitude, signed_longitude(longitude), depth_km)
    return MomentTensor(origin, tensor.moment_nm, tensor.planes, _centroid(body, time))


def _centroid(body: str, time: float) -> Origin | None:
    keys = ("time shift", "latitude", "longitude", "depth")
    found = [re.search(rf"(?mi)^ *{key} *: *{_DECIMAL} *$", body) for key in keys]
    if not all(found):
        return None
    shift_s, latitude, longitude, depth_km = (float(match[1]) for match in found if match)
    if not is_on_earth(latitude, longitude) or abs(shift_s) > 600:
        return None
    return Origin(time + shift_s, latitude, signed_longitude(longitude), depth_km)


def _element(body: str, name: str) -> float:
    match = re.search(rf"(?mi)^ *M{name} *: *([-+]?\d+\.?\d*(?:[ed][-+]?\d\d?)?) *$", body)
    if not match:
        raise InputError(worded("the CMTSOLUTION gives no number for M{name}", name=name))
    return float(match[1].lower().replace("d", "e"))

"""A region as a TOML file, whose keys are the fields of `Region`."""

import tomllib
from typing import Any

import tomli_w
from pydantic import TypeAdapter, ValidationError

from processing.earth.velocity import POISSON_SOLID
from processing.errors import InputError
from processing.formats.text import decode_text
from processing.regions import NEUTRAL, Region
from processing.remarks import worded
from processing.serial import to_plain


def read_region(content: bytes) -> Region:
    """Raises InputError. A misspelt key is refused, since its value would be lost in silence."""
    try:
        plain = tomllib.loads(decode_text(content) or "")
        _assume_vs(plain.get("layers"))
        region = TypeAdapter(Region).validate_python(plain, extra="forbid")
    except tomllib.TOMLDecodeError as error:
        raise InputError(worded("it is not a region in TOML ({cause})", cause=error)) from None
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            worded("{names}: {cause}", names=".".join(map(str, first["loc"])), cause=first["msg"])
        ) from None
    region.check()
    return region


def _assume_vs(layers: Any) -> None:
    """As a velocity table does. What is no list of layers is left for the validation to name."""
    for layer in layers if isinstance(layers, list) else ():
        if isinstance(layer, dict) and isinstance(vp := layer.get("vp_km_s"), int | float):
            layer.setdefault("vs_km_s", vp / POISSON_SOLID)


def write_region(region: Region) -> bytes:
    """Without the keys that say nothing."""
    usual: dict[str, Any] = to_plain(NEUTRAL)
    plain = TypeAdapter(Region).dump_python(region, mode="json", exclude_none=True)
    return tomli_w.dumps({k: v for k, v in plain.items() if v != usual[k]}).encode()

"""The optional tile server."""

import re

from django.core.exceptions import ImproperlyConfigured

_ADDRESS = re.compile(r"(https?://(?:\{s\}\.)?[\w.-]+(?::\d+)?)?/(?!/)\S*")


def tile_sources(address: str) -> list[str]:
    """What the Content-Security-Policy must allow for tiles from `address`, which may be empty."""
    if not address:
        return []
    match = _ADDRESS.fullmatch(address)
    if not match or not all(field in address for field in ("{z}", "{x}", "y}")):
        raise ImproperlyConfigured(
            "VIGIA_MAP_TILES must look like https://tiles.example.org/{z}/{x}/{y}.png, "
            f"not {address!r}."
        )
    return [match[1].replace("{s}", "*")] if match[1] else []

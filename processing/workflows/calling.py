"""What every function of the library does with its arguments, before its workflow sees them."""

import inspect
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, wraps
from numbers import Integral
from typing import Any

from processing.errors import InputError

_KINDS: dict[str, tuple[Any, str]] = {
    "settings": (Mapping, "a dict, such as {'confirmations': 2}"),
    "progress": (Callable, "a function"),
    "seed": (Integral, "a whole number"),
    **dict.fromkeys(("station", "master"), (str, "text")),
    **dict.fromkeys(("out", "plot", "traces"), (str | os.PathLike, "a path")),
}


@cache
def public(workflow: Callable[..., Any]) -> Callable[..., Any]:
    """It takes lists of sources too, and raises InputError for a keyword that it cannot use."""
    name, signature = workflow.__name__, inspect.signature(workflow)

    @wraps(workflow)
    def call(*sources: Any, **options: Any) -> Any:
        for key, (kind, form) in _KINDS.items():
            if options.get(key) is None:
                options.pop(key, None)
            elif not isinstance(options[key], kind):
                raise InputError(f"{key} must be {form}, not {options[key]!r}.")
        try:
            signature.bind(**options)
        except TypeError as error:
            known = (p.name for p in signature.parameters.values() if p.kind is p.KEYWORD_ONLY)
            raise InputError(f"{name}: {error}. Its options are {', '.join(known)}.") from None
        return workflow(*_each(sources), **options)

    # Where pickle finds it, for a pool of processes.
    call.__module__ = "processing"
    return call


def _each(sources: Iterable[Any]) -> Iterator[Any]:
    for source in sources:
        yield from _each(source) if isinstance(source, list | tuple | Iterator) else [source]

"""How inner loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

_Function = TypeVar("_Function", bound=Callable[..., Any])


def frugal(function: _Function) -> _Function:
    """Compile one that makes no array. Numba otherwise counts references to each array at each
    call, which in a loop over samples takes several times as long as the work."""
    options: dict[str, Any] = {"fastmath": {"contract"}, "forceinline": True, "_nrt": False}
    return cast(_Function, njit(function, cache=True, nogil=True, error_model="numpy", **options))

"""The science of Vigía: plain typed Python, with no web framework, sockets or wall clock.

Only names listed in `__all__` here are public; docs/library.md shows them in use. Every submodule
is internal and may change.

A package is a subject. The modules beside them are what several subjects share: the values that
are stored (`origins` to `solutions`), records and their stations (`packets`, `response`), and
plumbing (`times`, `cores`). pyproject.toml lists them all, by kind and in order.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from processing.errors import InputError
from processing.workflows.calling import public

if TYPE_CHECKING:
    from processing.workflows.analyze import analyze
    from processing.workflows.calibrate import calibrate
    from processing.workflows.catalog import catalog
    from processing.workflows.flood import flood
    from processing.workflows.invert import invert
    from processing.workflows.locate import locate
    from processing.workflows.match import match
    from processing.workflows.mechanism import solve_mechanism
    from processing.workflows.pick import pick
    from processing.workflows.position import position
    from processing.workflows.relocate import relocate
    from processing.workflows.scenario import simulate
    from processing.workflows.series import series
    from processing.workflows.shaking import map_shaking
    from processing.workflows.spectrum import spectrum
    from processing.workflows.tsunami import forecast_tsunami

__version__ = "0.1.0"

__all__ = [
    "InputError", "analyze", "calibrate", "catalog", "flood", "forecast_tsunami", "invert",
    "locate", "map_shaking", "match", "pick", "position", "relocate", "series", "simulate",
    "solve_mechanism", "spectrum",
]  # fmt: skip

# These commands' names belong to subpackages.
_WORKFLOWS = {
    "forecast_tsunami": "tsunami",
    "map_shaking": "shaking",
    "simulate": "scenario",
    "solve_mechanism": "mechanism",
}


def __getattr__(name: str) -> Any:
    """The science takes seconds to load, which a program that wants one submodule is spared."""
    if name not in __all__:
        raise AttributeError(f"module 'processing' has no attribute {name!r}")
    module = import_module(f"processing.workflows.{_WORKFLOWS.get(name, name)}")
    return public(getattr(module, name))


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

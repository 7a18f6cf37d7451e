"""A catalogue's count, completeness and b-value, and its conversion."""

from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from processing.catalogue import selection
from processing.catalogue.entries import Catalogue
from processing.catalogue.recurrence import gutenberg_richter
from processing.errors import InputError
from processing.formats.catalogues.reading import read_catalogues
from processing.progress import Progress, quietly
from processing.report.catalogue import catalogue_json, catalogue_text, left_out_text
from processing.workflows.basis import Wishes
from processing.workflows.results import BY_SUFFIX, Events
from processing.workflows.sources import files_of, write_files


def _number(form: str, span: tuple[float, float], text: str) -> float:
    return selection.parse_numbers(text, form, span)[0]


_MAGNITUDE, _DEPTH = partial(_number, "M", (-5, 10)), partial(_number, "KM", (-10, 800))
FILTERS: dict[str, tuple[str, Callable[[str], Any], str]] = {
    "start": ("TIME", selection.parse_start, "the first day or time, in UTC unless it has a zone"),
    "end": ("TIME", selection.parse_end, "the last day, which is included, or time"),
    "box": ("SOUTH,NORTH,WEST,EAST", selection.parse_box, "only events in this box"),
    "circle": ("LAT,LON,RADIUS_KM", selection.parse_circle, "only events in this circle"),
    "min_magnitude": ("M", _MAGNITUDE, "only events at least this large"),
    "max_magnitude": ("M", _MAGNITUDE, "only events at most this large"),
    "min_depth": ("KM", _DEPTH, "only events at least this deep"),
    "max_depth": ("KM", _DEPTH, "only events at most this deep"),
}


def catalog(
    *sources: Any,
    region: Any = None,
    settings: Any = None,
    out: Any = None,
    progress: Progress = quietly,
    **filters: Any,
) -> Events:
    """Of the earthquakes that pass the `filters`. `out` names a file for them."""
    wishes, wanted = Wishes.parse(settings, region), _selection(filters)
    if out := out and Path(out):
        if out.suffix.lower() not in BY_SUFFIX:
            problem = f"--out: the name must end in .csv, .xml, .isf or .nordic, not {out.name!r}."
            raise InputError(problem)
        if out.resolve() in {Path(s).resolve() for s in sources if isinstance(s, str | Path)}:
            raise InputError(f"--out: {out} is an input; choose another name.")
    listing = read_catalogues(files_of(sources))
    progress(0.8)
    everything = Catalogue.of(listing.held)
    chosen = everything.take(wanted.holds(everything))
    types = listing.other_types()
    others = [types[key] for key in chosen.key.astype(int).tolist()]
    left_out = dict(Counter(filter(None, others)).most_common())
    events = chosen.take(np.array([not other for other in others], dtype=bool))
    entries = listing.held.take(events.key.astype(int).tolist())
    scales = Counter(entries.column("magnitude_type"))
    recurrence = gutenberg_richter(events.magnitude, wishes.for_reading(), scales)
    nothing = f"The filters leave none of the {len(everything)} events."
    remarks = recurrence.remarks if entries else [] if left_out else [nothing]
    if out:
        write_files({out: BY_SUFFIX[out.suffix.lower()].write(entries, "")})
    result = Events(
        catalogue_json(events, recurrence) | {"left_out": left_out},
        [*left_out_text(left_out), *remarks, *listing.warnings],
        partial(catalogue_text, events, recurrence),
        {"region": wishes.used_region()},
    )
    result.entries = entries
    return result


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _selection(filters: Mapping[str, Any]) -> selection.Selection:
    limits: dict[str, Any] = {}
    for name, given in filters.items():
        if name not in FILTERS:
            raise InputError(f"There is no filter {name}; there are {', '.join(FILTERS)}.")
        text = ",".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
        try:
            limits |= {} if given is None else {name: FILTERS[name][1](text)}
        except InputError as error:
            raise InputError(f"{flag(name)}: {error}.") from None
    for low, high in selection.RANGES:
        if low in limits and high in limits and limits[low] > limits[high]:
            raise InputError(f"{flag(low)} is beyond {flag(high)}.")
    return selection.Selection(**limits)

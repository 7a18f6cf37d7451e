"""`catalog`: a catalogue's count, completeness and b-value, and its conversion."""

from argparse import ArgumentParser
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from processing.catalogue import selection
from processing.catalogue.entries import Catalogue
from processing.catalogue.recurrence import gutenberg_richter
from processing.errors import InputError
from processing.formats.catalogues.quakeml import write_quakeml
from processing.formats.catalogues.reading import read_catalogues
from processing.formats.catalogues.table import write_entries
from processing.formats.files import Limits, read_files
from processing.report.catalogue import catalogue_json, catalogue_text, left_out_text
from webapp.analysis.command import FileCommand, add_json_option
from webapp.analysis.locating import write_file
from webapp.analysis.options import add_set_option, chosen_settings

_WRITERS = {".csv": write_entries, ".xml": write_quakeml, ".quakeml": write_quakeml}


def _number(form: str, span: tuple[float, float], text: str) -> float:
    return selection.parse_numbers(text, form, span)[0]


_MAGNITUDE, _DEPTH = partial(_number, "M", (-5, 10)), partial(_number, "KM", (-10, 800))
_FILTERS: dict[str, tuple[str, Callable[[str], Any], str]] = {
    "start": ("TIME", selection.parse_start, "the first day or time, in UTC unless it has a zone"),
    "end": ("TIME", selection.parse_end, "the last day, which is included, or time"),
    "box": ("SOUTH,NORTH,WEST,EAST", selection.parse_box, "only events in this box"),
    "circle": ("LAT,LON,RADIUS_KM", selection.parse_circle, "only events in this circle"),
    "min_magnitude": ("M", _MAGNITUDE, "only events at least this large"),
    "max_magnitude": ("M", _MAGNITUDE, "only events at most this large"),
    "min_depth": ("KM", _DEPTH, "only events at least this deep"),
    "max_depth": ("KM", _DEPTH, "only events at most this deep"),
}


class Command(FileCommand):
    help = "Count a catalogue's earthquakes, and measure its completeness and b-value."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("inputs", nargs="+", metavar="INPUT", help="a file, archive or folder")
        for name, (form, _, meaning) in _FILTERS.items():
            parser.add_argument(_flag(name), metavar=form, help=meaning)
        parser.add_argument(
            "--out", type=Path, metavar="FILE", help="write the events, as .csv or QuakeML (.xml)"
        )
        add_set_option(parser)
        add_json_option(parser)

    def handle(self, *args: str, **options: Any) -> None:
        settings, wanted, out = chosen_settings(options), _selection(options), options["out"]
        if out and out.suffix.lower() not in _WRITERS:
            raise InputError(f"--out: the name must end in .csv or .xml, not {out.name!r}.")
        if out and out.resolve() in {Path(given).resolve() for given in options["inputs"]}:
            raise InputError(f"--out: {out} is an input; choose another name.")
        with self.progress("Reading"):
            listing = read_catalogues(read_files(options["inputs"], Limits()))
        everything = Catalogue.of(listing.entries)
        chosen = everything.take(wanted.holds(everything))
        types = listing.other_types()
        others = [types[int(key)] for key in chosen.key]
        left_out = dict(Counter(filter(None, others)).most_common())
        events = chosen.take(np.array([not other for other in others], dtype=bool))
        entries = [listing.entries[int(key)] for key in events.key]
        scales = Counter(entry.magnitude_type for entry in entries)
        recurrence = gutenberg_richter(events.magnitude, settings, scales)
        nothing = f"The filters leave none of the {len(everything)} events."
        remarks = map(str, recurrence.remarks) if entries else [] if left_out else [nothing]
        warnings = [*left_out_text(left_out), *remarks, *listing.warnings]
        if out:
            write_file(out, _WRITERS[out.suffix.lower()](entries))
        if options["json"]:
            self.print_json(catalogue_json(events, recurrence) | {"left_out": left_out}, warnings)
        else:
            self.print_report(catalogue_text(events, recurrence), warnings)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _selection(options: dict[str, Any]) -> selection.Selection:
    limits = {}
    for name, (_, parse, _) in _FILTERS.items():
        if options[name] is not None:
            try:
                limits[name] = parse(options[name])
            except InputError as error:
                raise InputError(f"{_flag(name)}: {error}.") from None
    for low, high in selection.RANGES:
        if low in limits and high in limits and limits[low] > limits[high]:
            raise InputError(f"{_flag(low)} is beyond {_flag(high)}.")
    return selection.Selection(**limits)

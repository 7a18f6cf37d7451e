"""Options that the commands which take recorded data share. Each is the library's keyword."""

from argparse import ArgumentParser
from collections.abc import Iterable
from pathlib import Path

from processing.earth.velocity import BUILT_IN_MODELS
from processing.errors import InputError


def add_input_options(parser: ArgumentParser) -> None:
    """INPUT, `--region` and `--set`."""
    parser.add_argument("inputs", nargs="+", metavar="INPUT", help="a file, archive or folder")
    add_region_option(parser)
    add_set_option(parser)


def add_region_option(
    parser: ArgumentParser, usual: str = "the built-in one at the stations"
) -> None:
    parser.add_argument(
        "--region",
        type=Path,
        metavar="FILE",
        help=f"a region, as the admin exports it (default: {usual})",
    )


def add_origin_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--origin",
        metavar="TIME,LAT,LON,DEPTH_KM",
        help="a known hypocentre, such as 2010-02-27T06:34:11.5Z,-36.12,-72.90,23; or `data`, to "
        "pass over one that the files state",
    )


def add_model_option(parser: ArgumentParser, last: str = "ak135") -> None:
    parser.add_argument(
        "--model",
        choices=list(BUILT_IN_MODELS),
        help=f"a built-in velocity model (default: that among the inputs, the region's, or {last})",
    )


def add_events_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="write the events, as .csv, or with their picks as .xml, .isf or .nordic",
    )


def add_set_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        dest="assignments",
        metavar="NAME=VALUE",
        help="change a setting (the settings command lists them); may be repeated",
    )


def changes_in(assignments: Iterable[str]) -> dict[str, str]:
    changes = {}
    for assignment in assignments:
        name, equals, value = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"Write a setting as NAME=VALUE, not {assignment!r}.")
        changes[name] = value
    return changes

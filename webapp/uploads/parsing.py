"""Parsing files one by one in a process of their own, so that a file which crashes or hangs its
parser costs only itself. The job's limits of time and memory hold for that process too."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from multiprocessing import Pipe

from django.utils.translation import gettext_noop

from processing.errors import InputError
from processing.formats.contents import Contents
from processing.formats.detection import format_of, read_content
from processing.formats.files import File, about, skipped
from processing.formats.miniseed_files import read_stored_miniseed
from processing.formats.shelf import Shelf
from processing.remarks import worded
from webapp.runtime import confinement
from webapp.uploads import limits

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Reading:
    """What a file holds, or the `problem` that keeps it from being used."""

    name: str
    format: str = ""
    contents: tuple[Contents, ...] = ()
    problem: str = ""

    @property
    def sentences(self) -> list[str]:
        """Its warnings, each with its name."""
        if self.problem:
            return [skipped(self.name, self.problem)]
        return [about(self.name, warning) for held in self.contents for warning in held.warnings]


def parse_apart(files: Sequence[File]) -> Iterator[Reading]:
    """A reading of each file, in order."""
    shelf = Shelf()
    for is_shelved, group in groupby(files, lambda file: bool(file.shelved)):
        run, done = list(group), 0
        while done < len(run):
            # Samples that stay on disk cannot be sent, and libmseed outlives any file.
            for reading in map(_parse, run) if is_shelved else _until_it_breaks(run[done:]):
                done += 1
                held = tuple(shelf.lightened(reading.name, each) for each in reading.contents)
                yield replace(reading, contents=held)


def _until_it_breaks(files: Sequence[File]) -> Iterator[Reading]:
    receiver, sender = Pipe(duplex=False)

    def parse_all() -> None:
        for file in files:
            sender.send(_parse(file))

    with receiver, confinement.child(parse_all, limits.MOST_PARSE_BYTES):
        sender.close()
        for file in files:
            if not receiver.poll(limits.LONGEST_PARSE_S):
                problem = worded(
                    "reading it took more than {seconds:g} s", seconds=limits.LONGEST_PARSE_S
                )
                yield Reading(file.name, problem=problem)
                return
            try:
                reading = receiver.recv()  # written by our own child, never by the user
            except (EOFError, OSError):
                yield Reading(
                    file.name, problem=worded("it crashed the reader, and is probably damaged")
                )
                return
            yield reading


def _parse(file: File) -> Reading:
    if file.problem:
        return Reading(file.name, problem=file.problem)
    try:
        stored = file.shelved and [read_stored_miniseed(file.shelved)]
        contents = tuple(stored or read_content(file.content))
        return Reading(file.name, format_of(file.content) or gettext_noop("Table"), contents)
    except InputError as error:
        return Reading(file.name, problem=str(error))
    except MemoryError:
        return Reading(
            file.name, problem=worded("reading it needs more memory than one file may use")
        )
    except Exception as fault:  # noqa: BLE001
        _log.exception("Cannot read an uploaded file")
        return Reading(
            file.name, problem=worded("it cannot be read ({fault})", fault=type(fault).__name__)
        )

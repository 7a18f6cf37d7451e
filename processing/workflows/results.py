"""What a workflow returns: its command's JSON, which also knows its report and its events."""

import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from processing.catalogue.entries import Entry
from processing.catalogue.quality import Quality
from processing.formats.catalogues.quakeml import write_quakeml
from processing.formats.catalogues.writing import FORMATS
from processing.hypocentres import Hypocentre
from processing.magnitude.early_amplitudes import with_amplitudes
from processing.magnitude.plausibility import too_large
from processing.origins import Origin
from processing.picks import Pick
from processing.settings import Settings
from processing.solutions import Magnitude, Revision
from processing.times import format_time
from processing.workflows.basis import Use

if TYPE_CHECKING:
    import obspy

BY_SUFFIX = {f".{suffix}": each for suffix, each in FORMATS.items()} | {".quakeml": FORMATS["xml"]}


class Result(dict[str, Any]):
    """`used` names the region, model and origin that had a part in it."""

    def __init__(
        self,
        content: Mapping[str, Any],
        warnings: Iterable[object],
        text: Callable[[], str],
        used: Mapping[str, Use] | None = None,
        written: str = "",
    ) -> None:
        said = list(dict.fromkeys(map(str, warnings)))
        super().__init__({**content, "used": {}, "warnings": said})
        self._text, self._written = text, written
        for what, use in (used or {}).items():
            self.name_use(what, use)

    def name_use(self, what: str, use: Use) -> None:
        self["used"][what] = {"name": use.name or None, "reason": str(use.reason)}

    def report(self) -> str:
        """What the command prints for people, but for the warnings."""
        lines = [
            f"{what.capitalize():<8}{use['name'] + '. ' if use['name'] else ''}{use['reason']}"
            for what, use in self["used"].items()
        ]
        return "\n\n".join(filter(None, [self._text(), "\n".join(lines)])) + self._written


class Events(Result):
    """One that holds earthquakes. It has an entry for each, or None for one with no origin."""

    entries: Sequence[Entry | None] = ()

    def of(self, entries: Iterable[Entry | None]) -> "Events":
        self.entries = list(entries)
        sizes = (event.get("magnitude") for event in self.get("events", ()))
        for doubt in too_large((size["type"], size["value"]) for size in sizes if size):
            if not any(str(doubt) in warning for warning in self["warnings"]):
                self["warnings"].insert(0, str(doubt))
        return self

    def quakeml(self) -> bytes:
        return write_quakeml(filter(None, self.entries))

    def to_catalog(self) -> "obspy.Catalog":
        """In the order of `events`, with preferred origins and magnitudes, and picks."""
        import obspy
        from obspy.core import event as quake

        catalog = obspy.read_events(io.BytesIO(self.quakeml()), "QUAKEML")
        for number in (n for n, entry in enumerate(self.entries) if entry is None):
            catalog.events.insert(number, unplaced := quake.Event())
            if size := self["events"][number]["magnitude"]:
                unplaced.magnitudes = [
                    quake.Magnitude(mag=size["value"], magnitude_type=size["type"])
                ]
                unplaced.preferred_magnitude_id = unplaced.magnitudes[0].resource_id
        return catalog


def revision_entry(
    revision: Revision, settings: Settings, station_settings: Mapping[str, Settings]
) -> Entry:
    """The settings are those that it was worked out with."""
    snapshot = revision.snapshot
    measured = snapshot.first_waves, snapshot.origin, settings, station_settings
    sizes = [with_amplitudes(size, *measured) for size in revision.magnitudes]
    entry = entry_of(
        snapshot.origin, revision.magnitude, sizes, revision.hypocentre, picks=snapshot.picks
    )
    assert entry is not None
    return entry


def entry_of(
    origin: Origin | None,
    magnitude: Magnitude | None,
    magnitudes: Sequence[Magnitude] = (),
    hypocentre: Hypocentre | None = None,
    name: str = "",
    picks: Sequence[Pick] = (),
) -> Entry | None:
    """Its id is a QuakeML one that it came with, or else its time."""
    if origin is None:
        return None
    sizes = magnitudes if magnitude is None or magnitude in magnitudes else (magnitude, *magnitudes)
    return Entry(
        name if name.startswith(("smi:", "quakeml:")) else format_time(origin.time),
        origin.time,
        origin.latitude,
        origin.longitude,
        origin.depth_km,
        magnitude.value if magnitude else None,
        magnitude.type.value if magnitude else "",
        magnitude.uncertainty if magnitude else None,
        hypocentre=hypocentre,
        depth_type=origin.depth_type,
        other_magnitudes=tuple(m for m in sizes if m != magnitude or m.amplitudes),
        picks=tuple(picks),
        quality=Quality.of(hypocentre) if hypocentre else Quality(origin),
    )

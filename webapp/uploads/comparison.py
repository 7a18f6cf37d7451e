"""Analyses of one upload side by side, and beside the stored event that it reprocesses."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from django.utils.translation import gettext, pgettext

from processing.settings import describe_settings
from processing.solutions import Magnitude, Revision
from processing.times import format_time
from webapp.events.models import Event
from webapp.events.names import magnitude_name
from webapp.events.scene import rupture_to_show, scene, timeline
from webapp.events.stations import event_stations
from webapp.events.table import station_rows
from webapp.network.setting_fields import plain
from webapp.site.templatetags.pages import two_figures
from webapp.site.wording import coordinates, fixed, medium_name, scientific
from webapp.uploads.names import method_name, origin_text
from webapp.uploads.outcome import Outcome
from webapp.uploads.results import Analysis

_NOTHING = "–"


@dataclass(frozen=True)
class Column:
    """`outcome` is `None` for the stored event, and `event` where that analysis did not find it.

    Where a review has changed the `revision`, the `automatic` one is kept.
    """

    name: str
    address: str
    settings: dict[str, Any]
    outcome: Outcome | None
    event: Event | None
    revision: Revision | None = None
    automatic: Revision | None = None


@dataclass(frozen=True)
class Row:
    name: str
    values: tuple[str, ...]

    @property
    def differs(self) -> bool:
        return len(set(self.values)) > 1


def columns(
    analyses: Sequence[Analysis], stored: Event | None, about: Event | None
) -> list[Column]:
    """What each made of the earthquake `about`."""
    found = []
    if stored:
        name, settings = gettext("As stored"), stored.newest_revision().settings
        found.append(Column(name, stored.get_absolute_url(), settings, None, stored))
    for analysis in analyses:
        event, address = about and analysis.counterpart(about), analysis.job.get_absolute_url()
        outcome = analysis.outcome()
        address += f"?event={event.pk}" if event else ""
        settings = outcome.provenance.settings
        found.append(Column(analysis.name, address, settings, outcome, event))
    return list(map(_solved, found))


def _solved(column: Column) -> Column:
    if column.event is None:
        return column
    automatic = column.event.newest_revision().load()
    answer = column.event.as_reviewed(automatic)
    return replace(column, revision=answer, automatic=None if answer == automatic else automatic)


def tables(shown: Sequence[Column]) -> list[tuple[str, list[Row]]]:
    """Headings, with their rows. A row that no column has a value for is left out."""
    parts = [
        (gettext("Magnitudes"), _magnitudes(shown)),
        (gettext("Location"), _location(shown)),
        (gettext("Automatic, before any review"), _before_review(shown)),
        (gettext("Rupture"), _rupture(shown)),
        (gettext("Spectral source"), _spectral(shown)),
        (gettext("What was done differently"), (row for row in _inputs(shown) if row.differs)),
    ]
    filled = ((name, [r for r in rows if set(r.values) != {_NOTHING}]) for name, rows in parts)
    return [(name, rows) for name, rows in filled if rows]


def drawing(column: Column) -> dict[str, Any]:
    """Its map, and its preferred magnitude against time."""
    if not (column.event and column.revision):
        return {"name": column.name, "scene": None, "timeline": []}
    rows = station_rows(column.revision, event_stations(column.event, column.revision.snapshot))
    drawn = scene(column.revision, rupture_to_show(column.revision), rows)
    return {"name": column.name, "scene": drawn, "timeline": timeline(column.event)}


def _row(name: str, parts: Sequence[Any], text: Callable[[Any], str]) -> Row:
    return Row(name, tuple(_NOTHING if part is None else text(part) for part in parts))


def _instant(time: float) -> str:
    return format_time(round(time, 1)).replace("T", " ").removesuffix("Z")


def _size(size: Magnitude) -> str:
    return f"{'≥ ' * size.lower_bound}{fixed(size.value, 2)} ± {fixed(size.uncertainty, 2)}"


def _magnitudes(shown: Sequence[Column]) -> Iterator[Row]:
    revisions = [column.revision for column in shown]
    yield _row(gettext("Preferred"), [r and r.magnitude for r in revisions], _size)
    each = [{size.type: size for size in r.magnitudes} if r else {} for r in revisions]
    for kind in dict.fromkeys(kind for sizes in each for kind in sizes):
        yield _row(magnitude_name(kind), [sizes.get(kind) for sizes in each], _size)


def _hypocentre(revisions: Sequence[Revision | None]) -> Iterator[Row]:
    origins = [r and r.snapshot.origin for r in revisions]
    yield _row(gettext("Origin time (UTC)"), origins, lambda o: _instant(o.time))
    yield _row(gettext("Epicentre"), origins, lambda o: coordinates(o.latitude, o.longitude))
    yield _row(gettext("Depth (km)"), origins, lambda o: fixed(o.depth_km, 1))


def _before_review(shown: Sequence[Column]) -> Iterator[Row]:
    if any(column.automatic for column in shown):
        revisions = [column.automatic or column.revision for column in shown]
        yield _row(gettext("Magnitude"), [r and r.magnitude for r in revisions], _size)
        yield from _hypocentre(revisions)


def _location(shown: Sequence[Column]) -> Iterator[Row]:
    revisions = [column.revision for column in shown]
    yield from _hypocentre(revisions)
    yield _row(
        gettext("Stations activated"),
        revisions,
        lambda r: str(len({activation.station for activation in r.snapshot.activations})),
    )
    yield _row(
        gettext("Stations left out"),
        revisions,
        lambda r: str(len({refusal.station for refusal in r.refusals})),
    )


def _rupture(shown: Sequence[Column]) -> Iterator[Row]:
    found = [c.revision.rupture if c.revision else c.outcome and c.outcome.static for c in shown]
    yield _row("Mw", found, lambda r: _size(r.magnitude))
    yield _row(gettext("Moment (N·m)"), found, lambda r: scientific(r.moment_nm))
    yield _row(
        gettext("Length × width (km)"), found, lambda r: f"{r.length_km:.0f} × {r.width_km:.0f}"
    )
    yield _row(
        gettext("Mean / peak slip (m)"),
        found,
        lambda r: f"{r.mean_slip_m:.2f} / {r.peak_slip_m:.2f}",
    )
    drops = [r and r.stress_drop_pa for r in found]
    yield _row(gettext("Stress drop (MPa)"), drops, lambda pa: two_figures(pa, 1e6))
    yield _row(gettext("Variance reduction"), found, lambda r: f"{r.variance_reduction:.1%}")
    yield _row(pgettext("elastic", "Medium"), found, lambda r: medium_name(r.medium))


def _spectral(shown: Sequence[Column]) -> Iterator[Row]:
    found = [column.revision and column.revision.spectral for column in shown]
    yield _row(gettext("Moment (N·m)"), [s and s.moment_nm for s in found], scientific)
    yield _row(
        gettext("Corner frequency (Hz)"), [s and s.corner_hz for s in found], "{:.3g}".format
    )
    yield _row(gettext("Radius (km)"), [s and s.radius_km for s in found], "{:.3g}".format)
    drops = [s and s.stress_drop_pa for s in found]
    yield _row(gettext("Stress drop (MPa)"), drops, lambda pa: f"{pa / 1e6:.3g}")


def _model_name(column: Column) -> str | None:
    record = column.event and column.event.published.first()
    model = record.load_model() if record else column.revision and column.revision.model
    return model.name if model and model.name else None


def _inputs(shown: Sequence[Column]) -> Iterator[Row]:
    for setting in describe_settings():
        values = [column.settings.get(setting.name, setting.default) for column in shown]
        yield _row(setting.name, values, plain)
    given = [
        c.outcome.provenance.origin if c.outcome else c.event and c.event.run.load_origin()
        for c in shown
    ]
    yield _row(gettext("Given hypocentre"), given, origin_text)
    yield _row(gettext("Velocity model"), list(map(_model_name, shown)), str)
    made = [column.outcome and column.outcome.provenance for column in shown]
    uses = [column.outcome.used or None if column.outcome else None for column in shown]
    rows = [
        _row(gettext("Version"), made, lambda p: p.version),
        _row(
            gettext("Positioning of the RINEX"),
            made,
            lambda p: ", ".join(sorted(map(method_name, set(p.positioning.values())))) or _NOTHING,
        ),
        _row(gettext("Whole records"), made, lambda p: "✓" if p.whole_records else _NOTHING),
        _row(gettext("Region"), uses, lambda used: used["region"].name or _NOTHING),
        _row(gettext("Stations completed by this site"), made, lambda p: str(len(p.site_stations))),
    ]
    hashes = [p and {source.name: source.sha256 for source in p.inputs} for p in made]
    for name in dict.fromkeys(name for held in hashes if held for name in held):
        rows.append(
            _row(name, [held.get(name) if held else None for held in hashes], "{:.12}…".format)
        )
    # The stored event has no such record, which is no difference between the analyses.
    for row in rows:
        if len({value for value, record in zip(row.values, made, strict=True) if record}) > 1:
            yield row

"""A report's sections, magnitudes and counts, as one picture."""

import io
from typing import Any

import numpy as np
from django.utils.translation import gettext as _
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from webapp.reports import wording
from webapp.reports.gathering import Counts, Report
from webapp.reports.marks import Marks

_DPI, _FONT_SIZE, _MOST_TICKS = 200, 7, 6
_ACCENT, _CAUTION, _MUTED, _GRID = "#0a66c2", "#d99a1e", "#556272", "#e3e8ee"


def charts(report: Report, width: float, height: float) -> io.BytesIO:
    """A PNG of that size in points, of two earthquakes or more."""
    figure = Figure(figsize=(width / 72, height / 72), layout="constrained")
    upper, lower = figure.subfigures(2, squeeze=False)[:, 0]
    (section, across, recurrence), (rate, sizes) = upper.subplots(1, 3), lower.subplots(1, 2)
    plots, counts = report.figures["plots"], report.counts()
    marks = Marks(plots["events"])
    _scatter(section, marks, plots["section"], plots["section"]["along"], "depth_km")
    section.set_xlim(0, plots["length"])
    section.invert_yaxis()
    _name(section, _("Along the line"), _("From A towards B (km)"), _("Depth (km)"))
    _scatter(across, marks, plots["section"], plots["section"]["across"], "depth_km")
    across.invert_yaxis()
    _name(across, _("Across the line"), _("To the right of A–B (km)"), _("Depth (km)"))
    _recurrence(recurrence, plots)
    _name(recurrence, "Gutenberg-Richter", _("Magnitude"), _("Earthquakes"))
    edges = [*(start.timestamp() for start in counts.starts), report.scope.end]
    _counts(rate, counts, edges)
    _name(rate, wording.counts_title(counts), _("Local time"), _("Earthquakes"))
    _scatter(sizes, marks, plots["events"], plots["events"]["time"], "magnitude")
    _name(sizes, _("Magnitude against time"), _("Local time"), _("Magnitude"))
    for axes in (rate, sizes):
        _time_axis(axes, counts, edges)
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=_DPI, pil_kwargs={"compress_level": 1})
    return file


def _name(axes: Axes, title: str, x: str, y: str) -> None:
    axes.set_title(title, loc="left", fontsize=_FONT_SIZE + 2, fontweight="bold")
    axes.set_xlabel(x, fontsize=_FONT_SIZE)
    axes.set_ylabel(y, fontsize=_FONT_SIZE)
    axes.tick_params(which="both", labelsize=_FONT_SIZE, color=_MUTED)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color=_GRID, linewidth=0.5)
    axes.set_axisbelow(True)


def _scatter(axes: Axes, marks: Marks, shown: dict[str, Any], x: list[float], y: str) -> None:
    areas, values = marks.diameters(shown["magnitude"]) ** 2, np.array(shown[y], dtype=float)
    axes.scatter(x, values, areas, marks.colours(shown), edgecolors=_MUTED, linewidths=0.2)
    axes.margins(y=0.08)


def _recurrence(axes: Axes, plots: dict[str, Any]) -> None:
    sizes, counts, law = plots["magnitudes"], np.array(plots["counts"]), plots["law"]
    if not len(sizes):
        return
    at_least = counts[::-1].cumsum()[::-1]
    axes.semilogy(sizes, at_least, "o", ms=3, color=_ACCENT, label=_("This size or more"))
    each = np.where(counts, counts, np.nan)
    axes.plot(sizes, each, "s", ms=3, mfc="none", mew=0.6, color=_MUTED, label=_("This size"))
    if law:
        x = np.array([law["completeness"], sizes[-1]])
        style, name = ("k-", _("Fitted law")) if law["follows"] else ("k--", _("Poor fit"))
        axes.plot(x, law["count"] * 10 ** (-law["b_value"] * (x - x[0])), style, lw=1, label=name)
    axes.set_ylim(0.7, max(2 * at_least[0], 12))
    # Mathtext, in which a logarithmic axis writes its powers, is not safe among threads.
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _place: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.legend(fontsize=_FONT_SIZE - 1, frameon=False, loc="upper right")


def _counts(axes: Axes, counts: Counts, edges: list[float]) -> None:
    starts, widths, below = edges[:-1], 0.9 * np.diff(edges), np.zeros(len(counts.starts))
    for name, heights, colour in (
        (_("Reviewed"), counts.reviewed, _ACCENT),
        (_("Not reviewed"), counts.unreviewed, _CAUTION),
    ):
        if any(heights):
            axes.bar(starts, heights, widths, below, align="edge", color=colour, label=name)
            below = below + heights
    axes.set_ylim(0, 1.2 * below.max())
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.legend(fontsize=_FONT_SIZE - 1, frameon=False, loc="upper right", ncols=2)


def _time_axis(axes: Axes, counts: Counts, edges: list[float]) -> None:
    ticks = counts.starts[:: -(-len(counts.starts) // _MOST_TICKS)]
    is_one_day = counts.starts[0].date() == counts.starts[-1].date()
    form = "%m-%d\n%Y" if counts.days else "%H:%M" if is_one_day else "%H:%M\n%m-%d"
    axes.set_xticks([tick.timestamp() for tick in ticks], [tick.strftime(form) for tick in ticks])
    axes.set_xlim(edges[0], edges[-1])

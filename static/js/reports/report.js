// A report's page: the catalogue's map and plots, a second section, and counts by the local clock.

import { drawCatalogue } from "../catalogue/charts.js";
import { catalogueMap } from "../catalogue/map.js";
import { describe, marksFor, rows } from "../catalogue/marks.js";
import { drawChart } from "../site/chart.js";
import { embedded } from "../site/dom.js";
import { token } from "../site/tokens.js";

const HOUR_MS = 3_600_000;

function drawCounts({ starts, days, reviewed, unreviewed, names, axes }) {
  const [width, format] = days ? [24 * days * HOUR_MS, "%Y-%m-%d"] : [HOUR_MS, "%Y-%m-%d %H:%M"];
  const bars = (y, name, colour) => ({ type: "bar", name, x: starts, y, width: 0.9 * width, offset: 0, marker: { color: token(colour) }, hovertemplate: `%{x|${format}}: %{y}<extra></extra>` });
  const traces = [bars(reviewed, names[0], "accent"), bars(unreviewed, names[1], "caution")];
  const x = { title: axes[0], type: "date", tickformat: days ? "%Y-%m-%d" : "%H:%M\n%Y-%m-%d" };
  return drawChart(document.getElementById("rate"), traces, { barmode: "stack", x, y: { title: axes[1] } });
}

function drawAcross(events) {
  const element = document.getElementById("across");
  const marker = { color: events.map(marks.colour), size: events.map(marks.diameter), opacity: 0.85, line: { width: 0.5, color: token("muted") } };
  const text = events.map((event) => describe(event).join("<br>"));
  const trace = { mode: "markers", x: events.map((e) => e.across), y: events.map((e) => e.depth_km), text, hoverinfo: "text", marker };
  return drawChart(element, [trace], { hovermode: "closest", x: { title: element.dataset.x }, y: { title: element.dataset.y, autorange: "reversed" } });
}

async function drawPlots() {
  await drawCatalogue(plots, marks);
  await drawAcross(rows(plots.section));
  await drawCounts(embedded("counts"));
}

const plots = embedded("plots");
const marks = marksFor(rows(plots.events));
const hasPlots = Boolean(document.getElementById("section"));
if (!hasPlots) plots.tracks = [[]];
const { map, explain } = catalogueMap(document.getElementById("map"), plots, marks, null);
map.on("click", explain);
if (hasPlots) {
  addEventListener("themechange", drawPlots);
  drawPlots();
}

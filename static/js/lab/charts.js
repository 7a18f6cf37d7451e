// A scenario's charts.

import { drawChart, plain } from "../site/chart.js";
import { measure, roundUp } from "../site/format.js";
import { gettext } from "../site/i18n.js";
import { token } from "../site/tokens.js";

const ROW_PIXELS = 30;

export function drawPlane(element, { along_km: x, down_km: y, slip_m: slip, delay_s: delay }) {
  const stops = token("slip-scale").split(",");
  const last = Math.max(...delay.flat());
  const step = roundUp(last / 9);
  const traces = [
    {
      type: "heatmap", x, y, z: slip, zmin: 0, zmax: Math.max(...slip.flat()),
      colorscale: stops.map((colour, i) => [i / (stops.length - 1), colour.trim()]),
      colorbar: { title: { text: gettext("Slip (m)"), side: "right" }, thickness: 10, outlinewidth: 0 },
      hovertemplate: "%{z:.1f} m<extra></extra>",
    },
    {
      type: "contour", x, y, z: delay, showscale: false, hoverinfo: "skip", autocontour: false,
      contours: { coloring: "none", showlabels: true, start: step, end: last, size: step, labelfont: { color: "#000", size: 11 } },
      line: { color: "#000", width: 0.75 },
    },
    { x: [0], y: [0], mode: "markers", hoverinfo: "skip", marker: { symbol: "star", size: 15, color: "#fff", line: { color: "#000", width: 1 } } },
  ];
  const edges = (values) => [1.5 * values[0] - 0.5 * values[1], 1.5 * values.at(-1) - 0.5 * values.at(-2)];
  const bare = { showgrid: false, zeroline: false, constrain: "domain" };
  return drawChart(element, traces, {
    x: { title: gettext("Along strike (km)"), range: edges(x), ...bare },
    y: { title: gettext("Down dip (km)"), range: edges(y).reverse(), scaleanchor: element.clientWidth > 450 && "x", ...bare },
    showlegend: false,
  });
}

/** `curves` are {step_s, rates, name, colour, dash}. The first is filled. */
export function drawMomentRates(element, curves) {
  const traces = curves.map(({ step_s: step, rates, name = "", colour, dash }, i) => ({
    y: rates, x0: step / 2, dx: step, name: plain(name), mode: "lines",
    line: { color: token(colour), width: i ? 2 : 1.25, dash },
    fill: i ? "none" : "tozeroy", fillcolor: token("line-soft"),
    hovertemplate: "%{x:.0f} s: %{y:.1f}<extra></extra>",
  }));
  return drawChart(element, traces, {
    x: { title: gettext("Time after the origin (s)") },
    y: { title: "10¹⁸ N·m/s", rangemode: "tozero" },
    showlegend: curves.length > 1,
  });
}

/** `others` are the other earthquakes of a sequence, {delay_s, code}, which the local records hold. */
export function drawSection(element, rows, kind, others = []) {
  const height = 70 + ROW_PIXELS * rows.length;
  element.style.height = `${height}px`;
  const traces = rows.map(({ values, start_s: x0, step_s: dx }, row) => ({
    y: values.map((value) => value / 150 - row), x0, dx, mode: "lines", hoverinfo: "skip", line: { width: 1, color: token("trace") },
  }));
  const peaks = rows.map(({ peak }, row) => ({
    xref: "paper", x: 1, y: -row, xanchor: "left", xshift: 3, showarrow: false, font: { size: 11 }, text: measure(peak, kind === "acceleration" ? "/s²" : ""),
  }));
  const isDistant = kind !== "gnss" && kind !== "acceleration";
  const marked = isDistant ? [] : others;
  const local = marked.length ? gettext("Time after the main earthquake (s)") : gettext("Time after the origin (s)");
  const names = marked.map(({ delay_s: x, code: text }) => ({ x, text, yref: "paper", y: 1, yanchor: "bottom", showarrow: false, font: { size: 11 } }));
  return drawChart(element, traces, {
    x: { title: isDistant ? gettext("Time after the predicted arrival (s)") : local },
    y: { tickvals: rows.map((_, row) => -row), ticktext: rows.map((row) => plain(row.name)), tickfont: { size: 11 }, ticks: "outside", tickcolor: token("surface"), range: [-rows.length, 1], zeroline: false },
    annotations: [...peaks, ...names],
    shapes: marked.map(({ delay_s: x }) => ({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color: token("accent"), width: 1, dash: "dot" } })),
    margin: { l: 52, r: 76, t: marked.length ? 22 : 8, b: 44 },
    showlegend: false,
    height,
  });
}

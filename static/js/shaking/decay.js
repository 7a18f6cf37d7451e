// What the stations recorded and what the laws predict, by distance from the rupture.

import { drawChart, plain } from "../site/chart.js";
import { gettext } from "../site/i18n.js";
import { token } from "../site/tokens.js";

const NEAREST_KM = 1;

export function drawDecay(element, { stations, curves, distances_km: distances, vs30_m_s: vs30 }, measure, label) {
  const unit = measure === "pgv_cm_s" ? "cm/s" : "cm/s²";
  const measured = stations.filter((station) => station[measure]);
  const from = measured.length ? Math.min(...measured.map((station) => station.distance_km)) / 2 : 0;
  const kept = [...distances.keys()].filter((i) => distances[i] >= Math.max(from, NEAREST_KM));
  const { ln, sigma } = curves[measure];
  const curve = (sigmas, rest) => ({ x: kept.map((i) => distances[i]), y: kept.map((i) => Math.exp(ln[i] + sigmas * sigma[i])), mode: "lines", hoverinfo: "skip", showlegend: false, line: { width: 0 }, ...rest });
  const points = (name, some, value, colour, symbol, size = 8) => ({
    name,
    x: some.map((station) => Math.max(station.distance_km, NEAREST_KM)),
    y: some.map(value),
    text: some.map((station) => plain(station.name)),
    hovertemplate: `%{text}: %{y:.3r} ${unit}<extra></extra>`,
    mode: "markers",
    marker: { color: token(colour), symbol, size },
  });
  const recorded = (station) => station[measure];
  const isBound = (station) => station.clipped || station.partial;
  const traces = [
    curve(-1),
    curve(1, { fill: "tonexty", fillcolor: `${token("modelled")}26` }),
    curve(0, { name: gettext("Predicted for Vs30 {vs30} m/s, ± 1 sigma", { vs30 }), showlegend: true, line: { color: token("modelled"), width: 2 } }),
    points(gettext("On each station's ground"), measured, (station) => station.predicted[measure], "modelled", "circle", 4),
    points(gettext("Recorded"), measured.filter((station) => !station.left_out && !isBound(station)), recorded, "observed", "triangle-up-open"),
    points(gettext("Lower bound"), measured.filter(isBound), recorded, "caution", "arrow-bar-up"),
    points(gettext("Left out"), measured.filter((station) => station.left_out && !isBound(station)), recorded, "bad", "x"),
  ];
  return drawChart(element, traces.filter((trace) => trace.x.length), {
    showlegend: true,
    x: { title: gettext("Distance from the rupture, km"), type: "log", dtick: "D2", minorloglabels: "complete" },
    y: { title: `${label}, ${unit}`, type: "log", dtick: 1, exponentformat: "none" },
  });
}

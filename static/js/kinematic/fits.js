// Each trace beside its synthetic, on one scale of time.

import { html, svg } from "../site/dom.js";
import { figure, roundUp } from "../site/format.js";
import { gettext } from "../site/i18n.js";

const [WIDTH, HEIGHT, AXIS] = [320, 76, 14];
const [FAR_KM, KM_A_DEGREE] = [2000, 111.195];
const UNITS = [[1, "m"], [0.01, "cm"], [0.001, "mm"], [1e-6, "µm"]];

function panel(fit, spanS) {
  const both = [...fit.observed_m, ...fit.modelled_m];
  const [low, high] = [Math.min(...both), Math.max(...both)];
  const x = (seconds) => (WIDTH * (seconds - fit.start_s)) / spanS;
  const curve = (kind) => {
    const points = fit[`${kind}_m`].map((value, i) => `${x(fit.start_s + i * fit.step_s).toFixed(1)},${(2 + ((HEIGHT - 6) * (high - value)) / (high - low)).toFixed(1)}`);
    return svg("polyline", { class: kind, points: points.join(" ") });
  };
  const ticks = [];
  const everyS = roundUp(spanS / 6);
  for (let seconds = everyS * Math.ceil(fit.start_s / everyS) || 0; x(seconds) < WIDTH - 16; seconds += everyS) {
    if (x(seconds) < 16 && seconds) continue;
    ticks.push(svg("path", { class: "axis", d: `M${x(seconds)} ${seconds ? HEIGHT - 3 : 0}V${HEIGHT + 2}` }), svg("text", { x: x(seconds), y: HEIGHT + AXIS - 2, "text-anchor": "middle" }, `${seconds} s`));
  }
  const name = `${fit.station} ${fit.component}`;
  const azimuth = Math.round(fit.azimuth_deg);
  const about = fit.distance_km < FAR_KM
    ? gettext("{distance} km away, azimuth {azimuth}°", { distance: Math.round(fit.distance_km), azimuth })
    : gettext("{distance}° away, azimuth {azimuth}°", { distance: Math.round(fit.distance_km / KM_A_DEGREE), azimuth });
  const peakM = Math.max(...fit.observed_m.map(Math.abs));
  const [size, unit] = UNITS.find(([metres]) => peakM >= metres) ?? UNITS.at(-1);
  const peak = `${figure(peakM / size, 2)} ${unit}`;
  const share = `${Math.round(100 * fit.variance_reduction)}%`.replace("-", "−");
  return html(
    "figure", {},
    html("figcaption", {}, html("strong", {}, name), html("strong", {}, share), html("span", { class: "note" }, `${about} · ${peak}`)),
    svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT + AXIS}`, "aria-hidden": "true" }, svg("path", { class: "axis", d: `M0 ${HEIGHT}H${WIDTH}` }), ...ticks, curve("modelled"), curve("observed")),
  );
}

export function showFits(element, fits) {
  const spanS = Math.max(...fits.map((fit) => fit.observed_m.length * fit.step_s));
  element.replaceChildren(...fits.map((fit) => panel(fit, spanS)));
}

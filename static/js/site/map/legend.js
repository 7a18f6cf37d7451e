// The key under a map: only what the map is showing.

import { html, svg } from "../dom.js";
import { figure, measure } from "../format.js";
import { gettext } from "../i18n.js";
import { ellipseKey } from "./ellipses.js";
import { shakingKey } from "./shaking.js";
import { symbol } from "./symbols.js";

function entry(...content) {
  return html("li", {}, ...content);
}

function arrow(kind, length) {
  const shaft = svg("path", { class: "shaft", d: `M0 6H${length - 8}` });
  const head = svg("path", { d: `M${length} 6l-8 3.4v-6.8z` });
  return svg("svg", { class: `arrow ${kind}`, width: length + 1, height: 12, "aria-hidden": "true" }, shaft, head);
}

/** `scale` is the arrow to measure by, {metres, pixels}; `kinds` and `states` are Sets. */
export function showLegend(list, { states, kinds, scale, fullSlip, tentative, ellipse, shaking = [] }) {
  const symbols = {
    quiet: gettext("Station"),
    active: gettext("Activated"),
    refused: gettext("Left out"),
    impaired: gettext("Impaired"),
    down: gettext("Down"),
    unknown: gettext("Health unknown"),
    epicentre: gettext("Epicentre"),
  };
  const arrows = { provisional: gettext("Still shaking"), modelled: gettext("Modelled") };
  const trench = svg("path", { d: "M0 9H24M3 9l3.5-5L10 9M14 9l3.5-5L21 9" });
  const entries = [
    fullSlip && entry(tentative ? gettext("Slip (not stable)") : gettext("Slip"), " 0", html("span", { class: "ramp" }), `${figure(fullSlip)} m`),
    scale && entry(arrow("observed", scale.pixels), gettext("{length} observed", { length: measure(scale.metres) })),
    ...Object.keys(arrows).map((kind) => kinds.has(kind) && entry(arrow(kind, 26), arrows[kind])),
    ...Object.keys(symbols).map((state) => states.has(state) && entry(symbol(state), symbols[state])),
    shaking.some(({ intensity }) => !intensity) && entry(symbol("quiet unread", "quiet"), gettext("Shaking not known")),
    ...shakingKey(shaking).map((content) => entry(...content)),
    ellipse && entry(ellipseKey({ colour: "accent", filled: true }), gettext("90% confidence")),
    entry(svg("svg", { class: "trench", width: 24, height: 12, "aria-hidden": "true" }, trench), gettext("Trench")),
  ];
  list.replaceChildren(...entries.filter(Boolean));
}

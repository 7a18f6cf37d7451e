// Coasts by the band of their waves, on a canvas and in a legend.

import { html } from "../site/dom.js";
import { token } from "../site/tokens.js";

const BANDS = ["< 0.3 m", "0.3–1 m", "1–3 m", "> 3 m"];

export function trace(context, view, points) {
  const first = view.point(...points[0]);
  context.moveTo(first.x, first.y);
  for (const point of points) {
    const { x, y } = view.point(...point);
    context.lineTo(x - view.world * Math.round((x - first.x) / view.world), y);
  }
}

/** A higher band is thicker as well as darker, and lies on top. A coast may have none yet. */
export function paintCoasts(context, view, coasts) {
  context.lineCap = context.lineJoin = "round";
  for (const band of [null, ...BANDS.keys()]) {
    context.beginPath();
    for (const coast of coasts) if (coast.band === band) coast.lines.forEach((line) => trace(context, view, line));
    for (const [colour, halo] of [["map-halo", 2], [band === null ? "text" : `band-${band}`, 0]]) {
      context.strokeStyle = token(colour);
      context.lineWidth = 2 + 1.5 * (band ?? 1) + halo;
      context.stroke();
    }
  }
}

export function bandKey(bands = [...BANDS.keys()]) {
  return bands.map((band) => html("li", {}, html("span", { class: `band b${band}` }, BANDS[band])));
}

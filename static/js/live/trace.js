// One channel's lowest and highest value in each step, and how they are drawn.

import { measure } from "../site/format.js";
import { gettext } from "../site/i18n.js";
import { token } from "../site/tokens.js";
import { Steps } from "./steps.js";

// The least half-height of a trace, and what follows "m" in its unit.
const UNITS = { "m/s2": [1e-6, "/s²"], "m/s": [1e-9, "/s"], m: [0.08, ""] };
// So that noise looks like noise, and not like an earthquake, it fills only part of the row.
const NOISE_HEADROOM = 2.5;

// A row's label has this strip to itself, so that no trace, onset or other label lies over it.
export const LABEL_PX = 13;

export const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];

export function writeLabel(context, text, x, y) {
  Object.assign(context, { font: `10px ${token("font")}`, fillStyle: token("muted"), strokeStyle: token("surface"), lineWidth: 3, lineJoin: "round" });
  context.strokeText(text, x, y);
  context.fillText(text, x, y);
}

export class Trace {
  steps = new Steps((held, { low, high }) => Object.assign(held, { low: Math.min(held.low, low), high: Math.max(held.high, high) }));

  constructor({ unit, counts_per_unit: gain, rate_hz: rate }, band) {
    [this.least, this.suffix] = UNITS[unit];
    this.gain = gain;
    this.unfiltered = band !== null && band[0] >= rate / 2;
  }

  add(start, step, lows, highs) {
    lows.forEach((low, i) => {
      const ends = [low / this.gain, highs[i] / this.gain];
      this.steps.add({ time: start + i * step, step, low: Math.min(...ends), high: Math.max(...ends) });
    });
  }

  /** Draw the points, scaled to fit, with their size in writing. */
  draw(context, points, x, width, height) {
    const top = Math.max(...points.map((point) => point.high));
    const bottom = Math.min(...points.map((point) => point.low));
    const noise = median(points.map(({ low, high }) => high - low));
    const [middle, half] = [(top + bottom) / 2, Math.max((top - bottom) / 2, NOISE_HEADROOM * noise, this.least)];
    const y = (value) => (height + LABEL_PX) / 2 - ((value - middle) / half) * ((height - LABEL_PX) / 2 - 1.5);

    context.beginPath();
    points.forEach(({ time, step, low, high }, i) => {
      context[i && time - points[i - 1].time < 1.5 * step ? "lineTo" : "moveTo"](x(time), y(low));
      context.lineTo(x(time), y(high));
    });
    Object.assign(context, { strokeStyle: token("trace"), lineWidth: 1, lineJoin: "round" });
    context.stroke();

    const label = this.#size(points, top, bottom) + (this.unfiltered ? ` · ${gettext("unfiltered")}` : "");
    writeLabel(context, label, 1, LABEL_PX - 3);
  }

  /** Shaking swings about a level, and has a peak. A position has no such level, only a range. */
  #size(points, top, bottom) {
    if (!this.suffix) return `↕ ${measure(top - bottom)}`;
    const level = median(points.map(({ low, high }) => (low + high) / 2));
    return measure(Math.max(top - level, level - bottom), this.suffix);
  }
}

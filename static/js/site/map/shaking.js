// A station's shaking now, {intensity, clipped}: a disc whose numeral or size says what its colour does.

import { svg } from "../dom.js";
import { gettext } from "../i18n.js";

export const MARK = 11; // the radius of a disc with a numeral
const NUMERALS = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X"];

export const isFelt = (shaking) => Boolean(shaking && (shaking.intensity > 1 || shaking.clipped));

export function shakingWords({ intensity, clipped }) {
  if (!intensity) return gettext("Shaking not known");
  const values = { intensity: NUMERALS[intensity - 1] };
  return clipped ? gettext("Intensity now: {intensity} or more (clipped)", values) : gettext("Intensity now: {intensity}", values);
}

export function shakingMark({ intensity, clipped }, named, state = "") {
  const disc = svg("circle", { r: named ? MARK : 2 + 0.6 * intensity, fill: `var(--mmi-${intensity})` });
  const numeral = named ? [svg("text", { y: 3.4 }, NUMERALS[intensity - 1] + (clipped ? "+" : ""))] : [];
  return svg("svg", { class: `symbol felt m${intensity} ${state}`, viewBox: "-12 -12 24 24", "aria-hidden": "true" }, disc, ...numeral);
}

/** The ids of the sites whose numerals have room, the hardest shaken first. `at` gives a site's pixel. */
export function withRoom(sites, at) {
  const taken = new Map();
  for (const site of sites.filter(({ shaking }) => isFelt(shaking)).sort((a, b) => b.shaking.intensity - a.shaking.intensity)) {
    const point = at(site);
    if ([...taken.values()].every((other) => other.distanceTo(point) > 2 * MARK)) taken.set(site.id, point);
  }
  return new Set(taken.keys());
}

/** The contents of the legend's entries, for all that the stations show. */
export function shakingKey(all) {
  const felt = all.filter(isFelt);
  const intensities = [...new Set(felt.map(({ intensity }) => intensity))].sort((a, b) => a - b);
  return [
    felt.length && [gettext("Intensity now"), ...intensities.map((intensity) => shakingMark({ intensity }, true))],
    felt.some(({ clipped }) => clipped) && [gettext("+ clipped: it may be higher")],
  ].filter(Boolean);
}

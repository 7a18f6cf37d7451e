// The solutions side by side, the picks with their residuals, and what has been published.

import { html } from "../site/dom.js";
import { gettext } from "../site/i18n.js";
import { depth, fixed, instant, magnitude } from "./wording.js";

const part = (id) => document.getElementById(id);
const number = (text) => html("td", { class: "number" }, text);

function button(text, act) {
  const element = html("button", { type: "button" }, text);
  element.addEventListener("click", act);
  return element;
}

export function showComparison({ solution, remarks }, automatic) {
  const apart = (s) => L.latLng(s.latitude, s.longitude).distanceTo([automatic.latitude, automatic.longitude]) / 1000;
  const rows = [
    [gettext("Origin (UTC)"), (s) => instant(s.time)],
    [gettext("Latitude"), (s) => `${fixed(s.latitude, 3)}°`],
    [gettext("Longitude"), (s) => `${fixed(s.longitude, 3)}°`],
    [gettext("Depth (km, 90%)"), depth],
    [gettext("Ellipse (km, 90%)"), ({ ellipse: e }) => (e ? `${fixed(e.major_km, 1)} × ${fixed(e.minor_km, 1)}` : "–")],
    ["RMS (s)", (s) => fixed(s.rms_s, 2)],
    [gettext("Azimuthal gap"), (s) => (s.ellipse ? `${fixed(s.gap_deg)}°` : "–")],
    [gettext("Phases / stations"), (s) => (s.ellipse ? `${s.phases} / ${s.stations}` : "–")],
    ["ML", magnitude],
    [gettext("Stations in ML"), (s) => fixed(s.magnitude?.stations)],
    [gettext("Moved (km)"), (s) => (s === automatic ? "" : fixed(apart(s), 1))],
  ];
  const row = ([name, text]) => html("tr", {}, html("th", { scope: "row" }, name), number(solution ? text(solution) : "–"), number(text(automatic)));
  part("comparison").replaceChildren(...rows.map(row));
  part("remarks").replaceChildren(...remarks.map((text, i) => html("li", solution || i ? {} : { class: "problem" }, text)));
}

export function showArrivals({ arrivals, paths, magnitudes }, desk) {
  const motions = { 1: gettext("Compression"), "-1": gettext("Dilatation"), 0: "" };
  const picks = desk.draft.value.picks.toSorted((a, b) => paths[a.station].distance_km - paths[b.station].distance_km || a.time - b.time);
  const rows = picks.map((pick) => {
    const { station, phase } = pick;
    const arrival = arrivals.find((each) => each.station === station && each.phase === phase);
    const name = button(station, () => {
      desk.select(station, phase);
      part("close").focus();
    });
    return html(
      "tr",
      { class: arrival?.weight ? "" : "unused" },
      html("th", { scope: "row" }, name),
      html("td", {}, phase),
      number(instant(pick.time, 3)),
      number(fixed(pick.uncertainty_s, 2)),
      number(fixed(pick.used ? (pick.weight ?? 1) : 0, 2)),
      html("td", {}, motions[pick.polarity]),
      number(fixed(paths[station].distance_km, 1)),
      number(fixed(paths[station].azimuth_deg)),
      number(fixed(arrival?.residual_s, 2)),
      number(arrival?.weight === 0 ? gettext("left out") : fixed(arrival?.weight, 2)),
      number(fixed(magnitudes[station], 1)),
      html("td", {}, pick.manual ? gettext("Analyst") : arrival?.from_file ? gettext("File") : gettext("Picker")),
    );
  });
  part("arrivals").replaceChildren(...rows);
}

/** Who published what, in a sentence. */
export function described({ number: n, author, published, solution: s, model }) {
  const values = { n, author, published, model, place: `${fixed(s.latitude, 3)}°, ${fixed(s.longitude, 3)}°`, depth: fixed(s.depth_km, 1), phases: s.phases, rms: fixed(s.rms_s, 2) };
  return gettext("Solution {n}, by {author} at {published}: {place}, depth {depth} km, {phases} phases, RMS {rms} s ({model}).", values);
}

export function showHistory(history, load) {
  const item = (entry, i) => {
    const standing = i ? [] : [html("span", { class: "badge reviewed" }, gettext("In force")), " "];
    const text = html("div", {}, ...standing, described(entry), html("p", { class: "note" }, entry.note));
    return html("li", {}, text, button(gettext("Load its picks"), () => load(entry.draft)));
  };
  part("history").replaceChildren(...history.map(item));
  part("history").nextElementSibling.hidden = history.length > 0;
}

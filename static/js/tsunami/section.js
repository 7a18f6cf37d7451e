// The tsunami section: its choices, and keeping up with newer forecasts.

import { choose, chosen } from "../site/address.js";
import { embedded } from "../site/dom.js";
import { gettext } from "../site/i18n.js";
import { get } from "../site/retrying.js";
import { Gauge } from "./gauge.js";
import { SeaMap } from "./map.js";
import { player } from "./player.js";

const POLL_MS = 2000;
const TIMEOUT_MS = 20000;
// The share of each stage's grid that fills the map.
const FRAMED = { near: 0.6, region: 0.85 };

const part = (name) => document.getElementById(`tsunami-${name}`);
let data;
let view = null;
let framed = null;
let fetched = new Map();
let turn = 0;
let isDrawn = false;

/** The bulk of a drawing, or the coasts, which the page does not carry. Null if it did not come. */
function bulk(name) {
  const kept = fetched;
  if (!kept.has(name)) {
    const request = get(`${data.forecast}${name}.json`, { cache: "no-cache", redirect: "manual", signal: AbortSignal.timeout(TIMEOUT_MS) });
    kept.set(name, request.then((response) => response.json()).catch(() => kept.delete(name) && null));
  }
  return kept.get(name);
}

function makeView() {
  const map = new SeaMap(part("atlas"), (...place) => gauge.moveTo(...place));
  const gauge = new Gauge(part("gauge"), (place) => map.showBuoy(place));
  part("choices").addEventListener("change", ({ target }) => {
    choose(target.name, target.value);
    showChoice();
  });
  return { map, gauge, load: player(part("player"), map.showRaster) };
}

async function showChoice() {
  const mine = ++turn;
  const { map, load } = view;
  const { drawings } = data;
  const choices = part("choices").elements;
  const sea = drawings.region && (chosen("sea") === "region" || !drawings.near) ? "region" : "near";
  const layer = ["wave", "uplift"].includes(chosen("layer")) ? chosen("layer") : "time";
  const film = drawings[sea];
  [choices.sea.value, choices.layer.value] = [sea, layer];
  choices.sea[0].disabled = Boolean(drawings.region && !drawings.near);
  choices.sea[1].disabled = !drawings.region;
  if (film && framed !== sea) {
    map.frame(film.lattice, FRAMED[sea]);
    framed = sea;
  }
  const moving = layer === "wave" && film?.frames;
  const name = layer === "uplift" && drawings.uplift ? "uplift" : sea;
  const [shore, drawn] = await Promise.all([bulk("coasts"), moving || !drawings[name] ? {} : bulk(name)]);
  if (mine !== turn) return;
  part("failure").hidden = Boolean(shore && drawn);
  if (!shore || !drawn) {
    setTimeout(() => mine === turn && showChoice(), POLL_MS);
    return;
  }
  if (!framed) map.frameCoasts(shore.coasts);
  map.showCoasts(shore.coasts);
  load(moving ? `${data.forecast}${sea}.frames` : null, film).catch(() => (part("failure").hidden = false));
  if (moving) {
    map.showLayer([], { name: gettext("Sea level"), full_m: film.full_m });
  } else if (drawn.values) {
    const { lattice, values, full_m } = drawn;
    map.showRaster(lattice, Int8Array.from(atob(values), (letter) => letter.charCodeAt(0)));
    map.showLayer([], { name: gettext("Uplift"), full_m });
  } else {
    map.showRaster();
    map.showLayer(drawn.contours ?? []);
  }
}

function swapParts(parts) {
  const open = part("tables").querySelector("details[open]")?.id;
  for (const [name, text] of Object.entries(parts)) {
    part(name).replaceChildren(...new DOMParser().parseFromString(text, "text/html").body.childNodes);
  }
  document.getElementById(open)?.setAttribute("open", "");
}

function show(fresh) {
  data = fresh;
  fetched = new Map();
  turn++;
  document.getElementById("tsunami").hidden = !data.begun && !document.querySelector("#tsunami > header form");
  part("sea").hidden = !data.forecast;
  isDrawn = false;
  draw();
}

/** Not while its topic is closed: the map would have no size, and a phone would load it in vain. */
function draw() {
  if (isDrawn || !data.forecast || !part("sea").clientWidth) return;
  isDrawn = true;
  view ??= makeView();
  showChoice();
  view.gauge.follow(data.forecast);
}

async function keepUp() {
  const options = { redirect: "manual", signal: AbortSignal.timeout(TIMEOUT_MS) };
  const response = await fetch(`${data.url}?stamp=${data.stamp}`, options).catch(() => null);
  const fresh = response?.status === 200 && (await response.json().catch(() => null));
  part("failure").hidden = Boolean(fresh) || response?.status === 204;
  if (fresh) {
    swapParts(fresh.parts);
    show(fresh);
  }
  if (data.url) setTimeout(keepUp, POLL_MS);
}

/** An event's page has renewed the section's parts itself. */
function takeRenewed() {
  const fresh = embedded("tsunami-data");
  if (fresh.stamp !== data.stamp) show(fresh);
}

if (part("data")) {
  show(embedded("tsunami-data"));
  if (data.url) setTimeout(keepUp, POLL_MS);
  document.addEventListener("renewed", takeRenewed);
  new ResizeObserver(draw).observe(part("sea"));
}

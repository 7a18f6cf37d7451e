// The P and S fronts on the live map, each city's countdown to the shaking, and each shore's to the tsunami.

import { html, setText } from "../site/dom.js";
import { gettext } from "../site/i18n.js";
import { nearLongitude } from "../site/map/base.js";
import { keepClear } from "../site/map/labels.js";
import { ring, zoneLayer } from "./zones.js";

const TICK_MS = 200;
const LINGER_S = 30;
const DOT = 5;

/** How far a front has come; `column` is its times in the server's table. Null before and after. */
function reach(fronts, column, time) {
  const next = fronts.findIndex((row) => row[column] > time);
  if (next < 1) return null;
  const [from, to] = [fronts[next - 1], fronts[next]];
  return from[0] + ((to[0] - from[0]) * (time - from[column])) / (to[column] - from[column]);
}

function chip(city, atLeast) {
  const forecast = city.intensity ? `${atLeast ? "≥ " : ""}${city.intensity}` : "–";
  const intensity = city.recorded ? `≥ ${city.recorded}` : forecast;
  const level = { public: gettext("public alert"), preventive: gettext("preventive alert") }[city.level];
  const note = [gettext("Intensity {intensity}", { intensity }), level].filter(Boolean).join(" · ") + (city.why ? "*" : "");
  return html("li", { class: city.level ?? "" }, html("span", { class: "city", title: city.name }, city.name), html("b"), html("span", { class: "note" }, note));
}

function shoreChip({ name, clock, span }) {
  const note = clock ? `${clock} · ${span}` : gettext("threatened; no forecast");
  return html("li", {}, html("span", { class: "city", title: name }, name), html("b"), html("span", { class: "note" }, note));
}

/** Rounded down, so that it promises no time that there is not. */
function untilWave(left) {
  if (left <= 0) return gettext("arrived");
  return left < 60 ? "< 1 min" : `${Math.floor(left / 60)} min`;
}

/** Follows the socket by itself. `atlas` is the figure that holds the Leaflet `map`. */
export function showWaves(map, atlas, socket) {
  const list = html("ul", { "aria-label": gettext("Time until the S wave") });
  const zoneKey = html("span", { class: "zone" }, gettext("Alert from recorded shaking"));
  const key = html("p", {}, html("span", { class: "p" }, gettext("P wave")), html("span", { class: "s" }, gettext("S wave, which shakes")), zoneKey);
  const why = html("p", { class: "why" });
  const panel = html("div", { class: "countdowns", hidden: "" }, key, list, why);
  const shores = html("ul", { tabindex: 0, "aria-label": gettext("Tsunami: time until the first dangerous wave") });
  const sea = html("div", { class: "arrivals", hidden: "" }, html("p", {}, gettext("Tsunami: time until the first dangerous wave")), shores);
  atlas.querySelector("figcaption").prepend(panel, sea);
  map.createPane("fronts").style.zIndex = 450;
  const layer = L.layerGroup();
  const lines = ["p", "s"].map((wave) => L.polyline([], { pane: "fronts", className: `front ${wave}`, interactive: false }));
  const zones = zoneLayer(map, "fronts");
  const showMarks = keepClear(map, DOT + 1);
  let [run, waves, cities, dots] = [{}, null, [], []];
  // Live data and drills keep the server's time. A replay's is that of its newest samples.
  let [serverAhead, replayed] = [null, null];

  function tick() {
    const time = run.kind === "replay" ? replayed : serverAhead === null ? null : performance.now() / 1000 + serverAhead;
    sea.hidden = !waves?.shores?.length || (Boolean(run.ended) && run.kind !== "live") || time === null;
    if (!sea.hidden) waves.shores.forEach(({ arrival }, i) => setText(shores.children[i].querySelector("b"), arrival ? untilWave(arrival - time) : ""));
    const last = Math.max(...cities.map((city) => city.arrival + LINGER_S), waves?.fronts[20][2], ...(waves?.zones ?? []).map((zone) => zone.until));
    panel.hidden = !waves || Boolean(run.ended) || time === null || time > last;
    if (panel.hidden === map.hasLayer(layer)) showMarks(panel.hidden ? [] : cities);
    if (panel.hidden) return void layer.remove();
    layer.addTo(map);
    const near = (longitude) => nearLongitude(longitude, map.getCenter().lng);
    lines.forEach((line, wave) => {
      const km = reach(waves.fronts, wave + 1, time);
      line.setLatLngs(km === null ? [] : ring(waves.latitude, near(waves.longitude), km));
    });
    zones.show((waves.zones ?? []).filter((zone) => time < zone.until));
    cities.forEach((city, i) => {
      const left = city.recorded ? 0 : city.arrival - time;
      dots[i].setLatLng([city.latitude, near(city.longitude)]);
      list.children[i].classList.toggle("reached", left <= 0 && !city.recorded);
      setText(list.children[i].querySelector("b"), left > 0 ? `${Math.floor(left)} s` : city.recorded ? gettext("shaking nearby") : gettext("arrived"));
    });
  }

  socket.on("run", (message) => {
    if (message.id !== run.id) [waves, replayed] = [null, null];
    run = message;
  });
  socket.on("event", (message) => {
    waves = message.waves;
    // A small earthquake gives no countdown to a city that will not feel it.
    cities = (waves?.cities ?? []).filter((city) => city.level || city.intensity !== "I");
    dots = cities.map((city) =>
      L.circleMarker([city.latitude, city.longitude], { pane: "fronts", radius: DOT, className: `target ${city.level ?? ""}` }).bindTooltip(html("span", {}, city.name)),
    );
    zoneKey.hidden = !waves?.zones?.length;
    list.replaceChildren(...cities.map((city) => chip(city, waves.at_least)));
    const reason = cities.find((city) => city.why)?.why;
    setText(why, reason ? `* ${reason}` : "");
    shores.replaceChildren(...(waves?.shores ?? []).map(shoreChip));
    layer.clearLayers();
    if (map.hasLayer(layer)) showMarks(cities);
    [...zones.areas, ...lines, ...dots].forEach((shape) => layer.addLayer(shape));
    tick();
  });
  socket.on("heartbeat", ({ time }) => (serverAhead = time - performance.now() / 1000));
  socket.on("waveforms", ({ clock }) => (replayed = Math.max(replayed, clock)));
  setInterval(tick, TICK_MS);
}

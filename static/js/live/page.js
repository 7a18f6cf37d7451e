// The live page: hands each message of the socket to the part that shows it.

import { html } from "../site/dom.js";
import { gettext } from "../site/i18n.js";
import { EarthquakeMap } from "../site/map/earthquake.js";
import { showShaking } from "../shaking/monitor.js";
import { showWaves } from "../warning/waves.js";
import { showConnection } from "./connection.js";
import { showGrowth } from "./growth.js";
import { wirePause } from "./pause.js";
import { keepSession } from "./session.js";
import { LiveSocket } from "./socket.js";
import { soundFor } from "./sound.js";
import { View } from "./view.js";
import { WaveformPanel } from "./waveforms.js";

const LOST_ALARM_MS = 15000;

const part = (id) => document.getElementById(id);
const title = document.title;
const view = new View();
const socket = new LiveSocket({ run: view.run, event: view.event, yields: true });
const map = new EarthquakeMap(part("atlas"));
const waveforms = new WaveformPanel(part("waveforms"), view, (request) => socket.want(request));
const play = soundFor(view, part("sound-blocked"));
let run = { stations: [] };
let onsets = {};
let event = {};
let open = [];
let newest = null;
let conditionOf = () => null;
let felt = { intensities: null, clipped: [] };
let unheard = false;
let mapDue = false;
let lostAlarm = 0;
let silent = false;

/** Nothing, of a station that does not measure it; intensity 0, where it is not known. */
function shakingOf(row) {
  if (run.ended) return null;
  const intensity = unheard || !felt.intensities ? 0 : (felt.intensities[row] ?? null);
  return intensity === null ? null : { intensity, clipped: intensity > 0 && felt.clipped.includes(row) };
}

/** Once for all the messages that come together. */
function showMap() {
  if (mapDue) return;
  mapDue = true;
  requestAnimationFrame(() => {
    mapDue = false;
    const solved = new Map(event.scene?.stations.map((station) => [station.id, station]));
    const stations = run.stations.map((s, row) => ({ ...s, ...solved.get(s.id), onset: onsets[s.id], condition: conditionOf(s.id), shaking: shakingOf(row) }));
    map.show({ ...event.scene, stations, others: open.filter(({ id }) => id !== event.id) });
  });
}

function setUnheard(now) {
  if (now !== unheard) showMap();
  unheard = now;
}

function showTitle() {
  const magnitude = part("event").querySelector(".magnitude")?.textContent;
  const kind = run.kind !== "live" && run.label?.toUpperCase();
  document.title = [kind, event.id && magnitude, title].filter(Boolean).join(" · ");
}

function showChoice() {
  const links = [...part("events").querySelectorAll("a")];
  for (const link of links) link.ariaCurrent = Number(link.dataset.event) === event.id ? "true" : null;
  part("events").hidden = links.every((link) => link.ariaCurrent);
  part("events").classList.toggle("several", open.length > 1);
  part("newest").hidden = view.event === null;
  part("follow").hidden = view.run === null;
}

function showCounts() {
  const grades = run.stations.map(({ id }) => conditionOf(id)?.grade);
  const wording = {
    working: (count) => gettext("{count} working", { count }),
    impaired: (count) => gettext("{count} impaired", { count }),
    down: (count) => gettext("{count} down", { count }),
    unknown: (count) => gettext("{count} unknown", { count }),
  };
  const counts = Object.keys(wording).map((grade) => [grade, grades.filter((other) => other === grade).length]);
  part("counts").replaceChildren(...counts.filter(([, count]) => count).map(([grade, count]) => html("span", { class: `health ${grade}` }, wording[grade](count))));
}

/** Nothing that was left on the screen may hide a real earthquake. */
function takeScreenBack() {
  view.set({ run: null, event: null, until: null, q: null, show: null, layout: null });
  part("waveforms").querySelector(".rows").scrollTop = 0;
  map.refit();
}

showConnection(part("connection"), socket);
wirePause(part("playback"), view, waveforms);
keepSession(socket);
showWaves(map.map, part("atlas"), socket);
showShaking(map.map, part("atlas"), socket);

view.addEventListener("change", () => {
  socket.want({ run: view.run, event: view.event });
  showChoice();
});
part("events").addEventListener("click", (click) => {
  const link = click.target.closest("a");
  if (!link || click.ctrlKey || click.metaKey || click.shiftKey) return;
  click.preventDefault();
  view.set({ event: link.dataset.event });
  map.refit();
});
part("newest").addEventListener("click", () => view.set({ event: null }));
part("show-all").addEventListener("click", () => view.set({ q: null, show: null, sensor: null, component: null }));
map.map.on("site", ({ site }) => view.set(site.code ? { q: view.search === site.id ? null : site.id } : { event: site.id }));

socket.on("run", (message) => {
  const another = message.id !== run.id;
  const displaced = view.run !== null && view.run !== message.id;
  if (another) [onsets, event, open, newest] = [{}, {}, [], run.id || displaced ? 0 : null];
  if (displaced) takeScreenBack();
  else if (another && run.id) view.set({ event: null, until: null });
  run = message;
  // Markup in a message is the server's own, rendered and escaped by its templates.
  part("run").innerHTML = run.html;
  part("watermark").className = `watermark ${run.kind}`;
  part("watermark").textContent = run.kind === "live" ? "" : run.label;
  if (part("drill")) part("drill").hidden = run.kind === "drill" && !run.ended;
  waveforms.setRun(run);
  if (another) map.startAfresh();
  showCounts();
  showMap();
});

socket.on("health", ({ states, conditions }) => {
  conditionOf = (station) => states && conditions[states[station] ?? "unknown"];
  waveforms.update({ conditionOf });
  // A monitor that stops reporting leaves every station unknown, and is as deaf as a silent network.
  const heard = !states || run.stations.some(({ id }) => ["working", "impaired"].includes(conditionOf(id).grade));
  if (!heard && !silent) play("silent");
  silent = !heard;
  showCounts();
  showMap();
});

socket.on("activations", (message) => {
  onsets = message.onsets;
  waveforms.update({ onsets });
  showMap();
});

socket.on("shaking", (message) => {
  felt = message;
  showMap();
});

socket.on("lost", () => setUnheard(true));
socket.on("heartbeat", ({ results }) => setUnheard(!results));

socket.on("events", (message) => {
  open = message.open;
  const latest = Math.max(0, ...open.map(({ id }) => id));
  // An address that was opened during an earthquake shows what it says.
  if (newest !== null && latest > newest) {
    play(run.kind === "live" ? "earthquake" : "exercise");
    if (run.kind === "live") takeScreenBack();
  }
  newest = Math.max(newest, latest);
  const list = part("events").querySelector("ol");
  const focused = list.contains(document.activeElement) && document.activeElement.dataset.event;
  list.innerHTML = message.html;
  if (focused) list.querySelector(`[data-event="${focused}"]`)?.focus({ preventScroll: true });
  showChoice();
  showMap();
});

socket.on("event", (message) => {
  if (message.id !== event.id) map.resetScales();
  event = message;
  const focused = document.activeElement === part("details");
  part("event").innerHTML = event.html;
  if (focused) part("details")?.focus({ preventScroll: true });
  showGrowth(part("growth"), event.timeline ?? []);
  showChoice();
  showMap();
  showTitle();
});

socket.on("runs", (message) => (part("runs").innerHTML = message.html));
socket.on("channels", (message) => waveforms.addChannels(message));
socket.on("waveforms", (message) => waveforms.receive(message));
socket.on("gone", () => location.replace("/"));
socket.on("lost", () => (lostAlarm ||= setTimeout(() => play("lost"), LOST_ALARM_MS)));
socket.on("heartbeat", () => (lostAlarm = clearTimeout(lostAlarm)));

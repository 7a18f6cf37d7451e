// The event page: the slider through the revisions, the map's choices, and keeping up.

import { showConnection } from "../live/connection.js";
import { LiveSocket } from "../live/socket.js";
import { embedded } from "../site/dom.js";
import { gettext } from "../site/i18n.js";
import { EarthquakeMap } from "../site/map/earthquake.js";
import { choose, chosen } from "../site/address.js";
import "./contents.js";
import { drawMagnitudes } from "./magnitudes.js";
import { drawProfile } from "./profile.js";
import { showSpectra } from "./spectra.js";
import { refresh } from "../site/following.js";

const part = (id) => document.getElementById(id);
const slider = part("revision");
const choices = part("choices").elements;
const map = new EarthquakeMap(part("atlas"), { scrollWheelZoom: false });
let data;
let socket = null;

function showSlider() {
  const { timeline } = data;
  const asked = timeline.findIndex((point) => point.revision === Number(chosen("revision")));
  const index = asked < 0 ? timeline.length - 1 : asked;
  const { revision, elapsed_s: elapsed } = timeline[index];
  const label = gettext("{number} of {count} · origin + {seconds} s", { number: revision, count: timeline.at(-1).revision, seconds: Math.round(elapsed) });
  slider.max = timeline.length - 1;
  slider.value = index;
  slider.setAttribute("aria-valuetext", label);
  part("revision-label").value = label;
  part("newest").disabled = asked < 0;
}

function showMap() {
  choices.offsets.value = chosen("offsets") === "vertical" ? "vertical" : "horizontal";
  for (const radio of choices.method) radio.checked = radio.value === (chosen("method") ?? data.method);
  map.show(data.scene, { vertical: choices.offsets.value === "vertical", modelled: true });
}

function showChart(id, content, draw) {
  part(id).hidden = !content;
  part(id).nextElementSibling.hidden = Boolean(content);
  if (content) draw(part(id));
}

function showCharts() {
  const estimated = data.timeline.some((point) => point.magnitudes.length);
  showChart("magnitude-chart", estimated, (element) => drawMagnitudes(element, data.timeline, data.revision));
  showChart("profile-chart", data.profile, (element) => drawProfile(element, data.profile));
  showSpectra(data.spectra);
}

/** While the event grows, those who may watch its run are shown the age of the data. */
function showDataAge() {
  part("connection").hidden = !(data.growing && data.watchable);
  if (part("connection").hidden) {
    socket?.close();
  } else if (!socket) {
    socket = new LiveSocket({ run: data.run, event: data.event });
    showConnection(part("connection"), socket);
  }
}

function show(fresh) {
  if (JSON.stringify(fresh) === JSON.stringify(data)) return;
  if (fresh.method !== data?.method) map.resetScales();
  data = fresh;
  showSlider();
  showMap();
  showCharts();
  showDataAge();
}

document.addEventListener("renewed", () => show(embedded("event-data")));

function goTo(revision) {
  choose("revision", revision);
  showSlider();
  refresh();
}

slider.addEventListener("input", () => {
  const point = data.timeline[slider.valueAsNumber];
  goTo(point === data.timeline.at(-1) ? null : point.revision);
});
part("newest").addEventListener("click", () => {
  slider.focus();
  goTo(null);
});
part("choices").addEventListener("change", ({ target }) => {
  choose(target.name, target.value);
  if (target.name === "method") {
    refresh();
  } else {
    map.resetScales();
    showMap();
  }
});
addEventListener("themechange", showCharts);
// The map has another size in each topic, and the arrows' scale goes by it.
map.map.on("resize", showMap);

show(embedded("event-data"));

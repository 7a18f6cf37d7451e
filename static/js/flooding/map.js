// A flood's layers over its ground, and the figures at the place that is clicked.

import { choose, chosen } from "../site/address.js";
import { embedded, setText } from "../site/dom.js";
import { gettext } from "../site/i18n.js";
import { createMap } from "../site/map/base.js";

const { address, bounds } = embedded("flood-data");
const [layers, place] = ["layers", "place"].map((id) => document.getElementById(id));
const map = createMap(document.getElementById("flood-map"), { scrollWheelZoom: false, maxZoom: 18 });
const picture = (name) => `${address}files/${name}.png`;
const spot = L.circleMarker([0, 0], { radius: 7, className: "spot", interactive: false, pane: "markerPane" });
let asked = 0;

// Over the world's coast, which is kilometres astray at this scale. An operator's tiles show through.
const hasTiles = Boolean(embedded("site-config").tiles);
L.imageOverlay(picture("ground"), bounds, { zIndex: 6, opacity: hasTiles ? 0.25 : 1 }).addTo(map);
const water = L.imageOverlay(picture("depth"), bounds, { zIndex: 7, opacity: hasTiles ? 0.75 : 1, className: "cells" }).addTo(map);
map.fitBounds(bounds, { animate: false });

// Beyond the grid nothing was worked out, and that must not look like dry land.
const ring = (box) => [box.getSouthWest(), box.getNorthWest(), box.getNorthEast(), box.getSouthEast()];
const grid = L.latLngBounds(bounds);
L.polygon([ring(grid.getCenter().toBounds(2e6)), ring(grid)], { className: "beyond", interactive: false }).addTo(map);

function showLayer(name) {
  layers.elements.layer.value = name;
  water.setUrl(picture(name));
  for (const legend of document.querySelectorAll("[data-layer]")) legend.hidden = legend.dataset.layer !== name;
}

function words(values) {
  if (values.ground === undefined) return gettext("That place is outside the grid.");
  const [ground, depth, height, speed] = [values.ground, values.depth, values.height, values.speed].map((value) => value?.toFixed(1));
  if (depth) return gettext("Flooded {depth} m deep, at up to {speed} m/s, from {minutes} min. The ground is at {ground} m.", { depth, speed, ground, minutes: Math.floor(values.arrival / 60) });
  if (height) return gettext("The sea rises to {height} m, and runs at up to {speed} m/s.", { height, speed });
  return gettext("Dry in this run. The ground is at {ground} m.", { ground });
}

async function showPlace({ lat, lng }) {
  const turn = ++asked;
  const [latitude, longitude] = [lat, L.Util.wrapNum(lng, [-180, 180])].map((angle) => angle.toFixed(5));
  spot.setLatLng([lat, lng]).addTo(map);
  const response = await fetch(`${address}place.json?${new URLSearchParams({ latitude, longitude })}`).catch(() => null);
  const values = response?.ok ? await response.json().catch(() => null) : null;
  if (turn === asked) setText(place, values ? `${latitude}, ${longitude}: ${words(values)}` : gettext("The server does not answer."));
}

layers.addEventListener("change", ({ target }) => {
  choose("layer", target.value);
  showLayer(target.value);
});
map.on("click", ({ latlng }) => showPlace(latlng));
map.on("keypress", ({ originalEvent }) => originalEvent.key === "Enter" && showPlace(map.getCenter()));
showLayer([...layers.elements.layer].some(({ value }) => value === chosen("layer")) ? chosen("layer") : "depth");

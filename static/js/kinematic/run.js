// A finished run's page.

import { choose, chosen } from "../site/address.js";
import { embedded } from "../site/dom.js";
import { gettext } from "../site/i18n.js";
import { EarthquakeMap } from "../site/map/earthquake.js";
import { drawCosts, drawTradeoff } from "./charts.js";
import { film } from "./film.js";
import { showFits } from "./fits.js";
import { drawPlane, eachCell, largest, slipLayer } from "./plane.js";

const run = embedded("drawings");
const byId = (id) => document.getElementById(id);
const picked = (name) => document.querySelector(`[name=${name}]:checked`)?.value;
const peak = largest(run.segments, "slip_m");
const atlas = new EarthquakeMap(byId("atlas"), { scrollWheelZoom: false });

function riseLayer() {
  const values = (segment) => eachCell(segment, (cell) => (cell("slip_m") > 0.1 * peak ? cell("rise_s") + cell("fall_s") : null));
  return { title: gettext("Rise time"), unit: "s", top: largest(run.segments.map((segment) => ({ all: values(segment) })), "all"), values };
}

const LAYERS = {
  slip: () => slipLayer(peak),
  rise: riseLayer,
  spread: () => ({ title: gettext("Standard deviation"), unit: "m", top: largest(run.segments, "spread_m"), values: (segment) => segment.spread_m }),
};
const drawings = {
  offsets() {
    atlas.resetScales();
    atlas.show(run.scene, { modelled: true, vertical: picked("offsets") === "vertical" });
  },
  layer: () => drawPlane(byId("plane"), run, LAYERS[picked("layer")]()),
  film: run.moment_rate && film(byId("history"), run),
  costs: byId("costs") && (() => drawCosts(byId("costs"), run.costs)),
  tradeoff: byId("tradeoff") && (() => drawTradeoff(byId("tradeoff"), run.tradeoff)),
};

for (const group of document.querySelectorAll("[data-choice]")) {
  const name = group.dataset.choice;
  for (const input of group.elements) if (input.value === chosen(name)) input.checked = true;
  group.addEventListener("change", () => {
    choose(name, picked(name));
    drawings[name]();
  });
}

function draw() {
  for (const drawing of Object.values(drawings)) drawing?.();
}

for (const [kind, fits] of Object.entries(run.waves)) showFits(byId(`fits-${kind}`), fits);
addEventListener("themechange", draw);
draw();

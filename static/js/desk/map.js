// The analyst's epicentre and ellipse beside the automatic one, with the S − P circles.

import { html } from "../site/dom.js";
import { gettext } from "../site/i18n.js";
import { boundsOf, createMap } from "../site/map/base.js";
import { ellipseKey, ellipseLayer, outline } from "../site/map/ellipses.js";
import { labelLayer } from "../site/map/labels.js";
import { symbol, symbolLayer } from "../site/map/symbols.js";

const OURS = { colour: "accent", filled: true };
const AUTOMATIC = { colour: "text", dashed: true };
const CIRCLE = { colour: "pick-S" };
const FRAMED_STATIONS = 6;

const place = (site) => [site.latitude, site.longitude];

/** Returns `show(outcome)`. A click on a station selects it. */
export function deskMap(container, { stations, automatic }, desk) {
  const map = createMap(container.querySelector(".map"), { maxZoom: 15, scrollWheelZoom: false });
  const [showEllipses, showSymbols] = [ellipseLayer(map), symbolLayer(map)];
  let [sites, framed, latest] = [[], null, null];
  const closely = container.querySelector("input");
  const redrawLabels = labelLayer(map, () => sites);
  map.on("site", ({ site }) => site.code && desk.select(site.id));
  const entries = [
    [symbol("epicentre"), gettext("Yours")],
    [ellipseKey(OURS), gettext("90% confidence")],
    [symbol("unknown"), ellipseKey(AUTOMATIC), gettext("Automatic")],
    [ellipseKey(CIRCLE), "S − P"],
    [symbol("active"), gettext("Station used")],
  ];
  container.querySelector(".legend").replaceChildren(...entries.map((entry) => html("li", {}, ...entry)));

  closely.addEventListener("change", () => {
    framed = null;
    if (latest) show(latest);
  });

  function show(outcome) {
    const { solution, arrivals, paths } = (latest = outcome);
    const used = new Set(arrivals.filter((arrival) => arrival.weight).map((arrival) => arrival.station));
    const origins = [{ ...automatic, id: 0, state: "unknown", lines: [gettext("Automatic")], ...AUTOMATIC }];
    if (solution) origins.push({ ...solution, id: 1, state: "epicentre", lines: [gettext("Yours")], ...OURS });
    const ellipses = origins.filter((origin) => origin.ellipse).map((origin) => ({ ...origin, ...origin.ellipse }));
    const circles = stations.map((station) => ({ ...station, major_km: paths[station.id].circle_km, ...CIRCLE }));
    sites = [...stations.map((station) => ({ ...station, state: used.has(station.id) ? "active" : "quiet", lines: [station.id] })), ...origins];
    const needed = [...origins.map(place), ...ellipses.flatMap(outline)];
    if (!framed?.contains(boundsOf(needed))) {
      const near = stations.filter((station) => !used.size || used.has(station.id)).slice(0, closely.checked ? 0 : FRAMED_STATIONS);
      const bounds = boundsOf([...needed, ...near.map(place)]);
      map.invalidateSize(); // the table above has just taken its share of the column
      map.fitBounds(bounds, { padding: [24, 24], maxZoom: 14, animate: false });
      framed = bounds.pad(0.1);
    }
    showEllipses([...circles.filter((circle) => circle.major_km), ...ellipses]);
    showSymbols(sites);
    redrawLabels();
  }

  return show;
}

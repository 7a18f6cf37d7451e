// Stations and the epicentre. A state has its own shape or size as well as its colour.

import { html, svg } from "../dom.js";
import { nearLongitude } from "./base.js";
import { isFelt, shakingMark, withRoom } from "./shaking.js";

const TRIANGLE = "M0-6.5 6 4.5H-6Z";
const SHAPES = {
  quiet: TRIANGLE,
  active: "M0-8.5 7.8 5.5H-7.8Z",
  refused: `${TRIANGLE}M-7-7 7 7`,
  impaired: "M0-7 7 0 0 7-7 0ZM0-3.5V1M0 2.5V4",
  down: "M-3.5-6 0-2.5 3.5-6 6-3.5 2.5 0 6 3.5 3.5 6 0 2.5-3.5 6-6 3.5-2.5 0-6-3.5Z",
  unknown: "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0Z",
  epicentre: "M0-11 2.9-3.9 10.5-3.4 4.6 1.5 6.5 8.9 0 4.8-6.5 8.9-4.6 1.5-10.5-3.4-2.9-3.9Z",
};

export function symbol(state, shape = state) {
  const attributes = { class: `symbol ${state}`, viewBox: "-12 -12 24 24", "aria-hidden": "true" };
  return svg("svg", attributes, svg("path", { d: SHAPES[shape] }));
}

/** Felt shaking takes the place of the station's own shape. */
function iconOf({ state, shaking }, named) {
  if (isFelt(shaking)) return shakingMark(shaking, named, state);
  return symbol(shaking?.intensity === 0 ? `${state} unread` : state, state);
}

function tooltip({ lines: [title, ...lines] }) {
  return html("div", {}, html("strong", {}, title), ...lines.map((line) => html("div", {}, line)));
}

/**
 * Returns `show(sites)`; a site is {id, latitude, longitude, state, lines}, `lines` its tooltip.
 * A click on one fires `site` on the map.
 */
export function symbolLayer(map) {
  const markers = new Map();
  const position = (site) => [site.latitude, nearLongitude(site.longitude, map.getCenter().lng)];
  map.on("moveend", () => markers.forEach(({ marker, site }) => marker.setLatLng(position(site))));

  let shown = [];
  map.on("zoomend", () => placeAll(shown));

  function placeAll(sites) {
    const named = withRoom(sites, (site) => map.project(position(site)));
    for (const site of sites) place(site, named.has(site.id));
  }

  function place(site, named) {
    const { marker = L.marker(position(site), { keyboard: false }), site: before, look: looked } = markers.get(site.id) ?? {};
    const look = [site.state, site.shaking?.intensity, site.shaking?.clipped, named].join();
    if (look !== looked) {
      // A station pulses when it is seen to activate, not when a page opens on an old event.
      const className = before && before.state !== "active" && site.state === "active" ? "site pulse" : "site";
      marker.setIcon(L.divIcon({ html: iconOf(site, named), className, iconSize: [24, 24] }));
      const felt = isFelt(site.shaking) && 1000 + 30 * site.shaking.intensity + 400 * named;
      marker.setZIndexOffset(felt || ({ epicentre: 2000, active: 1000, down: 500, impaired: 500 }[site.state] ?? 0));
    }
    if (!before) {
      marker.bindTooltip(() => tooltip(markers.get(site.id)?.site ?? site), { direction: "top", offset: [0, -8] }).addTo(map);
      marker.on("click", () => map.fire("site", { site }));
    } else if (before.latitude !== site.latitude || before.longitude !== site.longitude) {
      marker.setLatLng(position(site));
    }
    markers.set(site.id, { marker, site, look });
  }

  return (sites) => {
    const wanted = new Set(sites.map((site) => site.id));
    for (const [id, { marker }] of markers) {
      if (wanted.has(id)) continue;
      marker.remove();
      markers.delete(id);
    }
    placeAll((shown = sites));
  };
}

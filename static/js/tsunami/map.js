// The forecast's map: coasts by band, over travel times, the wave or the uplift.

import { html } from "../site/dom.js";
import { figure } from "../site/format.js";
import { gettext } from "../site/i18n.js";
import { boundsOf, createMap, nearLongitude } from "../site/map/base.js";
import { canvasLayer } from "../site/map/canvas.js";
import { captioner, labelLayer } from "../site/map/labels.js";
import { token } from "../site/tokens.js";
import { bandKey, paintCoasts, trace } from "./coasts.js";
import { edges, rasterLayer } from "./raster.js";

function paintContours(context, view, contours) {
  context.strokeStyle = token("text");
  context.globalAlpha = 0.6;
  context.beginPath();
  for (const { points } of contours) trace(context, view, points);
  context.stroke();
  context.globalAlpha = 1;
}

/** One for each time, on its longest line, from the middle of what is in sight outward. */
function captions(view, contours) {
  const longest = new Map([...contours].sort((a, b) => a.points.length - b.points.length).map((contour) => [contour.minutes, contour.points]));
  return [...longest].sort(([a], [b]) => a - b).map(([minutes, line]) => {
    const seen = line.map((point) => view.point(...point)).filter(({ x, y }) => x > 0 && y > 0 && x < view.width && y < view.height);
    const points = seen.map(({ x, y }, i) => [x, y, Math.abs(i - seen.length / 2)]).sort((a, b) => a[2] - b[2]);
    return { text: minutes < 120 ? `${minutes} min` : `${minutes / 60} h`, points, fill: "map-sea", ink: "text" };
  });
}

function tooltip({ name, span, minutes, peak_minutes: peak, uplift_m: uplift }) {
  const lines = [gettext("{height}, from {minutes} min; highest at {peak} min", { height: span, minutes, peak })];
  if (uplift) lines.push(uplift > 0 ? gettext("Raised {length} m", { length: uplift }) : gettext("Sunk {length} m", { length: -uplift }));
  return html("div", {}, html("strong", {}, gettext("Coast near {town}", { town: name })), ...lines.map((line) => html("div", {}, line)));
}

export class SeaMap {
  #stretches = [];
  #contours = [];
  #middle = 0;

  /** `container` holds a `.map` and a `.legend`. `onPlace(latitude, longitude)` hears clicks. */
  constructor(container, onPlace) {
    this.legend = container.querySelector(".legend");
    this.map = createMap(container.querySelector(".map"), { scrollWheelZoom: false });
    this.showRaster = rasterLayer(this.map);
    const showCaptions = captioner(this.map);
    this.redraw = canvasLayer(this.map, { zIndex: 6, margin: 0 }, (context, view) => {
      paintContours(context, view, this.#contours);
      paintCoasts(context, view, this.#stretches);
      showCaptions(captions(view, this.#contours));
    });
    document.fonts.ready.then(labelLayer(this.map, () => []));
    this.hoverable = L.layerGroup().addTo(this.map);
    this.buoy = L.circleMarker([0, 0], { radius: 6, weight: 2, className: "buoy", interactive: false });
    this.map.on("click", ({ latlng }) => onPlace(latlng.lat, nearLongitude(latlng.lng, 0)));
  }

  #near = ([latitude, longitude]) => [latitude, nearLongitude(longitude, this.#middle)];

  frame(lattice, share) {
    const { south, north, west, east } = edges(lattice);
    this.map.invalidateSize().fitBounds(L.latLngBounds([south, west], [north, east]).pad((share - 1) / 2), { animate: false });
  }

  /** Until the drawings come, the coasts alone place the map. */
  frameCoasts(coasts) {
    if (coasts.length) this.map.invalidateSize().fitBounds(boundsOf(coasts.map((coast) => coast.place)), { animate: false, maxZoom: 7 });
  }

  showCoasts(coasts) {
    this.#stretches = coasts.filter((coast) => coast.lines.length);
    this.#middle = this.map.getCenter().lng;
    this.hoverable.clearLayers();
    for (const coast of this.#stretches) {
      const lines = coast.lines.map((line) => line.map(this.#near));
      L.polyline(lines, { className: "shore" }).bindTooltip(() => tooltip(coast), { sticky: true }).addTo(this.hoverable);
    }
    for (const path of this.map.getContainer().querySelectorAll(".shore")) path.setAttribute("tabindex", "-1");
    this.redraw();
  }

  /** `scale` is {name, full_m} of the raster, if one is shown. */
  showLayer(contours, scale) {
    this.#contours = contours;
    this.redraw();
    const entries = bandKey();
    if (contours.length) entries.push(html("li", {}, html("span", { class: "contour" }), gettext("First arrival")));
    if (scale) entries.push(html("li", {}, `${scale.name} ${figure(-scale.full_m)}`, html("span", { class: "ramp" }), `+${figure(scale.full_m)} m`));
    this.legend.replaceChildren(...entries);
  }

  showBuoy(place) {
    this.buoy.setLatLng(this.#near(place)).addTo(this.map);
  }
}

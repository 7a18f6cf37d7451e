// The shaking map: areas, the rupture, and each station by what it recorded.

import { html } from "../site/dom.js";
import { figure } from "../site/format.js";
import { gettext } from "../site/i18n.js";
import { boundsOf, createMap, nearLongitude } from "../site/map/base.js";
import { canvasLayer } from "../site/map/canvas.js";
import { labelLayer } from "../site/map/labels.js";
import { symbol, symbolLayer } from "../site/map/symbols.js";
import { token } from "../site/tokens.js";
import { areaKey, areaLayer } from "./areas.js";

// The map opens on so many of the highest intensities.
const FRAMED = 4;
const TRIANGLE = new Path2D("M0-6 5.5 4H-5.5Z");
const STRUCK = new Path2D("M-6-6 6 6");

function paintRupture(context, view, patches) {
  Object.assign(context, { strokeStyle: token("text"), lineWidth: 0.5, globalAlpha: 0.4 });
  for (const corners of patches) {
    context.beginPath();
    for (const { x, y } of corners.map((corner) => view.point(...corner))) context.lineTo(x, y);
    context.closePath();
    context.stroke();
  }
}

function paintStations(context, view, stations) {
  Object.assign(context, { strokeStyle: token("text"), lineWidth: 1, globalAlpha: 1, lineJoin: "round" });
  for (const { latitude, longitude, intensity, left_out: isOut } of stations) {
    const { x, y } = view.point(latitude, longitude);
    context.save();
    context.translate(x, y);
    context.fillStyle = token(`mmi-${Math.round(intensity ?? 1)}`);
    if (isOut) context.stroke(STRUCK);
    else context.fill(TRIANGLE);
    context.stroke(TRIANGLE);
    context.restore();
  }
}

function tooltip({ name, pga_cm_s2: pga, intensity, clipped, partial, left_out: reason }) {
  const lines = [pga && `PGA ${clipped || partial ? "≥ " : ""}${figure(pga)} cm/s²`, intensity && gettext("Intensity {intensity}", { intensity: intensity.toFixed(1) }), reason];
  return html("div", {}, html("strong", {}, name), ...lines.filter(Boolean).map((line) => html("div", {}, line)));
}

export class ShakingMap {
  #details = { rupture: [], stations: [] };
  #sites = [];
  #userMoved = false;

  /** `container` holds a `.map` and a `.legend`. */
  constructor(container) {
    const element = container.querySelector(".map");
    this.legend = container.querySelector(".legend");
    this.map = createMap(element, { scrollWheelZoom: false });
    this.showAreas = areaLayer(this.map, { filled: true });
    this.redraw = canvasLayer(this.map, { zIndex: 6 }, (context, view) => {
      paintRupture(context, view, this.#details.rupture);
      paintStations(context, view, this.#details.stations);
    });
    this.showSymbols = symbolLayer(this.map);
    document.fonts.ready.then(labelLayer(this.map, () => this.#sites));
    this.hoverable = L.layerGroup().addTo(this.map);
    for (const gesture of ["pointerdown", "keydown"]) element.addEventListener(gesture, () => (this.#userMoved = true), true);
  }

  show({ features, origin }, details, isUncertainty) {
    this.#details = details;
    const drawn = isUncertainty ? details.uncertainty.features : features;
    const corners = features.slice(-FRAMED).flatMap(({ geometry }) => geometry.coordinates.flat(2).map(([longitude, latitude]) => [latitude, longitude]));
    if (!this.#userMoved) this.map.invalidateSize().fitBounds(boundsOf([[origin.latitude, origin.longitude], ...corners]), { animate: false, maxZoom: 9.5 });
    this.showAreas(drawn);
    const epicentre = { ...origin, id: null, state: "epicentre", lines: [gettext("Epicentre")] };
    this.showSymbols([epicentre]);
    this.#sites = [epicentre, ...details.stations.map(({ latitude, longitude }) => ({ latitude, longitude }))];
    this.redraw();
    this.hoverable.clearLayers();
    for (const station of details.stations) {
      const place = [station.latitude, nearLongitude(station.longitude, this.map.getCenter().lng)];
      L.circleMarker(place, { radius: 7, opacity: 0, fillOpacity: 0 }).bindTooltip(() => tooltip(station)).addTo(this.hoverable).getElement()?.setAttribute("tabindex", "-1");
    }
    const entries = [
      drawn.length && [areaKey(drawn)],
      drawn.length && [isUncertainty ? gettext("Factor to which PGA is known") : gettext("Intensity")],
      [symbol("epicentre"), gettext("Epicentre")],
      details.stations.some((station) => !station.left_out) && [symbol("quiet"), gettext("Station, by its intensity")],
      details.stations.some((station) => station.left_out) && [symbol("refused"), gettext("Left out")],
      details.rupture.length && [html("span", { class: "rupture" }), gettext("Rupture")],
    ];
    this.legend.replaceChildren(...entries.filter(Boolean).map((entry) => html("li", {}, ...entry)));
  }
}

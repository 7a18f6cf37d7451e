// The offline map: land and sea, relief, borders and trenches.

import { embedded, html } from "../dom.js";
import { gettext } from "../i18n.js";
import { token } from "../tokens.js";
import { canvasLayer } from "./canvas.js";
import { EXTENT, reliefOf, sheetsIn, trenches } from "./sheets.js";

const TOOTH_SPACING = 26;

/** Call `paint` in each sheet's own coordinates, with the size of a pixel in them. */
function onSheets(context, view, paint) {
  for (const sheet of sheetsIn(view)) onSheet(context, sheet, paint);
}

function onSheet(context, sheet, paint) {
  const scale = sheet.size / EXTENT;
  const [left, top] = [Math.round(sheet.x), Math.round(sheet.y)];
  const box = [left, top, Math.round(sheet.x + sheet.size) - left, Math.round(sheet.y + sheet.size) - top];
  context.save();
  context.beginPath();
  context.rect(...box);
  context.clip();
  context.translate(sheet.x, sheet.y);
  context.scale(scale, scale);
  paint(context, sheet, 1 / scale);
  context.restore();
}

function paintGround(context, sheet, pixel, relief) {
  context.fillStyle = token("map-land");
  context.fill(sheet.land, "evenodd");
  context.fillStyle = token("map-sea");
  context.fill(sheet.lakes);
  if (!relief) return;
  context.globalCompositeOperation = token("map-relief-blend");
  context.globalAlpha = Number(token("map-relief"));
  context.imageSmoothingQuality = "high";
  context.drawImage(relief, -pixel, -pixel, EXTENT + 2 * pixel, EXTENT + 2 * pixel);
}

function paintOutlines(context, sheet, pixel) {
  context.lineJoin = "round";
  for (const [layer, colour, width] of [
    ["states", "map-border", 0.4],
    ["borders", "map-border", 1],
    ["land", "map-coast-halo", 2.5],
    ["land", "map-coast", 1],
  ]) {
    context.strokeStyle = token(colour);
    context.lineWidth = width * pixel;
    context.stroke(sheet[layer]);
  }
}

/** A trench is drawn as geologists do, with teeth on the overriding plate. */
function paintTrench(context, points, toothed) {
  context.beginPath();
  for (const [x, y] of points) context.lineTo(x, y);
  context.stroke();
  if (!toothed) return;
  let next = TOOTH_SPACING / 2;
  context.beginPath();
  points.slice(1).forEach(([toX, toY], i) => {
    const [fromX, fromY] = points[i];
    const length = Math.hypot(toX - fromX, toY - fromY);
    const [dx, dy] = [(toX - fromX) / length, (toY - fromY) / length];
    for (; next < length; next += TOOTH_SPACING) {
      const [x, y] = [fromX + dx * next, fromY + dy * next];
      context.moveTo(x - 3.5 * dx, y - 3.5 * dy);
      context.lineTo(x - 5 * dy, y + 5 * dx);
      context.lineTo(x + 3.5 * dx, y + 3.5 * dy);
    }
    next -= length;
  });
  context.fill();
}

function paintTrenches(context, view) {
  context.strokeStyle = context.fillStyle = token("map-trench");
  const lastTurn = (view.left + view.width) / view.world + 1;
  for (let turn = Math.floor(view.left / view.world) - 1; turn < lastTurn; turn++) {
    for (const trench of trenches(view)) {
      const points = trench.map(([x, y]) => [(x + turn) * view.world - view.left, y * view.world - view.top]);
      const near = ([x, y]) => Math.hypot(x - view.width / 2, y - view.height / 2) < view.width + view.height;
      if (points.some(near)) paintTrench(context, points, view.zoom >= 4.5);
    }
  }
}

/** A Leaflet map with a scale bar. Tiles, if the server names any, lie over the offline map. */
export function createMap(element, options = {}) {
  const map = L.map(element, {
    center: [10, -120],
    zoom: 2,
    minZoom: 1.5,
    maxZoom: 11,
    zoomSnap: 0.25,
    zoomControl: false,
    // On a phone one finger scrolls the page; two move and zoom the map.
    dragging: !L.Browser.mobile,
    ...options,
  });
  map.attributionControl.setPrefix("Leaflet").addAttribution("Natural Earth, GeoNames, NOAA, Slab2");
  L.control.zoom({ zoomInTitle: gettext("Zoom in"), zoomOutTitle: gettext("Zoom out") }).addTo(map);
  L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
  canvasLayer(map, { zIndex: 1, margin: 0.3 }, (context, view) => {
    context.fillStyle = token("map-sea");
    context.fillRect(0, 0, view.width, view.height);
    onSheets(context, view, (_, sheet, pixel) => paintGround(context, sheet, pixel, reliefOf(sheet, view)));
  });
  const { tiles, tilesCredit } = embedded("site-config");
  if (tiles) {
    const attribution = html("span", {}, tilesCredit).innerHTML;
    L.tileLayer(tiles, { pane: "overlayPane", zIndex: 2, referrerPolicy: "strict-origin", attribution }).addTo(map);
  }
  // Over the slip, which would otherwise hide the coast that it threatens.
  canvasLayer(map, { zIndex: 5 }, (context, view) => {
    onSheets(context, view, paintOutlines);
    paintTrenches(context, view);
  });
  new ResizeObserver(() => map.invalidateSize()).observe(element);
  return map;
}

/** The same meridian, within half a turn of `reference`. */
export function nearLongitude(longitude, reference) {
  return longitude - 360 * Math.round((longitude - reference) / 360);
}

/** The smallest bounds that hold [latitude, longitude] points, across 180° if that is shorter. */
export function boundsOf(points) {
  const longitudes = points.map(([, longitude]) => nearLongitude(longitude, 0)).sort((a, b) => a - b);
  const gaps = longitudes.map((longitude, i) => longitude - (i ? longitudes[i - 1] : longitudes.at(-1) - 360));
  const widest = gaps.reduce((best, gap, i) => (gap > gaps[best] ? i : best), 0);
  const middle = longitudes[widest] + (360 - gaps[widest]) / 2;
  return L.latLngBounds(points.map(([latitude, longitude]) => [latitude, nearLongitude(longitude, middle)]));
}

// A map of stations and, when there is one, an earthquake: epicentre, offsets and slip.

import { html, svg } from "../dom.js";
import { clock, figure, measure, roundUp } from "../format.js";
import { gettext } from "../i18n.js";
import { arrowLayer } from "./arrows.js";
import { boundsOf, createMap } from "./base.js";
import { ellipseLayer } from "./ellipses.js";
import { labelLayer } from "./labels.js";
import { showLegend } from "./legend.js";
import { shakingWords } from "./shaking.js";
import { slipLayer } from "./slip.js";
import { symbolLayer } from "./symbols.js";

const EMPTY = { stations: [], origin: null, ellipse: null, offsets: [], patches: [], others: [] };

function stationSite(station, offset) {
  const lines = [station.id, station.town, station.condition?.name].filter(Boolean);
  const grade = station.condition?.grade ?? "working";
  if (station.onset != null) lines.push(gettext("Activated at {time} UTC", { time: clock(station.onset) }));
  if (offset && offset.observed[0] !== null) lines.push(gettext("Horizontal offset {length}", { length: measure(Math.hypot(offset.observed[0], offset.observed[1])) }));
  if (station.shaking) lines.push(shakingWords(station.shaking));
  if (station.refusal) lines.push(station.refusal);
  return { ...station, lines, state: station.refusal ? "refused" : station.onset != null ? "active" : grade === "working" ? "quiet" : grade };
}

function arrowsOf(offsets, { vertical, modelled }) {
  return (modelled ? ["modelled", "observed"] : ["observed"]).flatMap((kind) =>
    offsets
      .filter((offset) => offset[kind] && offset[kind][vertical ? 2 : 0] !== null)
      .map((offset) => {
        const [east, north, up] = offset[kind];
        const provisional = offset.provisional && kind === "observed";
        return { ...offset, kind, provisional, east: vertical ? 0 : east, north: vertical ? up : north };
      }),
  );
}

/** A scale keeps its size, so that revisions can be compared, unless it is too small or far too large. */
function steady(scale, needed) {
  return needed > scale || needed < scale / 2 ? needed : scale;
}

function fitButton(onClick) {
  const label = gettext("Show the whole earthquake");
  const icon = svg("svg", { viewBox: "0 0 16 16", "aria-hidden": "true" }, svg("path", { d: "M2 6V2h4M10 2h4v4M14 10v4h-4M6 14H2v-4" }));
  const button = html("button", { type: "button", class: "fit leaflet-bar", title: label, "aria-label": label }, icon);
  L.DomEvent.disableClickPropagation(button);
  button.addEventListener("click", onClick);
  return Object.assign(L.control({ position: "topleft" }), { onAdd: () => button });
}

export class EarthquakeMap {
  #scene = EMPTY;
  #sites = [];
  #framed = null;
  #userMoved = false;
  #fullSlip = 0;
  #fullOffset = 0;

  /** `container` holds a `.map` and a `.legend`. */
  constructor(container, options) {
    const element = container.querySelector(".map");
    this.legend = container.querySelector(".legend");
    this.map = createMap(element, options);
    this.showSlip = slipLayer(this.map);
    this.showArrows = arrowLayer(this.map);
    this.showEllipses = ellipseLayer(this.map);
    this.showSymbols = symbolLayer(this.map);
    this.redrawLabels = labelLayer(this.map, () => this.#sites);
    document.fonts.ready.then(this.redrawLabels);
    for (const gesture of ["pointerdown", "keydown"]) element.addEventListener(gesture, () => (this.#userMoved = true), true);
    element.addEventListener("wheel", () => (this.#userMoved ||= this.map.scrollWheelZoom.enabled()), { passive: true });
    this.map.on("resize", () => this.#userMoved || this.refit());
    fitButton(() => this.refit()).addTo(this.map);
  }

  /** Frame the scene again, and follow it until the user next moves the map. */
  refit() {
    this.#framed = null;
    this.#userMoved = false;
    this.#frame();
  }

  /** Forget the scene and the view, as for another network. */
  startAfresh() {
    this.show(EMPTY);
    this.refit();
  }

  /** Fit the scales of slip and offsets afresh to the next scene. */
  resetScales() {
    this.#fullSlip = this.#fullOffset = 0;
  }

  /** `scene` is described in webapp/events/scene.py; its `others` are further epicentres, and `frame` any points to show instead. */
  show(scene, { vertical = false, modelled = false } = {}) {
    this.#scene = scene = { ...EMPTY, ...scene };
    const offsets = new Map(scene.offsets.map((offset) => [offset.station, offset]));
    this.#sites = scene.stations.map((station) => stationSite(station, offsets.get(station.id)));
    if (scene.origin) {
      const lines = [gettext("Epicentre"), gettext("Depth {depth} km", { depth: figure(scene.origin.depth_km, 2) })];
      this.#sites.push({ ...scene.origin, id: null, state: "epicentre", lines });
    }
    for (const other of scene.others) this.#sites.push({ ...other, state: "epicentre", lines: [gettext("Epicentre"), other.place] });
    const arrows = arrowsOf(scene.offsets, { vertical, modelled });
    const peak = Math.max(0, ...scene.patches.map((patch) => patch.slip_m));
    const step = peak && roundUp(peak / 8);
    const slipScale = peak && Math.ceil(peak / step) * step;
    this.#fullSlip = steady(this.#fullSlip, slipScale);
    this.#fullOffset = steady(this.#fullOffset, Math.max(0, ...arrows.map((arrow) => Math.hypot(arrow.east, arrow.north))));
    const longest = Math.min(130, Math.max(60, this.map.getSize().x / 6));
    const pixelsPerMetre = longest / Math.max(this.#fullOffset, 0.1);
    const metres = roundUp(26 / pixelsPerMetre);

    this.#frame();
    this.showSlip(scene.patches, this.#fullSlip, scene.tentative);
    this.showArrows(arrows, pixelsPerMetre);
    this.showEllipses(scene.ellipse ? [{ ...scene.origin, ...scene.ellipse, colour: "accent", filled: true }] : []);
    this.showSymbols(this.#sites);
    this.redrawLabels();
    showLegend(this.legend, {
      states: new Set(this.#sites.map((site) => site.state)),
      shaking: this.#sites.map((site) => site.shaking).filter(Boolean),
      kinds: new Set(arrows.map((arrow) => (arrow.provisional ? "provisional" : arrow.kind))),
      scale: arrows.length && { metres, pixels: metres * pixelsPerMetre },
      tentative: scene.tentative,
      ellipse: scene.ellipse,
      fullSlip: peak && this.#fullSlip,
    });
  }

  #frame() {
    const { stations, origin, patches, others } = this.#scene;
    const peak = Math.max(0, ...patches.map((patch) => patch.slip_m));
    const broken = patches.filter((patch) => patch.slip_m > 0.15 * peak).flatMap((patch) => patch.outline);
    // Far stations would shrink the earthquake to a dot.
    const from = (site) => this.map.distance([origin.latitude, origin.longitude], [site.latitude, site.longitude]);
    const ordered = origin ? [...stations].sort((a, b) => from(a) - from(b)) : stations;
    const sites = origin ? [origin, ...others, ...ordered.filter((site, i) => i < 3 || from(site) < 450e3)] : ordered;
    const points = this.#scene.frame ?? [...sites.map((site) => [site.latitude, site.longitude]), ...broken];
    if (!points.length || this.#userMoved) return;
    const bounds = boundsOf(points);
    const size = (box) => box.getSouthWest().distanceTo(box.getNorthEast());
    if (this.#framed?.pad(0.1).contains(bounds) && size(bounds) >= 0.6 * size(this.#framed)) return;
    const padding = Math.min(70, this.map.getSize().x / 12);
    this.map.fitBounds(bounds, { padding: [padding, padding], maxZoom: points.length > 1 ? 8.5 : 5.5, animate: false });
    this.#framed = bounds;
  }
}

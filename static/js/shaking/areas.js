// Areas of equal intensity or uncertainty on a map, and their key.

import { html } from "../site/dom.js";
import { canvasLayer } from "../site/map/canvas.js";
import { token } from "../site/tokens.js";

const CLEARANCE = 26;

function colourOf({ intensity, rank }) {
  return intensity ? `mmi-${intensity}` : `doubt-${rank}`;
}

/** Its outline as a closed path, and as a line that leaves out the map's own edge. */
function trace(view, rings, isOnEdge) {
  const [shape, line, corners] = [new Path2D(), new Path2D(), []];
  for (const ring of rings) {
    const first = view.point(ring[0][1], ring[0][0]);
    ring.forEach(([longitude, latitude], i) => {
      const point = view.point(latitude, longitude);
      const at = [point.x - view.world * Math.round((point.x - first.x) / view.world), point.y];
      const isEdge = isOnEdge(ring[i]);
      shape[i ? "lineTo" : "moveTo"](...at);
      line[i && !(isEdge && isOnEdge(ring[i - 1])) ? "lineTo" : "moveTo"](...at);
      if (!isEdge && ring.isOuter) corners.push(at);
    });
  }
  return { shape, line, corners };
}

function prepared(features) {
  const areas = features.map(({ properties, geometry }) => ({
    ...properties,
    rings: geometry.coordinates.flatMap((rings) => rings.map((ring, i) => Object.assign(ring, { isOuter: !i }))),
  }));
  const [least, most] = [[Infinity, Infinity], [-Infinity, -Infinity]];
  for (const corner of areas.flatMap(({ rings }) => rings.flat())) {
    for (const axis of [0, 1]) [least[axis], most[axis]] = [Math.min(least[axis], corner[axis]), Math.max(most[axis], corner[axis])];
  }
  return { areas, isOnEdge: (corner) => corner.some((value, axis) => value === least[axis] || value === most[axis]) };
}

/** Colour never stands alone: each area is named just inside its outline, on the side nearest the top. */
function name(context, view, area, corners, written) {
  const isFree = ([x, y]) => x > 60 && y > 20 && x < view.width - 30 && y < view.height - 40 && written.every(([u, v]) => Math.hypot(u - x, v - y) > CLEARANCE);
  const free = corners.filter(isFree);
  if (!area.numeral || free.length < 8) return;
  const [x, y] = free.reduce((best, corner) => (corner[1] < best[1] ? corner : best));
  written.push([x, y]);
  const width = context.measureText(area.numeral).width + 8;
  context.fillStyle = token(colourOf(area));
  context.fillRect(x - width / 2, y, width, 15);
  context.strokeRect(x - width / 2, y, width, 15);
  context.fillStyle = token(area.intensity < 10 ? "on-mmi" : "mmi-1");
  context.fillText(area.numeral, x, y + 8);
}

/** Returns `show(features)`, of GeoJSON. `wash` is the opacity of their fill. */
export function areaLayer(map, wash) {
  let shown = prepared([]);
  const redraw = canvasLayer(map, { zIndex: 3, margin: 0 }, (context, view) => {
    const traced = shown.areas.map((area) => [area, trace(view, area.rings, shown.isOnEdge)]);
    for (const [area, { shape, line }] of traced) {
      Object.assign(context, { fillStyle: token(colourOf(area)), globalAlpha: wash });
      context.fill(shape, "evenodd");
      Object.assign(context, { strokeStyle: token("text"), globalAlpha: 0.2, lineWidth: 0.75 });
      context.stroke(line);
    }
    Object.assign(context, { globalAlpha: 1, lineWidth: 0.5, font: `650 11px ${token("font")}`, textAlign: "center", textBaseline: "middle" });
    const written = [];
    for (const [area, { corners }] of traced.reverse()) name(context, view, area, corners, written);
  });
  return (features) => {
    shown = prepared(features);
    redraw();
  };
}

/** A row of boxes, for a legend. */
export function areaKey(features) {
  const box = ({ properties: area }) =>
    area.numeral ? html("span", { class: `mmi m${area.intensity}` }, area.numeral) : html("span", { class: `mmi d${area.rank}` }, area.to ? `≤${area.to}` : `>${area.from}`);
  return html("span", { class: "scale-boxes" }, ...features.map(box));
}

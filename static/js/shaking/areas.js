// Areas of equal intensity or uncertainty on a map, and their key.

import { html } from "../site/dom.js";
import { canvasLayer } from "../site/map/canvas.js";
import { captioner } from "../site/map/labels.js";
import { token } from "../site/tokens.js";

const WASH = 0.6;

function colourOf({ intensity, rank }) {
  return intensity ? `mmi-${intensity}` : `doubt-${rank}`;
}

/** Its rings as a closed path; the outer ones as a line that leaves out the map's own edge; and the corners of the longest. */
function trace(view, rings, isOnEdge) {
  const [shape, line] = [new Path2D(), new Path2D()];
  let longest = [];
  for (const ring of rings) {
    const [first, corners] = [view.point(ring[0][1], ring[0][0]), []];
    ring.forEach(([longitude, latitude], i) => {
      const point = view.point(latitude, longitude);
      const at = [point.x - view.world * Math.round((point.x - first.x) / view.world), point.y];
      shape[i ? "lineTo" : "moveTo"](...at);
      if (!ring.isOuter) return;
      const isEdge = isOnEdge(ring[i]);
      line[i && !(isEdge && isOnEdge(ring[i - 1])) ? "lineTo" : "moveTo"](...at);
      if (!isEdge) corners.push(at);
    });
    if (corners.length > longest.length) longest = corners;
  }
  return { shape, line, corners: longest };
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

/** Colour never stands alone: each area is named just inside its outline, as near the top as there is room. */
function caption(area, corners) {
  const points = corners.map(([x, y]) => [x, y + 7]).sort((a, b) => a[1] - b[1]);
  return { text: area.numeral, points, fill: colourOf(area), ink: area.intensity < 10 ? "on-mmi" : "mmi-1" };
}

/** Returns `show(features)`, of GeoJSON. Unless they are `filled`, their outlines carry the colour. */
export function areaLayer(map, { filled }) {
  let shown = prepared([]);
  const showCaptions = captioner(map);
  const redraw = canvasLayer(map, { zIndex: filled ? 3 : 5, margin: 0 }, (context, view) => {
    const traced = shown.areas.map((area) => [area, trace(view, area.rings, shown.isOnEdge)]);
    for (const [area, { shape, line }] of traced) {
      const colour = token(colourOf(area));
      Object.assign(context, { fillStyle: colour, globalAlpha: WASH, lineJoin: "round", lineCap: "round" });
      // Dotted, or it would pass for the S wave's front.
      context.setLineDash(filled ? [] : [0, 5]);
      if (filled) context.fill(shape, "evenodd");
      Object.assign(context, { strokeStyle: token("on-mmi"), globalAlpha: 0.3, lineWidth: filled ? 0.75 : 4.5 });
      context.stroke(line);
      Object.assign(context, { strokeStyle: colour, globalAlpha: 1, lineWidth: 3 });
      if (!filled) context.stroke(line);
    }
    showCaptions(traced.reverse().filter(([area, { corners }]) => area.numeral && corners.length >= 8).map(([area, { corners }]) => caption(area, corners)));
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

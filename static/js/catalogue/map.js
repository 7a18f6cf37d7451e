// Epicentres, the line of the cross-section, and the offsets from another catalogue.

import { html } from "../site/dom.js";
import { boundsOf, createMap } from "../site/map/base.js";
import { canvasLayer } from "../site/map/canvas.js";
import { labelLayer } from "../site/map/labels.js";
import { token } from "../site/tokens.js";
import { describe, rows } from "./marks.js";

const REACH = 10; // pixels from a click to the event that it means
const BALL = 13; // the least radius of a beach ball, in pixels
const place = (event) => [event.latitude, event.longitude];

function circle(context, { x, y }, diameter) {
  context.beginPath();
  context.arc(x, y, diameter / 2, 0, 2 * Math.PI);
}

function path(context, view, places) {
  context.beginPath();
  places.map((each) => view.point(...each)).forEach(({ x, y }, n, all) => {
    if (n && Math.abs(x - all[n - 1].x) > view.world / 2) context.moveTo(x, y);
    else context.lineTo(x, y);
  });
  context.stroke();
}

function paintEvents(context, view, events, marks) {
  Object.assign(context, { strokeStyle: token("map-coast"), lineWidth: events.length > 300 ? 0.4 : 1, globalAlpha: 0.85 });
  for (const event of events) {
    context.fillStyle = marks.colour(event);
    circle(context, view.point(...place(event)), marks.diameter(event));
    context.fill();
    context.stroke();
  }
}

/** The largest first. One that would cover another stays a dot until the map is zoomed in. */
function paintBalls(context, view, events, balls, marks) {
  const drawn = [];
  Object.assign(context, { strokeStyle: token("text"), globalAlpha: 1 });
  for (const event of events.filter(({ key }) => balls[key]).toSorted((a, b) => b.magnitude - a.magnitude)) {
    const { x, y } = view.point(...place(event));
    const radius = Math.max(BALL, marks.diameter(event) / 2 + 4);
    if (drawn.some((other) => Math.hypot(other.x - x, other.y - y) < 0.8 * (other.radius + radius))) continue;
    drawn.push({ x, y, radius });
    context.save();
    context.translate(x, y);
    context.scale(radius / 100, radius / 100);
    Object.assign(context, { fillStyle: token("ball-pulled"), lineWidth: 100 / radius });
    circle(context, { x: 0, y: 0 }, 200);
    context.fill();
    context.fillStyle = token("ball-pushed");
    context.fill(new Path2D(balls[event.key]), "evenodd");
    context.stroke();
    context.restore();
  }
}

function paintComparison(context, view, { ours, theirs, missed, extra }) {
  Object.assign(context, { strokeStyle: token("bad"), lineWidth: 1.25, globalAlpha: 0.8 });
  for (const event of missed) {
    circle(context, view.point(...place(event)), 6);
    context.stroke();
  }
  context.strokeStyle = context.fillStyle = token("modelled");
  ours.forEach((event, n) => {
    path(context, view, [place(event), place(theirs[n])]);
    circle(context, view.point(...place(event)), 6);
    context.fill();
  });
  context.fillStyle = token("caution");
  for (const { x, y } of extra.map((event) => view.point(...place(event)))) context.fillRect(x - 3.5, y - 3.5, 7, 7);
}

function paintSection(context, view, [line, ...sides]) {
  Object.assign(context, { strokeStyle: token("text"), fillStyle: token("text"), lineWidth: 1.5, globalAlpha: 1 });
  path(context, view, line);
  context.setLineDash([4, 4]);
  context.lineWidth = 1;
  if (sides.length) path(context, view, [...sides[0], ...sides[1].toReversed(), sides[0][0]]);
  context.setLineDash([]);
  Object.assign(context, { font: `700 12px ${token("font")}`, textAlign: "center", textBaseline: "middle" });
  for (const [letter, end] of [["A", line[0]], ["B", line.at(-1)]].slice(0, line.length)) {
    const point = view.point(...end);
    context.fillStyle = token("text");
    circle(context, point, 18);
    context.fill();
    context.fillStyle = token("surface");
    context.fillText(letter, point.x, point.y + 1);
  }
}

/** Returns the map, `showTracks(tracks)` for a line being drawn, and `explain(click)`. */
export function catalogueMap(element, plots, marks, compared) {
  const map = createMap(element, { maxZoom: 15, scrollWheelZoom: false });
  const groups = compared && Object.fromEntries(["ours", "theirs", "missed", "extra"].map((name) => [name, rows(compared[name])]));
  const own = rows(plots.events);
  const events = groups ? [...groups.ours, ...groups.extra, ...groups.missed] : own;
  const toggle = document.getElementById("balls");
  let { tracks } = plots;
  map.fitBounds(boundsOf([...own.map(place), ...tracks[0]]), { padding: [24, 24], maxZoom: own.length > 2 ? 13 : 8, animate: false });
  const redraw = canvasLayer(map, { zIndex: 6 }, (context, view) => {
    if (groups) paintComparison(context, view, groups);
    else paintEvents(context, view, events, marks);
    if (!groups && toggle?.checked) paintBalls(context, view, events, plots.balls, marks);
    paintSection(context, view, tracks);
  });
  toggle?.addEventListener("change", () => redraw());
  document.fonts.ready.then(labelLayer(map, () => []));

  function explain({ latlng }) {
    const metres = events.map((event) => map.distance(latlng, place(event)));
    const nearest = metres.indexOf(Math.min(...metres));
    if (!(metres[nearest] <= map.distance(latlng, map.unproject(map.project(latlng).add([REACH, 0]))))) return;
    const [time, size] = describe(events[nearest]);
    const isOurs = plots.ours && nearest < events.length - (groups?.missed.length ?? 0);
    const title = isOurs ? html("a", { href: `/events/${events[nearest].key}/` }, time) : html("strong", {}, time);
    map.openPopup(html("div", {}, title, html("div", {}, size)), latlng, { closeButton: false });
  }

  function showTracks(shown) {
    tracks = shown;
    redraw();
  }

  return { map, showTracks, explain };
}

// All the writing on a map, so that none lies over another or under a control: cities first, then the
// contours' captions, then stations, then towns from the largest down, wherever there is room.

import { language } from "../i18n.js";
import { token } from "../tokens.js";
import { canvasLayer } from "./canvas.js";
import { MARK, isFelt } from "./shaking.js";
import { EXTENT, sheetsIn, townsOf } from "./sheets.js";

const SYMBOL = 7; // half the width of a station's symbol
const TOWN_CLEARANCE = 20;
const CITY = 500; // thousands of people
const CAPTION_HEIGHT = 15;
// By map: what its other layers have asked for, and how to redraw its labels.
const requests = new WeakMap();

function requestsOf(map) {
  if (!requests.has(map)) requests.set(map, { marks: [], captions: [], redraw: null });
  return requests.get(map);
}

function asker(map, kind) {
  const asked = requestsOf(map);
  const slot = asked[kind].push([]) - 1;
  return (wanted) => {
    asked[kind][slot] = wanted;
    asked.redraw?.();
  };
}

/** Returns `show(places)`, of marks `half` pixels in radius that another layer draws. */
export function keepClear(map, half) {
  const ask = asker(map, "marks");
  return (places) => ask(places.map(({ latitude, longitude }) => ({ latitude, longitude, half })));
}

/**
 * Returns `show(captions)`, for a canvas layer with no margin to call as it paints. Each is {text, points, fill, ink}:
 * it is written at the first of its [x, y] points that has room, and `fill` and `ink` name tokens.
 */
export function captioner(map) {
  return asker(map, "captions");
}

/** The boxes of the controls and the watermark. */
function covers(map, context) {
  const frame = context.canvas.getBoundingClientRect();
  return [...map.getContainer().parentNode.querySelectorAll(".leaflet-control, .watermark")]
    .map((cover) => cover.getBoundingClientRect())
    .map(({ x, y, width, height }) => ({ x: x - frame.x, y: y - frame.y, width, height }));
}

/** Thousands of people that a town needs to be named at a zoom. */
function smallestTown(zoom) {
  return zoom >= 8.5 ? 0 : 15 * 2.6 ** (8 - zoom);
}

function overlap(a, b, gap) {
  return a.x < b.x + b.width + gap && b.x < a.x + a.width + gap && a.y < b.y + b.height + gap && b.y < a.y + a.height + gap;
}

function* towns(view) {
  for (const sheet of sheetsIn(view)) {
    const scale = sheet.size / EXTENT;
    for (const [x, y, people, name, spanish] of townsOf(sheet, view)) {
      if (people < smallestTown(view.zoom) && people < 5000) break;
      const town = { x: sheet.x + x * scale, y: sheet.y + y * scale, people };
      if (town.x < 0 || town.y < 0 || town.x > view.width || town.y > view.height) continue;
      yield { ...town, name: (language === "es" && spanish) || name };
    }
  }
}

/** `sites()` gives the symbols to keep clear of: {latitude, longitude}, and any `code` to write or `half` of a width. */
export function labelLayer(map, sites) {
  const asked = requestsOf(map);
  asked.redraw = canvasLayer(map, { zIndex: 8, margin: 0 }, (context, view) => {
    const symbols = sites().map((site) => ({ ...view.point(site.latitude, site.longitude), code: site.code, half: site.half ?? (isFelt(site.shaking) || site.state === "epicentre" ? MARK : SYMBOL) }));
    const marks = asked.marks.flat().map(({ latitude, longitude, half }) => ({ ...view.point(latitude, longitude), half }));
    const taken = [...symbols, ...marks].map(({ x, y, half }) => ({ x: x - half, y: y - half, width: 2 * half, height: 2 * half }));
    taken.push(...covers(map, context));
    const isFree = (box) => box.x > 2 && box.y > 2 && box.x + box.width < view.width - 2 && box.y + box.height < view.height - 2 && !taken.some((other) => overlap(box, other, 1));
    const townsWritten = [];
    Object.assign(context, { textBaseline: "middle", lineJoin: "round", lineWidth: 3, strokeStyle: token("map-halo") });

    function write(text, { x, y }, reach, apartFrom = []) {
      const { width } = context.measureText(text);
      const box = [
        [x + reach, y - 6],
        [x - reach - width, y - 6],
        [x - width / 2, y - reach - 12],
        [x - width / 2, y + reach],
      ]
        .map(([left, top]) => ({ x: left, y: top, width, height: 12 }))
        .find(isFree);
      if (!box || apartFrom.some((other) => overlap(box, other, TOWN_CLEARANCE))) return null;
      taken.push(box);
      context.strokeText(text, box.x, box.y + 6.5);
      context.fillText(text, box.x, box.y + 6.5);
      return box;
    }

    function writeTown(town) {
      context.fillStyle = token("map-label");
      context.font = `${town.people >= CITY ? "500 12px" : "400 11px"} ${token("font")}`;
      // A city is named even when stations stand on it.
      const box = (town.people >= CITY ? [5, 9, 16] : [5, 9]).reduce((found, reach) => found ?? write(town.name, town, reach, townsWritten), null);
      if (!box) return;
      townsWritten.push(box);
      context.beginPath();
      context.arc(town.x, town.y, 2, 0, 2 * Math.PI);
      context.fill();
    }

    function writeCaption({ text, points, fill, ink }) {
      context.font = `650 11px ${token("font")}`;
      const width = context.measureText(text).width + 8;
      const box = points.map(([x, y]) => ({ x: x - width / 2, y: y - CAPTION_HEIGHT / 2, width, height: CAPTION_HEIGHT })).find(isFree);
      if (!box) return;
      taken.push(box);
      context.fillStyle = token(fill);
      context.fillRect(box.x, box.y, width, box.height);
      context.fillStyle = token(ink);
      context.fillText(text, box.x + 4, box.y + 8);
    }

    const largestFirst = [...towns(view)].sort((a, b) => b.people - a.people);
    largestFirst.filter((town) => town.people >= CITY).forEach(writeTown);
    asked.captions.flat().forEach(writeCaption);
    context.font = `600 10px ${token("font")}`;
    context.fillStyle = token("text");
    const onScreen = symbols.filter(({ x, y, code }) => code && x > 0 && y > 0 && x < view.width && y < view.height);
    if (onScreen.length <= (view.width * view.height) / 9000) {
      for (const symbol of onScreen) write(symbol.code, symbol, symbol.half + 2);
    }
    largestFirst.filter((town) => town.people < CITY).forEach(writeTown);
  });
  return asked.redraw;
}

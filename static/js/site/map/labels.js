// Names on the map: cities first, then stations, then towns from the largest down, wherever there is room.

import { language } from "../i18n.js";
import { token } from "../tokens.js";
import { canvasLayer } from "./canvas.js";
import { MARK, isFelt } from "./shaking.js";
import { EXTENT, sheetsIn, townsOf } from "./sheets.js";

const SYMBOL = 7; // half the width of a station's symbol
const TOWN_CLEARANCE = 20;
const CITY = 500; // thousands of people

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

/** `sites()` gives the symbols to keep clear of: {latitude, longitude}, and any `code` to write. */
export function labelLayer(map, sites) {
  return canvasLayer(map, { zIndex: 8, margin: 0 }, (context, view) => {
    const symbols = sites().map((site) => ({ ...view.point(site.latitude, site.longitude), code: site.code, half: isFelt(site.shaking) ? MARK : SYMBOL }));
    const taken = symbols.map(({ x, y, half }) => ({ x: x - half, y: y - half, width: 2 * half, height: 2 * half }));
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
        .filter((place) => place.x > 2 && place.y > 2 && place.x + width < view.width - 2 && place.y + 14 < view.height)
        .find((place) => !taken.some((other) => overlap(place, other, 1)));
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
      const box = write(town.name, town, 5, townsWritten) ?? (town.people >= CITY && write(town.name, town, 16, townsWritten));
      if (!box) return;
      townsWritten.push(box);
      context.beginPath();
      context.arc(town.x, town.y, 2, 0, 2 * Math.PI);
      context.fill();
    }

    const largestFirst = [...towns(view)].sort((a, b) => b.people - a.people);
    largestFirst.filter((town) => town.people >= CITY).forEach(writeTown);
    context.font = `600 10px ${token("font")}`;
    context.fillStyle = token("text");
    const onScreen = symbols.filter(({ x, y, code }) => code && x > 0 && y > 0 && x < view.width && y < view.height);
    if (onScreen.length <= (view.width * view.height) / 9000) {
      for (const symbol of onScreen) write(symbol.code, symbol, symbol.half + 2);
    }
    largestFirst.filter((town) => town.people < CITY).forEach(writeTown);
  });
}

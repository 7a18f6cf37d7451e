// Loads the offline map's sheets, which webapp/site/cartography writes.

import { embedded } from "../dom.js";
import { get, retrying } from "../retrying.js";

export const EXTENT = 16384;
const ACROSS = 8;
const DETAIL_ZOOM = 4.5;
const folder = `${embedded("site-config").assets}map/`;
const files = new Map();

function path(lines) {
  const result = new Path2D();
  for (const line of lines) {
    let [x, y] = line;
    result.moveTo(x, y);
    for (let i = 2; i < line.length; i += 2) result.lineTo((x += line[i]), (y += line[i + 1]));
  }
  return result;
}

async function json(file) {
  return (await get(folder + file)).json();
}

async function outlines(file) {
  return Object.fromEntries(Object.entries(await json(file)).map(([layer, lines]) => [layer, path(lines)]));
}

async function picture(file) {
  return createImageBitmap(await (await get(folder + file)).blob());
}

/** What has loaded of a file, if anything; otherwise `redraw` is called when it has. */
function loaded(file, load, redraw) {
  if (!files.has(file)) {
    const entry = { waiting: new Set() };
    files.set(file, entry);
    retrying(() => load(file)).then((content) => {
      entry.content = content;
      for (const callback of entry.waiting) callback();
    });
  }
  const { content, waiting } = files.get(file);
  if (!content) waiting.add(redraw);
  return content;
}

/** The loaded sheets in a view, each with its place there. Columns wrap round the Earth. */
export function sheetsIn(view) {
  const across = view.zoom < DETAIL_ZOOM ? 1 : ACROSS;
  const size = view.world / across;
  const found = [];
  const lastRow = Math.min(across - 1, (view.top + view.height) / size);
  for (let row = Math.max(0, Math.floor(view.top / size)); row <= lastRow; row++) {
    for (let column = Math.floor(view.left / size); column * size < view.left + view.width; column++) {
      const name = across === 1 ? "world" : `${((column % across) + across) % across}-${row}`;
      const sheet = loaded(`${name}.json`, outlines, view.redraw);
      if (sheet) found.push({ ...sheet, name, x: column * size - view.left, y: row * size - view.top, size });
    }
  }
  return found;
}

/** A sheet's relief, if it has loaded. It is asked for after the land, which a slow link must bring first. */
export function reliefOf(sheet, view) {
  return loaded(`${sheet.name}.webp`, picture, view.redraw);
}

/** The same for its towns, largest first. */
export function townsOf(sheet, view) {
  return loaded(`${sheet.name}.towns.json`, json, view.redraw) ?? [];
}

/** The trenches, on a world one unit wide, each with its slab on the right. */
export function trenches(view) {
  return loaded("trenches.json", json, view.redraw) ?? [];
}

// A bulletin's page: its map, as it stood when the bulletin was issued.

import { embedded } from "../site/dom.js";
import { canvasLayer } from "../site/map/canvas.js";
import { EarthquakeMap } from "../site/map/earthquake.js";
import { bandKey, paintCoasts } from "../tsunami/coasts.js";
import { zoneLayer } from "./zones.js";

const scene = embedded("bulletin-scene");
const atlas = new EarthquakeMap(document.getElementById("atlas"), { scrollWheelZoom: false });
// A distant earthquake's map is of our coasts.
atlas.show({ ...scene, frame: scene.distant && scene.coasts.length ? scene.coasts.map((coast) => coast.lines[0][0]) : null });
canvasLayer(atlas.map, { zIndex: 6 }, (context, view) => paintCoasts(context, view, scene.coasts));
const bands = new Set(scene.coasts.map((coast) => coast.band));
document.getElementById("bands")?.append(...bandKey([...bands].filter((band) => band !== null).sort()));
const zones = zoneLayer(atlas.map);
zones.show(scene.zones);
zones.areas.forEach((area) => area.addTo(atlas.map));

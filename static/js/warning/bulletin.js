// A bulletin's page: its map, as it stood when the bulletin was issued.

import { embedded } from "../site/dom.js";
import { EarthquakeMap } from "../site/map/earthquake.js";
import { zoneLayer } from "./zones.js";

const scene = embedded("bulletin-scene");
const atlas = new EarthquakeMap(document.getElementById("atlas"), { scrollWheelZoom: false });
atlas.show(scene);
const zones = zoneLayer(atlas.map);
zones.show(scene.zones);
zones.areas.forEach((area) => area.addTo(atlas.map));

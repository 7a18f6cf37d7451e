// The zones of an alert from recorded shaking, on the live map and on a bulletin's.

import { nearLongitude } from "../site/map/base.js";

const EARTH_KM = 6371;
const RADIAN = Math.PI / 180;

/** A true circle on the sphere: Leaflet's own is an ellipse on the screen. */
export function ring(latitude, longitude, km) {
  const [phi, arc] = [latitude * RADIAN, km / EARTH_KM];
  return Array.from({ length: 121 }, (_, step) => {
    const heading = 3 * step * RADIAN;
    const sine = Math.sin(phi) * Math.cos(arc) + Math.cos(phi) * Math.sin(arc) * Math.cos(heading);
    const east = Math.atan2(Math.sin(heading) * Math.sin(arc) * Math.cos(phi), Math.cos(arc) - Math.sin(phi) * sine);
    return [Math.asin(sine) / RADIAN, longitude + east / RADIAN];
  });
}

/** One shape for each class, so that zones that overlap are no darker. `show(zones)` fills them. */
export function zoneLayer(map, pane = "overlayPane") {
  const levels = ["preventive", "public"];
  const areas = levels.map((level) => L.polygon([], { pane, className: `zone ${level}`, fillRule: "nonzero", stroke: false, interactive: false }));
  const outline = (zone) => [ring(zone.latitude, nearLongitude(zone.longitude, map.getCenter().lng), zone.radius_km)];
  const show = (zones) => areas.forEach((area, i) => area.setLatLngs(zones.filter((zone) => zone.level === levels[i]).map(outline)));
  return { areas, show };
}

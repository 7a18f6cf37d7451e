// The front page's map. Its libraries are fetched from here, so that the warning does not wait for them.

import { embedded, html } from "../site/dom.js";
import { boundsOf, createMap, nearLongitude } from "../site/map/base.js";
import { labelLayer } from "../site/map/labels.js";
import { attach, retrying } from "../site/retrying.js";

const radiusOf = (magnitude) => Math.max(5, 3.5 * ((magnitude ?? 0) - 2.5));

function circle(map, { latitude, longitude, magnitude, today, lines, address }) {
  const place = [latitude, nearLongitude(longitude, map.getCenter().lng)];
  return L.circleMarker(place, { radius: radiusOf(magnitude), className: today ? "quake today" : "quake" })
    .bindTooltip(html("div", {}, ...lines.map((line) => html("div", {}, line))), { direction: "top" })
    .on("click", () => location.assign(address));
}

export async function showRecent(atlas) {
  const { leaflet, styles, translations } = atlas.dataset;
  const sheets = [`${leaflet}leaflet.css`, styles].map((href) => ["link", { rel: "stylesheet", href }]);
  const scripts = [`${leaflet}leaflet.js`, translations].map((src) => ["script", { src }]);
  await Promise.all([...sheets, ...scripts].map((element) => retrying(() => attach(html(...element)))));
  atlas.hidden = false;
  const map = createMap(atlas.querySelector(".map"), { scrollWheelZoom: false });
  const circles = L.layerGroup().addTo(map);
  const redrawLabels = labelLayer(map, () => embedded("recent-map").events.map((event) => ({ ...event, half: radiusOf(event.magnitude) })));
  let [drawn, framed] = [null, null];

  function draw() {
    const { events, region } = embedded("recent-map");
    const news = JSON.stringify(events);
    if (news === drawn) return;
    drawn = news;
    const points = [...region, ...events.map((event) => [event.latitude, event.longitude])];
    // Only for a new earthquake, or each revision would undo the visitor's own zoom.
    if (points.length && framed !== (events[0]?.address ?? "")) {
      framed = events[0]?.address ?? "";
      map.fitBounds(boundsOf(points), { padding: [28, 28], maxZoom: 7, animate: false });
    }
    circles.clearLayers();
    for (const event of events.reverse()) circles.addLayer(circle(map, event));
    redrawLabels();
  }

  document.addEventListener("renewed", draw);
  draw();
}

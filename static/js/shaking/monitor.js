// The intensity of the monitor's event, as contours.

import { html } from "../site/dom.js";
import { gettext } from "../site/i18n.js";
import { areaKey, areaLayer } from "./areas.js";
import { drawing, follower } from "./following.js";

const LEAST_DRAWN = 3;
const RETRY_MS = 2000;

/** Follows the socket by itself. `atlas` is the figure that holds the Leaflet `map`. */
export function showShaking(map, atlas, socket) {
  const showAreas = areaLayer(map, { filled: false });
  const key = html("p", { class: "legend", id: "intensity-key", hidden: "" });
  atlas.querySelector("figcaption").append(key);
  let [event, wanted] = [null, null];

  function draw(areas) {
    const features = areas?.features.filter(({ properties }) => properties.intensity >= LEAST_DRAWN) ?? [];
    showAreas(features);
    key.hidden = !features.length;
    if (!areas) return;
    const values = { magnitude: areas.magnitude.toFixed(1), count: areas.stations_used };
    const basis = values.count ? gettext("Intensity for M {magnitude}; stations: {count}", values) : gettext("Intensity for M {magnitude}; prediction only", values);
    key.replaceChildren(areaKey(features), basis);
  }

  async function show(state) {
    if (state.map === wanted) return;
    wanted = state.map;
    const areas = state.map && (await drawing(state, "areas").catch(() => null));
    if (state.map !== wanted) return;
    draw(areas);
    if (state.map && !areas) setTimeout(() => state.map === wanted && restart(), RETRY_MS);
  }

  // A map that cannot be checked may be of an event that has been cancelled.
  const follow = follower(show, (isReached) => isReached || setTimeout(() => wanted && restart()));

  function restart() {
    draw((wanted = null));
    follow(event && { folder: `/shaking/events/${event}/`, stamp: null });
  }

  socket.on("event", ({ id }) => {
    if (id === event) return follow(event && { folder: `/shaking/events/${event}/` });
    event = id;
    restart();
  });
}

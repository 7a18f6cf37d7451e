// The shaking section: its choices, and keeping up with newer maps. The map is fetched once it is scrolled to.

import { choose, chosen } from "../site/address.js";
import { embedded } from "../site/dom.js";
import { drawDecay } from "./decay.js";
import { drawing, follower } from "./following.js";
import { ShakingMap } from "./map.js";

const RETRY_MS = 2000;

const section = document.getElementById("shaking");
const part = (name) => document.getElementById(`shaking-${name}`);
let state = embedded("shaking-data");
let pageSays = JSON.stringify(state);
let [map, drawn, isSeen] = [null, null, false];

function showChoices() {
  const [layers, measures] = [part("layers").elements.shaking, part("measures").elements.peak];
  layers.value = chosen("shaking") === "uncertainty" ? "uncertainty" : "intensity";
  const measure = [...measures].find(({ value }) => value === chosen("peak")) ?? measures[0];
  measure.checked = true;
  if (!drawn || !state.map || !part("felt").clientWidth) return;
  map ??= new ShakingMap(part("atlas"));
  map.show(drawn.areas, drawn.details, layers.value === "uncertainty");
  if (part("decay").open) drawDecay(part("chart"), drawn.details, measure.value, measure.parentNode.textContent);
}

async function fetchDrawings() {
  const wanted = state.map;
  if (!isSeen || !wanted || drawn?.map === wanted) return;
  const found = await Promise.all(["areas", "details"].map((name) => drawing(state, name))).catch(() => null);
  if (wanted !== state.map) return;
  part("failure").hidden = Boolean(found);
  if (!found) return void setTimeout(fetchDrawings, RETRY_MS);
  drawn = { map: wanted, areas: found[0], details: found[1] };
  part("felt").classList.remove("outdated");
  showChoices();
}

function show(fresh) {
  // What was drawn before a correction stays out of sight until the new map is.
  if (!fresh.map) part("felt").classList.add("outdated");
  if (!fresh.map) drawn = null;
  state = fresh;
  const [scrolled, isOpen] = [part("towns").querySelector(".scroll")?.scrollTop, part("left-out")?.open];
  for (const [name, text] of Object.entries(fresh.parts)) {
    part(name).replaceChildren(...new DOMParser().parseFromString(text, "text/html").body.childNodes);
  }
  part("towns").querySelector(".scroll")?.scrollTo(0, scrolled);
  if (isOpen !== undefined) part("left-out")?.toggleAttribute("open", isOpen);
  section.hidden = !part("answer").children.length;
  part("felt").hidden = !fresh.map;
  fetchDrawings();
}

const follow = follower(show, (isReached) => (part("failure").hidden = isReached));

/** An event's page has been renewed. If that leaves no map, it goes at once. */
function takeRenewed() {
  const fresh = embedded("shaking-data");
  if (JSON.stringify(fresh) === pageSays) return;
  pageSays = JSON.stringify(fresh);
  const isGone = !fresh.map && state.map;
  if (isGone) show({ ...fresh, parts: { answer: "", towns: "" } });
  follow({ ...fresh, stamp: isGone || fresh.revision !== state.revision ? null : undefined });
}

section.addEventListener("change", ({ target }) => {
  choose(target.name, target.value);
  showChoices();
});
part("decay").open = Boolean(chosen("peak"));
part("decay").addEventListener("toggle", showChoices);
addEventListener("themechange", showChoices);
document.addEventListener("renewed", takeRenewed);
new IntersectionObserver((entries) => {
  isSeen = entries.at(-1).isIntersecting;
  if (isSeen) showChoices();
  fetchDrawings();
}, { rootMargin: "100px" }).observe(part("felt"));
addEventListener("beforeprint", () => {
  isSeen = true;
  fetchDrawings();
});

showChoices();
follow(state, state.awaited);

// Asks for the parts of the page that have changed, at its present address or at the one given, and swaps them in.
// webapp/site/parts.py is the other side.

import { embedded } from "./dom.js";

const RETRY_MS = 2000;
const TIMEOUT_MS = 20000;
const { assets } = embedded("site-config");
let typed = false;

addEventListener("input", ({ target }) => (typed ||= target.form?.method === "post"));

function swap(fresh) {
  document.title = fresh.title;
  for (const part of document.querySelectorAll("[data-part], script[type='application/json'][id]")) {
    if ([undefined, part.innerHTML].includes(fresh.getElementById(part.id)?.innerHTML)) continue;
    const focused = [...part.querySelectorAll("a")].indexOf(document.activeElement);
    const opened = [...part.querySelectorAll("details[id][open]")];
    part.replaceChildren(...fresh.getElementById(part.id).childNodes);
    for (const { id } of opened) document.getElementById(id)?.setAttribute("open", "");
    part.querySelectorAll("a")[focused]?.focus({ preventScroll: true });
  }
}

/** An event that has been merged has a new address. A session that has ended leaves the page where it is. */
async function followMerger(response) {
  if (response.type !== "opaqueredirect") return null;
  const { url } = await fetch(location.href, { method: "HEAD", signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (new URL(url).pathname.startsWith("/events/")) location.replace(url);
  return null;
}

/** Returns `refresh()`, which ends in `show(page)`. One request runs at a time, and the last always has the latest address. */
export function refresher(show, failure, address) {
  let running = false;
  let again = false;
  let retry = 0;

  return async function refresh() {
    again = running;
    if (running) return;
    running = true;
    clearTimeout(retry);
    const headers = { "Vigia-Held": document.getElementById("parts") ? embedded("parts").join(" ") : "" };
    const text = await fetch(address || location.href, { headers, redirect: "manual", cache: "no-store", signal: AbortSignal.timeout(TIMEOUT_MS) })
      .then((response) => (response.ok ? response.text() : followMerger(response)))
      .catch(() => null);
    running = false;
    failure.hidden = text !== null;
    if (text === null) {
      retry = setTimeout(refresh, RETRY_MS);
      return;
    }
    const fresh = new DOMParser().parseFromString(text, "text/html");
    swap(fresh);
    // After an upgrade these scripts may not understand the server. The desk, and a form that is being filled in, hold work.
    if (embedded("site-config").assets !== assets && !address && !typed) location.reload();
    show(fresh);
    if (again) refresh();
  };
}

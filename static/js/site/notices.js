// Keeps the operators' banner current. While the server is away, it says so above what it last knew.

const EVERY_MS = 10000;
const banner = document.getElementById("notices");
const unknown = document.getElementById("notices-unknown");
const words = (node) => node.textContent.trim();

async function renew() {
  if (document.hidden) return;
  const text = await fetch(banner.dataset.source, { redirect: "manual", signal: AbortSignal.timeout(EVERY_MS) })
    .then((response) => (response.ok ? response.text() : null))
    .catch(() => null);
  if (text === null) {
    if (!banner.querySelector(".unknown")) banner.prepend(unknown.content.cloneNode(true));
    return;
  }
  const fresh = new DOMParser().parseFromString(text, "text/html").body;
  if (words(fresh) === words(banner)) return;
  fresh.querySelector("details")?.toggleAttribute("open", Boolean(banner.querySelector("[open]")));
  banner.replaceChildren(...fresh.childNodes);
}

setInterval(renew, EVERY_MS);
addEventListener("visibilitychange", renew);

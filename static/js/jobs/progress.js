// Follows each working job on the page, and reloads when one ends.
// Its `live` value goes to the document as the detail of a "jobprogress" event.

import { setText } from "../site/dom.js";
import { gettext } from "../site/i18n.js";

const POLL_MS = 700;
const TIMEOUT_MS = 10000;

async function follow(form) {
  const response = await fetch(form.dataset.job, { redirect: "manual", signal: AbortSignal.timeout(TIMEOUT_MS) }).catch(() => null);
  const news = response?.ok ? await response.json().catch(() => null) : null;
  if (response?.status === 404 || response?.type === "opaqueredirect" || news?.working === false) {
    location.reload();
    return;
  }
  const status = form.querySelector("[role=status]");
  setText(form.querySelector(".left"), news?.left ?? "");
  if (news) {
    setText(status, news.state === "running" ? `${news.stage}: ${Math.floor(100 * news.progress)}%` : news.stage);
    form.querySelector("progress").value = news.progress;
    if (news.live !== null) form.dispatchEvent(new CustomEvent("jobprogress", { detail: news.live, bubbles: true }));
  } else {
    setText(status, gettext("The server does not answer. Trying again."));
  }
  setTimeout(follow, POLL_MS, form);
}

document.querySelectorAll("[data-job]").forEach((form) => follow(form));

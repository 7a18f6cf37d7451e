// Keeps a page's parts at the site's version, and says so when it cannot.

import { refresher } from "./refresh.js";
import { watchVersion } from "./version.js";

const notices = (page) => page.getElementById("following");
const [lost, unrenewed] = notices(document).children;
let shown = notices(document).dataset.stamp;
let asked = null;

/** Brings the parts and the embedded JSON up to date. Each time, `renewed` is dispatched on the document. */
export const refresh = refresher((page) => {
  [shown, asked] = [notices(page).dataset.stamp, null];
  document.dispatchEvent(new Event("renewed"));
}, unrenewed, notices(document).dataset.address);

watchVersion(notices(document).dataset.scope, (stamp) => {
  // The server may have been upgraded while it was away, which the version does not tell.
  if (!lost.hidden) shown = asked = null;
  lost.hidden = stamp !== null;
  if (stamp === null || stamp === shown || stamp === asked) return;
  asked = stamp;
  refresh();
});

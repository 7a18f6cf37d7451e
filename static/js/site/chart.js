// Plotly, in the site's colours. The library is 1.4 MB, so it loads only once a chart is scrolled to.

import { embedded, html } from "./dom.js";
import { gettext } from "./i18n.js";
import { attach, retrying } from "./retrying.js";
import { rerouteInlineStyles } from "./styles.js";
import { token } from "./tokens.js";

const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false, responsive: true };
const LONGEST_PRINT_WAIT_MS = 10000;
// The newest drawing of each chart that waits for the library.
const waiting = new Map();
const onScreen = new IntersectionObserver((entries) => entries.some((entry) => entry.isIntersecting) && load(), { rootMargin: "200px" });
// One that was drawn out of sight has a size that is not its own.
const sized = new ResizeObserver((entries) => {
  for (const { target } of entries) if (target.clientWidth && target._fullLayout && Math.abs(target._fullLayout.width - target.clientWidth) > 1) Plotly.Plots.resize(target);
});
let loading = null;

// A browser prints at once, whatever is on its way. Only the shortcut can be made to wait.
addEventListener("keydown", (event) => {
  if (!waiting.size || event.key !== "p" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  Promise.race([load(), pause(LONGEST_PRINT_WAIT_MS)]).then(() => print());
});
addEventListener("beforeprint", () => {
  tell(gettext("This chart is still loading. Print again to include it."));
  load();
});

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function tell(text) {
  for (const element of waiting.keys()) element.dataset.waiting = text;
}

function load() {
  if (waiting.size) loading ??= drawWaiting();
  return loading;
}

async function drawWaiting() {
  rerouteInlineStyles();
  const source = { src: `${embedded("site-config").assets}plotly/plotly.min.js`, fetchpriority: "low" };
  await retrying(() => attach(html("script", source)), () => tell(gettext("The chart could not be loaded. Trying again…")));
  onScreen.disconnect();
  for (const [element, figure] of waiting) {
    if (element.isConnected) draw(element, figure);
    else waiting.delete(element);
    // A chart at a time, so that news of a warning does not wait for them all.
    await pause(0);
  }
}

async function draw(element, figure) {
  waiting.delete(element);
  delete element.dataset.waiting;
  await Plotly.react(element, ...figure, CONFIG);
  sized.observe(element);
  element.dispatchEvent(new Event("drawn"));
}

/** Plotly reads some tags in its labels; this keeps a name as plain text. */
export function plain(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function axis({ title, ...rest }) {
  return {
    title: { text: title, standoff: 8, font: { size: 12 } },
    gridcolor: token("line-soft"),
    zerolinecolor: token("line"),
    fixedrange: matchMedia("(pointer: coarse)").matches,
    automargin: true,
    ...rest,
  };
}

/**
 * Draw or update a chart. `x` and `y` are Plotly axes whose `title` is a string.
 * Until Plotly is there it only keeps the drawing for later. The element gets `drawn` after each.
 */
export async function drawChart(element, traces, { x, y, ...layout }) {
  const themed = {
    font: { family: token("font"), size: 12, color: token("muted") },
    paper_bgcolor: token("surface"),
    plot_bgcolor: token("surface"),
    margin: { l: 52, r: 12, t: 8, b: 44 },
    legend: { orientation: "h", traceorder: "normal", x: 0, y: 1.02, yanchor: "bottom" },
    hoverlabel: { bgcolor: token("raised"), bordercolor: token("line"), font: { color: token("text") } },
    xaxis: axis({ ticklabelstandoff: 6, ...x }), // or its first label touches the lowest of y
    yaxis: axis(y),
  };
  const figure = [traces, { ...themed, ...layout }];
  if (globalThis.Plotly) return draw(element, figure);
  waiting.set(element, figure);
  element.dataset.waiting ??= gettext("Loading the chart…");
  onScreen.observe(element);
}

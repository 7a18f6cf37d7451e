// Plotly, in the site's colours. The library is 1.4 MB, so it loads only once a chart is scrolled to.

import { embedded, html } from "./dom.js";
import { gettext } from "./i18n.js";
import { attach, retrying } from "./retrying.js";
import { rerouteInlineStyles } from "./styles.js";
import { token } from "./tokens.js";

const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false, responsive: true };
// The newest drawing of each chart that waits for the library.
const waiting = new Map();
const onScreen = new IntersectionObserver((entries) => entries.some((entry) => entry.isIntersecting) && load(), { rootMargin: "200px" });
let loading = false;

addEventListener("beforeprint", load);

async function load() {
  if (loading || !waiting.size) return;
  loading = true;
  rerouteInlineStyles();
  const source = { src: `${embedded("site-config").assets}plotly/plotly.min.js`, fetchpriority: "low" };
  const complain = () => waiting.forEach((_, element) => (element.dataset.waiting = gettext("The chart could not be loaded. Trying again…")));
  await retrying(() => attach(html("script", source)), complain);
  onScreen.disconnect();
  for (const [element, figure] of waiting) {
    if (element.isConnected) draw(element, figure);
    // A chart at a time, so that news of a warning does not wait for them all.
    await new Promise((resolve) => setTimeout(resolve));
  }
}

async function draw(element, figure) {
  waiting.delete(element);
  delete element.dataset.waiting;
  await Plotly.react(element, ...figure, CONFIG);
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
    xaxis: axis(x),
    yaxis: axis(y),
  };
  const figure = [traces, { ...themed, ...layout }];
  if (globalThis.Plotly) return draw(element, figure);
  waiting.set(element, figure);
  element.dataset.waiting ??= gettext("Loading the chart…");
  onScreen.observe(element);
}

// A channel's noise spectrum between Peterson's models, and its level from day to day.

import { drawChart } from "../site/chart.js";
import { embedded } from "../site/dom.js";
import { gettext } from "../site/i18n.js";
import { token } from "../site/tokens.js";

const spectrumChart = document.getElementById("spectrum");
const trendChart = document.getElementById("trend");
const level = { title: "dB re 1 (m/s²)²/Hz" };

function drawSpectrum({ periods, models, spectrum }) {
  const line = (y, name, style, more) => ({ x: periods, y, name, mode: "lines", line: style, hovertemplate: "%{x:.3~g} s: %{y:.0f} dB", ...more });
  const model = { color: token("muted"), dash: "dash", width: 1.5 };
  const [quiet, usual, loud] = spectrum;
  const traces = [
    line(models[0], gettext("Peterson's low and high models"), model),
    line(models[1], "", model, { showlegend: false }),
    line(quiet, "", { width: 0 }, { showlegend: false }),
    line(loud, gettext("10th to 90th percentile"), { width: 0 }, { fill: "tonexty", fillcolor: `${token("modelled")}40` }),
    line(usual, gettext("Median"), { color: token("observed"), width: 2 }),
  ];
  return drawChart(spectrumChart, traces, { x: { title: gettext("Period (s)"), type: "log", dtick: 1 }, y: level });
}

function drawTrend({ days, bands }) {
  const looks = [["observed", "circle"], ["modelled", "square"], ["ML", "diamond"]];
  const traces = bands.map(({ periods, levels }, i) => ({
    x: days,
    y: levels,
    name: `${periods.join("–")} s`,
    mode: "markers",
    marker: { color: token(looks[i][0]), symbol: looks[i][1], size: 6 },
    hovertemplate: "%{x|%Y-%m-%d}: %{y:.0f} dB",
  }));
  const ticks = days.length < 6 ? { tickvals: days } : { nticks: Math.max(3, trendChart.clientWidth / 130) };
  return drawChart(trendChart, traces, { x: { type: "date", tickformat: "%Y-%m-%d", ...ticks }, y: level, showlegend: true });
}

async function draw() {
  if (spectrumChart) await drawSpectrum(embedded("drawing"));
  if (trendChart) await drawTrend(embedded("drawing"));
}

function showDay({ points }) {
  location.search = new URLSearchParams({ channel: trendChart.dataset.channel, day: points[0].x });
}

addEventListener("themechange", draw);
trendChart?.addEventListener("drawn", () => trendChart.on("plotly_click", showDay), { once: true });
await draw();

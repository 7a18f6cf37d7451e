// A search's page: draws the results.

import "../site/confirm.js";
import { embedded } from "../site/dom.js";
import { drawGather, drawTimeline } from "./plots.js";

function showResults(timeline) {
  const { detections, family, gather } = embedded("plots");
  const draw = () => Promise.all([drawTimeline(timeline, detections, family), gather && drawGather(document.getElementById("gather"), gather)]);
  addEventListener("themechange", draw);
  timeline.addEventListener("drawn", () => timeline.on("plotly_click", ({ points }) => location.assign(`?family=${points[0].y}`)), { once: true });
  draw();

  const button = document.getElementById("promote-ticked");
  if (!button) return;
  const enable = () => (button.disabled = !button.form.querySelector(":checked"));
  button.form.addEventListener("change", enable);
  enable();
}

const timeline = document.getElementById("timeline");
if (timeline) showResults(timeline);

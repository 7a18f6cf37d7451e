// A day of one channel, half an hour to a line. A click opens that moment in the monitor, or
// draws its hour if the channel is no longer recorded: the monitor has only those that it hears.

import { median, Trace } from "../live/trace.js";
import { isoTime } from "../live/view.js";
import { choose, chosen } from "../site/address.js";
import { blankContext } from "../site/dom.js";
import { clock, figure, measure } from "../site/format.js";
import { gettext } from "../site/i18n.js";
import { token } from "../site/tokens.js";
import { Calendar } from "./calendar.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [40, 8, 20, 40];
const RENEW_MS = 120e3;
// A swing is drawn over this many lines at most, and marked where it is cut.
const MOST_LINES = 3;
const NOISE_TO_LINE = 3;

function drawFrame(context, day, { width, height, x, y }) {
  Object.assign(context, { font: `10px ${token("font")}`, textAlign: "center" });
  for (let seconds = 0; seconds <= day.line_s; seconds += day.line_s / 6) {
    context.fillStyle = token("line-soft");
    context.fillRect(Math.round(x(seconds)), TOP, 1, height - TOP - BOTTOM);
    context.fillStyle = token("muted");
    context.fillText(seconds / 60, x(seconds), height - BOTTOM + 16);
  }
  context.fillText(gettext("Minutes after the start of the line"), (LEFT + width) / 2, height - 6);
  context.textAlign = "left";
  context.fillText("UTC", 0, 10);
  for (let line = 0; line < day.lines; line++) {
    const time = day.start + line * day.line_s;
    if (time % (2 * day.line_s) === 0) context.fillText(clock(time).slice(0, 5), 0, y(line) + 3);
  }
}

const levelOf = (points) => median(points.map(({ low, high }) => (low + high) / 2));

/** From peak to peak. It is measured from the line's level, since a step may hold a single sample. */
function usualSwing(points) {
  const level = levelOf(points);
  return 2 * median(points.map(({ low, high }) => Math.max(high - level, level - low)));
}

/** Returns what one line's spacing stands for, and the largest swing; nothing if there are no data. */
function drawLines(context, day, trace, { x, y, spacing }) {
  const lines = Array.from({ length: day.lines }, (_, line) => trace.steps.between(day.start + line * day.line_s, day.start + (line + 1) * day.line_s));
  const held = lines.filter((points) => points.length);
  if (!held.length) return null;
  const noise = median(held.map(usualSwing));
  const perLine = Math.max(NOISE_TO_LINE * noise, trace.least);
  let peak = 0;
  lines.forEach((points, line) => {
    const level = levelOf(points);
    const at = (value) => y(line) - spacing * Math.max(-MOST_LINES, Math.min(MOST_LINES, (value - level) / perLine));
    const [plain, cut] = [new Path2D(), new Path2D()];
    points.forEach(({ time, step, low, high }, i) => {
      const [across, swing] = [x(time - day.start - line * day.line_s), Math.max(high - level, level - low)];
      plain[i && time - points[i - 1].time < 1.5 * step ? "lineTo" : "moveTo"](across, at(low));
      plain.lineTo(across, at(high));
      if (swing > MOST_LINES * perLine) cut.rect(across - 0.75, at(high), 1.5, Math.max(1, at(low) - at(high)));
      peak = Math.max(peak, swing);
    });
    Object.assign(context, { strokeStyle: token(line % 2 ? "accent" : "trace"), fillStyle: token("active"), lineWidth: 0.75, lineJoin: "round" });
    context.stroke(plain);
    context.fill(cut);
  });
  return { perLine, peak };
}

export function showHelicorder(section) {
  const [form, canvas, status] = ["form", "canvas", "[role=status]"].map((name) => section.querySelector(name));
  const fields = ["channel", "band", "day", "hour"].map((name) => form.elements[name]);
  let [day, trace, request] = [null, null, null];

  function layout() {
    const { clientWidth: width, clientHeight: height } = canvas;
    const spacing = (height - TOP - BOTTOM) / day.lines;
    const x = (seconds) => LEFT + (seconds / day.line_s) * (width - LEFT - RIGHT);
    return { width, height, spacing, x, y: (line) => TOP + (line + 0.5) * spacing };
  }

  function draw() {
    if (!day) return;
    const frame = layout();
    const context = blankContext(canvas, frame.width, frame.height);
    drawFrame(context, day, frame);
    const scale = drawLines(context, day, trace, frame);
    const size = (value) => (day.unit ? measure(value, trace.suffix) : gettext("{number} counts", { number: figure(value) }));
    const from = isoTime(day.start).replace("T", " ").slice(0, 16);
    status.className = "note";
    status.textContent = scale
      ? gettext("From {from} UTC. Lines are {spacing} apart, and the largest swing is {peak}; orange marks one too large to draw.", { from, spacing: size(scale.perLine), peak: size(scale.peak) })
      : gettext("The archive has nothing of this channel in the {span} from {from} UTC.", { from, span: `${(day.lines * day.line_s) / 3600} h` });
    if (scale && !form.elements.hour.value) status.append(` ${gettext("Click a moment to look closer.")}`);
    if (scale && trace.unfiltered) status.append(` ${gettext("This channel is too slow for that filter, and is shown without it.")}`);
  }

  async function load() {
    request?.abort();
    const { signal } = (request = new AbortController());
    section.ariaBusy = "true";
    if (!day) status.textContent = gettext("Reading the archive…");
    const answer = await fetch(`${form.action}?${new URLSearchParams(new FormData(form))}`, { signal })
      .then((response) => (response.ok ? response.json() : null))
      .catch(() => null);
    if (signal.aborted) return;
    section.ariaBusy = "false";
    day = answer;
    if (!day) {
      canvas.width = 0;
      Object.assign(status, { className: "problem", textContent: gettext("Cannot read the archive") });
      return;
    }
    const band = form.elements.band.value;
    trace = new Trace({ ...day, unit: day.unit ?? "m/s" }, band ? band.split("-").map(Number) : null);
    for (const [, ...piece] of day.pieces) trace.add(...piece);
    draw();
  }

  function show() {
    form.elements.latest.disabled = !form.elements.day.value;
    form.elements.whole.hidden = !form.elements.hour.value;
    calendar.show(form.elements.channel.value, form.elements.day.value);
    load();
  }

  function change(date = form.elements.day.value, hour = "") {
    [form.elements.day.value, form.elements.hour.value] = [date, hour];
    for (const field of fields) choose(field.name, field.value || null);
    show();
  }

  const calendar = new Calendar(section, change);
  const dateForChannel = () => form.elements.day.value || calendar.usualDate(form.elements.channel.value);
  for (const field of fields) {
    const usual = field.value;
    field.value = chosen(field.name) ?? usual;
    if (!field.value) field.value = usual;
  }
  form.elements.day.value = dateForChannel();
  form.addEventListener("change", ({ target }) => {
    if (!form.checkValidity()) return;
    if (target.name === "day") change();
    else change(target.name === "channel" ? dateForChannel() : undefined, form.elements.hour.value);
  });
  form.elements.whole.addEventListener("click", () => change());
  form.addEventListener("submit", (event) => event.preventDefault());
  form.elements.latest.addEventListener("click", () => change(""));
  canvas.addEventListener("click", ({ offsetX, offsetY }) => {
    if (!day) return;
    const { x, spacing } = layout();
    const [line, across] = [Math.floor((offsetY - TOP) / spacing), (offsetX - LEFT) / (x(day.line_s) - LEFT)];
    if (line < 0 || line >= day.lines || across < 0) return;
    const time = day.start + (line + across) * day.line_s;
    if (calendar.usualDate(form.elements.channel.value)) change(isoTime(time).slice(0, 10), clock(time).slice(0, 2));
    else location.assign(`/?${new URLSearchParams({ q: section.dataset.station, component: "all", layout: "wide", until: `${isoTime(time + 90)}Z` })}`);
  });
  new ResizeObserver(draw).observe(canvas);
  addEventListener("themechange", draw);
  setInterval(() => document.hidden || form.elements.day.value || load(), RENEW_MS);
  show();
}

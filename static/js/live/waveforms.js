// The waveform panel: rows of stations, and their traces.
// Only the rows on screen are subscribed to, held and drawn.

import { blankContext, html, setText } from "../site/dom.js";
import { clock } from "../site/format.js";
import { gettext } from "../site/i18n.js";
import { token } from "../site/tokens.js";
import { chooseRows } from "./rows.js";
import { Spectrogram } from "./spectrogram.js";
import { LABEL_PX, Trace, writeLabel } from "./trace.js";

const SPAN_S = 120;
const ENDED_SPAN_S = 600;
const FRAME_MS = 100;
const MOST_CHANNELS = 120;
const TICKS_S = [5, 10, 15, 30, 60, 120, 300, 600, 900, 1800];

function drawAxis(canvas, width, height, { from, to }) {
  const context = blankContext(canvas, width, height);
  Object.assign(context, { font: `10px ${token("font")}`, fillStyle: token("muted"), textAlign: "center" });
  const step = TICKS_S.find((seconds) => (seconds / (to - from)) * width >= (seconds < 60 ? 70 : 45)) ?? 3600;
  const margin = step < 60 ? 22 : 14;
  for (let time = Math.ceil(from / step) * step; time <= to; time += step) {
    const x = ((time - from) / (to - from)) * width;
    context.fillRect(Math.round(x), 0, 1, 4);
    if (x > margin && x < width - margin) context.fillText(clock(time).slice(0, step < 60 ? 8 : 5), x, 16);
  }
}

/** The name is followed by the last `letters` of its channel's code. */
function rowElement({ station, channels }, linked, letters) {
  const title = [station.id, station.town].filter(Boolean).join(", ");
  const code = linked ? html("a", { href: `/stations/${encodeURIComponent(station.id)}/`, title }, station.code) : html("span", { title }, station.code);
  const component = letters ? (channels.find(Boolean)?.id.slice(-letters) ?? "") : "";
  const name = html("div", { class: "name" }, html("span", { class: "code" }, code, html("small", {}, component)), html("span"));
  const canvases = channels.map((channel) => (channel ? html("canvas", { role: "img", "aria-label": channel.id, title: channel.id, width: 0 }) : html("span")));
  return html("div", { class: "trace-row" }, name, ...canvases);
}

export class WaveformPanel {
  #run = { stations: [] };
  #network = { stations: [], channels: [], onsets: {}, conditionOf: () => null };
  #rows = new Map();
  #visible = new Set();
  #traces = new Map();
  #window = { key: "", view: 0 };
  #catalogues = 0;
  #clock = null;
  #shown = null;
  #drawn = 0;
  #dirty = false;
  #layOutDue = true;

  /** `want(request)` is called with the channels and the window on screen whenever they change. */
  constructor(element, view, want) {
    Object.assign(this, { element, view, want, list: element.querySelector(".rows") });
    this.observer = new IntersectionObserver((entries) => {
      for (const { target, isIntersecting } of entries) {
        this.#visible[isIntersecting && target.isConnected ? "add" : "delete"](target);
        if (!isIntersecting) for (const canvas of target.querySelectorAll("canvas")) canvas.width = 0;
      }
      this.#subscribe();
    }, { root: this.list, rootMargin: "90px" });
    view.addEventListener("change", () => (this.#layOutDue = true));
    new ResizeObserver(() => (this.#layOutDue = true)).observe(element);
    addEventListener("themechange", () => (this.#dirty = true));
    this.#animate(0);
  }

  /** The newest data time that the server has told of. */
  get clock() {
    return this.#clock;
  }

  get span() {
    return this.view.span ?? (this.#run.ended && this.view.until === null ? ENDED_SPAN_S : SPAN_S);
  }

  setRun(run) {
    if (run.id !== this.#run.id) {
      this.#clock = this.#shown = null;
      this.update({ channels: [], onsets: {} });
    }
    this.#run = run;
    this.update({ stations: run.stations });
  }

  /** A whole catalogue may bring other gains, so the traces are fetched again. */
  addChannels({ channels, whole }) {
    this.#catalogues += whole;
    this.update({ channels: whole ? channels : [...this.#network.channels, ...channels] });
  }

  /** Any of `stations`, `channels`, `onsets` and `conditionOf(station)`. */
  update(news) {
    Object.assign(this.#network, news);
    this.#layOutDue = true;
  }

  receive({ clock: time, view, pieces, history, failed }) {
    if (view !== this.#window.view) return;
    this.#clock = time;
    for (const [channel, ...piece] of pieces) this.#traces.get(channel)?.add(...piece);
    if (this.#traces.has(history)) this.#traces.get(history).absence = failed ? gettext("Cannot read the archive") : gettext("No data");
    const end = this.view.until ?? time;
    for (const trace of this.#traces.values()) trace.steps.keep(end - 1.25 * this.span, end + this.span);
    this.#dirty = true;
  }

  /** Rows that stay are kept, and with them their drawings and the keyboard's focus. */
  #layOut() {
    const { titles, rows } = chooseRows(this.#network, this.view);
    const [linked, all] = [this.#run.archived && this.#run.kind === "live", this.view.component === "all"];
    const letters = titles[0] === "" ? 3 : Number(all);
    const spare = new Map([...this.#rows].map(([element, { key }]) => [key, element]));
    this.#rows.clear();
    for (const row of rows) {
      const key = JSON.stringify([row.station, row.channels, linked, letters]);
      const element = spare.get(key) ?? rowElement(row, linked, letters);
      if (!spare.delete(key)) this.observer.observe(element);
      this.#rows.set(element, { ...row, key });
      element.classList.toggle("active", row.onset !== undefined);
      const [mark, unwell] = [element.firstChild.lastChild, row.condition && row.condition.grade !== "working"];
      mark.className = unwell ? `health ${row.condition.grade}` : "";
      setText(mark, unwell ? row.condition.name : "");
    }
    for (const element of spare.values()) {
      this.observer.unobserve(element);
      this.#visible.delete(element);
      element.remove();
    }
    [...this.#rows.keys()].forEach((element, place) => {
      if (this.list.children[place] !== element) this.list.insertBefore(element, this.list.children[place]);
    });
    const [heading, axes, empty, unmatched] = [".titles", ".axes", ".nothing", ".unmatched"].map((name) => this.element.querySelector(name));
    heading.replaceChildren(html("span"), ...titles.map((title) => html("span", {}, title)));
    if (axes.children.length !== titles.length + 1) axes.replaceChildren(html("span", {}, "UTC"), ...titles.map(() => html("canvas", { "aria-hidden": "true" })));
    [heading.hidden, axes.hidden] = [!titles[0], !titles.length];
    empty.hidden = rows.length > 0 || this.#network.channels.length > 0;
    unmatched.hidden = rows.length > 0 || !empty.hidden;
    this.#subscribe();
  }

  #subscribe() {
    const { band, spectrogram, until } = this.view;
    const pixels = this.element.querySelector(".axes canvas")?.clientWidth || 256;
    const width = Math.min(2000, Math.max(32, 2 ** Math.round(Math.log2(pixels))));
    const window = { span_s: this.span, width, band_hz: band, spectrogram, until };
    const key = JSON.stringify([this.#run.id, this.#catalogues, window]);
    if (key !== this.#window.key) {
      this.#window = { key, view: this.#window.view + 1 };
      this.#traces.clear();
    }
    const channels = [...this.#visible].flatMap((element) => this.#rows.get(element).channels.filter(Boolean)).slice(0, MOST_CHANNELS);
    const fresh = (channel) => (spectrogram ? new Spectrogram() : new Trace(channel, band));
    this.#traces = new Map(channels.map((channel) => [channel.id, this.#traces.get(channel.id) ?? fresh(channel)]));
    this.want({ ...window, view: this.#window.view, channels: [...this.#traces.keys()].sort() });
    this.#dirty = true;
  }

  #animate(now) {
    requestAnimationFrame((time) => this.#animate(time));
    if (now - this.#drawn < FRAME_MS) return;
    this.#drawn = now;
    if (this.#layOutDue) {
      this.#layOutDue = false;
      this.#layOut();
    }
    if (this.#clock === null) return;
    // The right edge glides up to the data clock and never past it, so a stalled feed stands still.
    const end = this.view.until ?? this.#clock;
    const behind = end - (this.#shown ?? -Infinity);
    if (!this.#dirty && behind === 0) return;
    const glides = this.view.until === null && behind <= 30 && behind >= this.span / 1000;
    this.#shown = glides ? this.#shown + 0.2 * behind : end;
    this.#dirty = false;
    this.#draw();
  }

  #times() {
    const to = this.#shown;
    if (this.view.span || this.span !== ENDED_SPAN_S) return { from: to - this.span, to };
    // Once the data have ended, all that is held of them is shown.
    const first = Math.min(to - SPAN_S, ...[...this.#traces.values()].map((trace) => trace.steps.points[0]?.time ?? to));
    return { from: Math.max(first, to - ENDED_SPAN_S), to };
  }

  #draw() {
    const axes = [...this.element.querySelectorAll(".axes canvas")];
    const [first] = this.#visible;
    if (!axes.length || !first) return;
    const [times, width, height, axisHeight] = [this.#times(), axes[0].clientWidth, first.clientHeight, axes[0].clientHeight];
    const x = (time) => ((time - times.from) / (times.to - times.from)) * width;
    for (const element of this.#visible) {
      const { channels, onset } = this.#rows.get(element);
      channels.forEach((channel, column) => {
        const trace = this.#traces.get(channel?.id);
        if (!trace) return;
        const context = blankContext(element.children[column + 1], width, height);
        const points = trace.steps.between(times.from, times.to + 1e-3);
        if (points.length) trace.draw(context, points, x, width, height);
        else writeLabel(context, trace.absence ?? "…", 1, height / 2 + 3);
        context.fillStyle = token("active");
        if (onset >= times.from) context.fillRect(Math.round(x(onset)), LABEL_PX + 1, 1, height - LABEL_PX - 2);
      });
    }
    for (const canvas of axes) drawAxis(canvas, width, axisHeight, times);
  }
}

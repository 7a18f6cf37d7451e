// The days that the archive has of a channel: a year of them to choose from, and steps among them.

import { embedded, html } from "../site/dom.js";

const DAY_MS = 86400e3;
const dateOf = (day) => new Date(day * DAY_MS).toISOString().slice(0, 10);

function monthRow(month, held, shown) {
  const first = new Date(`${month}-01T00:00Z`);
  const name = first.toLocaleDateString(document.documentElement.lang, { month: "short", timeZone: "UTC" });
  const dates = Array.from({ length: 31 }, (_, i) => dateOf(first / DAY_MS + i));
  const cells = dates.filter((date) => date.startsWith(month)).map((date, i) => {
    if (!held.has(date)) return html("span", { "aria-hidden": "true" }, i + 1);
    const about = { type: "button", value: date, title: date, "aria-label": `${Number(date.slice(8))} · ${date}`, tabindex: -1 };
    return html("button", date === shown ? { ...about, "aria-current": "date" } : about, i + 1);
  });
  return html("div", {}, html("b", {}, name), ...cells);
}

/** Dates are YYYY-MM-DD, and the empty one is the last 24 hours. `choose(date)` hears each choice. */
export class Calendar {
  #runs = embedded("archived-days");
  #dates = [];
  #shown = "";

  constructor(section, choose) {
    const { earlier, later } = section.querySelector("form").elements;
    const [years, months] = ["select", ".months"].map((name) => section.querySelector(`.calendar ${name}`));
    Object.assign(this, { earlier, later, years, months });
    this.today = dateOf(Number(section.querySelector(".calendar").dataset.today));
    years.addEventListener("change", () => this.#drawYear());
    for (const part of [earlier, later, months]) {
      part.addEventListener("click", ({ target }) => target.value && choose(target.value));
    }
  }

  /** The last 24 hours while the channel is being recorded, or else its last day. */
  usualDate(channel) {
    const dates = this.#datesOf(channel);
    return dates.includes(this.today) ? "" : (dates.findLast((date) => date < this.today) ?? dates[0]);
  }

  show(channel, shown) {
    [this.#dates, this.#shown] = [this.#datesOf(channel), shown];
    const at = shown || this.today;
    this.earlier.value = this.#dates.findLast((date) => date < at) ?? "";
    this.later.value = this.#dates.find((date) => date > at) ?? "";
    for (const step of [this.earlier, this.later]) step.disabled = !step.value;
    const years = [...new Set(this.#dates.map((date) => date.slice(0, 4)))];
    this.years.replaceChildren(...years.map((year) => html("option", {}, year)));
    this.years.value = years.findLast((year) => year <= at) ?? years[0];
    this.#drawYear();
  }

  #datesOf(channel) {
    return this.#runs[channel].flatMap(([first, last]) => Array.from({ length: last - first + 1 }, (_, i) => dateOf(first + i)));
  }

  #drawYear() {
    const held = new Set(this.#dates.filter((date) => date.startsWith(this.years.value)));
    const months = [...new Set([...held].map((date) => date.slice(0, 7)))];
    this.months.replaceChildren(...months.map((month) => monthRow(month, held, this.#shown)));
  }
}

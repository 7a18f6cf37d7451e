// The buttons, menus and keys. The page's list of keys repeats these.

import { choose, chosen } from "../site/address.js";
import { html } from "../site/dom.js";
import { UNCERTAINTIES_S } from "./draft.js";

const part = (id) => document.getElementById(id);
const CURSOR_STEPS = 400; // across the close view

function cycle(select) {
  select.selectedIndex = (select.selectedIndex + 1) % select.length;
  select.dispatchEvent(new Event("change"));
}

function actionsOn(desk) {
  const { draft } = desk;
  const stride = (steps) => desk.moveCursor(desk.cursor + (steps * desk.close.length) / CURSOR_STEPS);
  return {
    ArrowUp: () => desk.step(-1),
    ArrowDown: () => desk.step(1),
    ArrowLeft: ({ shiftKey }) => stride(shiftKey ? -10 : -1),
    ArrowRight: ({ shiftKey }) => stride(shiftKey ? 10 : 1),
    p: ({ shiftKey }) => (shiftKey ? desk.select(desk.station, "P") : desk.place("P", desk.cursor)),
    s: ({ shiftKey }) => (shiftKey ? desk.select(desk.station, "S") : desk.place("S", desk.cursor)),
    ",": () => desk.nudge(-1),
    ".": () => desk.nudge(1),
    Delete: () => draft.remove(desk.station, desk.phase),
    Backspace: () => draft.remove(desk.station, desk.phase),
    u: () => desk.alter({ polarity: 1 }, "P"),
    d: () => desk.alter({ polarity: -1 }, "P"),
    n: () => desk.alter({ polarity: 0 }, "P"),
    x: () => desk.alter({ used: !desk.pick?.used }),
    ...Object.fromEntries(UNCERTAINTIES_S.map((seconds, i) => [i + 1, () => desk.alter({ uncertainty_s: seconds, weight: 1 })])),
    "+": () => desk.zoom(0.5),
    "=": () => desk.zoom(0.5),
    "-": () => desk.zoom(2),
    z: ({ shiftKey }) => desk.zoomSection(shiftKey ? 2 : 0.5),
    g: ({ shiftKey }) => (desk.gain = Math.min(1024, Math.max(1, desk.gain * (shiftKey ? 0.5 : 2)))),
    0: () => desk.fit(),
    f: () => cycle(part("band")),
    c: () => cycle(part("component")),
    r: () => part("rotate").click(),
    place: () => desk.place(desk.phase, desk.cursor),
    undo: () => draft.undo(),
    redo: () => draft.redo(),
  };
}

function actionName({ key, ctrlKey, metaKey, altKey, shiftKey, target }) {
  const name = key.length === 1 ? key.toLowerCase() : key;
  if (altKey || target.closest("[type=text], .map")) return null;
  if (ctrlKey || metaKey) return { z: shiftKey ? "redo" : "undo", y: "redo" }[name];
  // Elsewhere the arrows scroll the page, or work a menu.
  const isFree = target.closest("#waveforms") && !target.closest("select, [type=radio]");
  return name.startsWith("Arrow") && !isFree ? null : name;
}

/** A choice of view is kept in the address. */
function viewChoice(id, apply) {
  const control = part(id);
  const isTick = control.type === "checkbox";
  const read = () => (isTick ? control.checked : control.value);
  if (isTick) control.checked = chosen(id) === "true";
  else if ([...control.options].some((option) => option.value === chosen(id))) control.value = chosen(id);
  apply(read());
  control.addEventListener("change", () => {
    choose(id, read());
    apply(read());
  });
}

/** Returns `draw()`, which sets the controls from the desk. */
export function controls(desk) {
  const { draft } = desk;
  const actions = actionsOn(desk);
  let listed = "";
  const on = (id, act) => part(id).addEventListener("change", ({ target }) => act(target));
  addEventListener("keydown", (event) => {
    const act = actions[actionName(event)];
    if (!act || !desk.station) return;
    event.preventDefault();
    act(event);
    desk.redraw();
  });
  for (const button of document.querySelectorAll("[data-act]")) {
    button.addEventListener("click", () => desk.station && actions[button.dataset.act]({ shiftKey: "shift" in button.dataset }));
  }
  for (const name of ["click", "change"]) part("waveforms").addEventListener(name, () => desk.redraw(), true);
  viewChoice("band", (value) => (desk.band = value ? value.split("-").map(Number) : null));
  viewChoice("rotate", (value) => (desk.rotate = value));
  viewChoice("component", () => desk.redraw());
  viewChoice("align", (value) => {
    desk.align = value;
    if (desk.station) desk.fit();
  });
  on("sensor", ({ value }) => (desk.records.of(desk.station).chosen = Number(value)));
  on("phase", ({ value }) => (desk.phase = value));
  on("polarity", ({ value }) => desk.alter({ polarity: Number(value) }));
  on("uncertainty", ({ value }) => desk.alter({ uncertainty_s: Number(value) || null, weight: 1 }));
  on("used", ({ checked }) => desk.alter({ used: checked }));
  on("model", ({ value }) => draft.change({ model: value }));
  on("alone", ({ value }) => draft.change({ alone: value }));

  return () => {
    const { pick } = desk;
    const own = pick?.uncertainty_s ?? "";
    const offered = [...new Set([...UNCERTAINTIES_S, own])].sort((a, b) => a - b);
    // Replacing the options of an open menu would close it.
    if (String(offered) !== listed) {
      part("uncertainty").replaceChildren(...offered.map((seconds) => html("option", { value: seconds }, seconds ? `± ${seconds} s` : "–")));
      listed = String(offered);
    }
    part("uncertainty").value = own;
    part("phase").elements[desk.phase === "P" ? 0 : 1].checked = true;
    part("polarity").value = pick?.polarity ?? 0;
    part("polarity").disabled = pick?.phase !== "P";
    part("used").checked = Boolean(pick?.used);
    for (const id of ["uncertainty", "used", "remove"]) part(id).disabled = !pick;
    part("undo").disabled = !draft.canUndo;
    part("redo").disabled = !draft.canRedo;
    part("model").value = draft.value.model;
    part("alone").value = draft.value.alone;
  };
}

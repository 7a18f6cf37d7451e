// The form that sends files: gathers what is dropped, refuses too much at once, and shows progress.

import { html } from "../site/dom.js";
import { duration, figure } from "../site/format.js";
import { gettext } from "../site/i18n.js";
import { droppedFiles } from "./dropped.js";

const LEAST_TIMED_S = 3;

function size(bytes) {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), 3);
  return `${figure(bytes / 1024 ** power)} ${["B", "KiB", "MiB", "GiB"][power]}`;
}

function prepare(form) {
  const [zone, input, list, problem, progress] = [".drop", "[type=file]", ".chosen", ".problem", "progress"].map((part) => form.querySelector(part));
  const button = [...form.querySelectorAll("button")].at(-1);
  const left = html("p", { class: "note", hidden: "" });
  let files = [];
  progress.after(left);

  function complain(text) {
    problem.textContent = text;
    problem.hidden = !text;
  }

  function excess() {
    if (files.length > Number(zone.dataset.files)) return zone.dataset.tooMany;
    return files.reduce((sum, file) => sum + file.size, 0) > Number(zone.dataset.bytes) ? zone.dataset.tooLarge : "";
  }

  function line(file) {
    const remove = html("button", { type: "button", class: "plain", "aria-label": gettext("Leave out {name}", { name: file.name }) }, "×");
    remove.addEventListener("click", () => {
      keep(files.filter((other) => other !== file));
      input.focus();
    });
    return html("li", {}, html("span", { class: "name" }, file.name), html("span", { class: "note" }, size(file.size)), remove);
  }

  function keep(chosen) {
    files = [...new Map(chosen.map((file) => [`${file.name}/${file.size}/${file.lastModified}`, file])).values()];
    const refusal = excess();
    // Hundreds of files are not taken out one by one.
    if (files.length > Number(zone.dataset.files)) files = [];
    const transfer = new DataTransfer();
    for (const file of files) transfer.items.add(file);
    input.files = transfer.files;
    list.replaceChildren(...files.map(line));
    list.hidden = !files.length;
    complain(refusal);
  }

  function finish(request) {
    if (request.response?.page) {
      location.assign(request.response.page);
      return;
    }
    progress.hidden = left.hidden = true;
    button.disabled = false;
    const usual = request.status === 413 ? zone.dataset.tooLarge : gettext("The files could not be sent. Try again.");
    complain(request.response?.error ?? usual);
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    complain(excess());
    if (excess()) return;
    const request = new XMLHttpRequest();
    request.open("POST", form.action);
    request.setRequestHeader("Accept", "application/json");
    request.responseType = "json";
    const began = performance.now();
    request.upload.onprogress = ({ loaded, total }) => {
      const taken = (performance.now() - began) / 1000;
      progress.value = loaded / total;
      left.hidden = taken < LEAST_TIMED_S || !loaded || loaded === total;
      left.textContent = gettext("About {time} left", { time: duration(5 * Math.ceil((taken * (total - loaded)) / loaded / 5)) });
    };
    request.onloadend = () => finish(request);
    request.send(new FormData(form));
    progress.hidden = false;
    button.disabled = true;
  });
  input.addEventListener("change", () => keep([...files, ...input.files]));

  // Anywhere on the page: a file dropped beside the box would replace the page.
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    zone.classList.add("over");
  });
  addEventListener("dragleave", () => zone.classList.remove("over"));
  addEventListener("drop", async (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    zone.classList.remove("over");
    const dropped = await droppedFiles(event.dataTransfer, Number(zone.dataset.files)).catch(() => null);
    if (dropped) keep([...files, ...dropped]);
    else complain(gettext("The browser could not read what was dropped."));
    button.focus();
  });
}

document.querySelectorAll("form.sending").forEach(prepare);

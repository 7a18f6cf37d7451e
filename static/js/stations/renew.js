// Keeps a page's health up to date, and says so when it cannot.

import { refresher } from "../site/refresh.js";

const EVERY_MS = 15000;
const failure = document.getElementById("not-renewed");

if (failure) {
  const refresh = refresher(() => {}, failure, document.querySelector("[data-renewed-from]")?.dataset.renewedFrom);
  setInterval(() => document.hidden || refresh(), EVERY_MS);
  addEventListener("visibilitychange", () => document.hidden || refresh());
}

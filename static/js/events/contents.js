// The event page's list of topics. The stylesheet alone shows the one that the address's fragment names.

import { chosen, keepAddress } from "../site/address.js";

// An address that has no fragment opens the topic that its parameters are about.
const PARAMETERS = { tsunami: ["sea", "layer", "gauge"], shaking: ["shaking", "peak"], source: ["method", "offsets"], spectra: ["spectrum"] };

const contents = document.querySelector(".contents");
const links = [...contents.querySelectorAll("a[href^='#']")];
const topicOf = (fragment) => document.getElementById(fragment.slice(1))?.closest(".topic") ?? null;

function markOpen() {
  const open = links.find((link) => topicOf(link.hash) === topicOf(location.hash));
  for (const link of links) link.ariaCurrent = link === open ? "page" : null;
  contents.scrollLeft = open.offsetLeft - (contents.clientWidth - open.offsetWidth) / 2;
  keepAddress();
}

const asked = Object.keys(PARAMETERS).find((topic) => PARAMETERS[topic].some(chosen));
if (asked && !location.hash) location.replace(`#${asked}`);
addEventListener("hashchange", markOpen);
markOpen();

// The list sticks under the strip, whose height depends on what it has to say.
new ResizeObserver(([{ target }]) => document.body.style.setProperty("--strip", `${target.offsetHeight}px`)).observe(document.querySelector(".strip"));

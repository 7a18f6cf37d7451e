// Keeps up with the shaking map of one event or job. A map comes a moment after its revision, so it is asked for.

import { get } from "../site/retrying.js";

const PAUSE_MS = 2000;
const TIMEOUT_MS = 20000;

function ask(address, query) {
  const given = Object.entries(query).filter(([, value]) => value != null);
  return get(`${address}?${new URLSearchParams(given)}`, { cache: "no-cache", redirect: "manual", signal: AbortSignal.timeout(TIMEOUT_MS) });
}

/** The `areas` or the `details` of the map that `state` names. */
export async function drawing({ folder, revision, map }, name) {
  return (await ask(`${folder}${name}.json`, { revision, map })).json();
}

/**
 * Returns `follow(state, hasNews)`; a state is described in webapp/shaking/showing.py, and null stops it.
 * `show(state)` gets each new one, with its `parts`, and `reached(boolean)` whether the server answered.
 */
export function follower(show, reached) {
  let [state, timer, turn, last, again] = [null, 0, 0, -Infinity, false];

  async function poll() {
    const mine = turn;
    [last, again] = [performance.now(), false];
    const fresh = await ask(state.folder, { revision: state.revision, stamp: state.stamp })
      .then((response) => (response.status === 204 ? state : response.json()))
      .catch(() => null);
    if (mine !== turn) return;
    timer = 0;
    reached(Boolean(fresh));
    if (fresh && fresh !== state) show((state = fresh));
    if (!fresh || fresh.awaited || again) later();
  }

  function later() {
    timer ||= setTimeout(poll, last + PAUSE_MS - performance.now());
  }

  return (next, hasNews = true) => {
    if (next?.folder !== state?.folder || next?.revision !== state?.revision || next?.stamp === null) {
      clearTimeout(timer);
      [state, timer, last] = [next, 0, -Infinity];
      turn++;
    }
    again = true;
    if (state && hasNews) later();
  };
}

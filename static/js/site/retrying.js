// A request that fails on a poor link is made again, for as long as the page is open.

const FIRST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 15000;

/** What `attempt()` gives, once it succeeds. `failed()` hears of each time that it does not. */
export async function retrying(attempt, failed = () => {}) {
  for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
    try {
      return await attempt();
    } catch {
      failed();
      await new Promise((resolve) => setTimeout(resolve, pause * (0.5 + Math.random())));
    }
  }
}

/** As `fetch`, but any answer other than a success is an error. */
export async function get(address, options) {
  const response = await fetch(address, options);
  if (!response.ok) throw new Error(`${address}: ${response.status}`);
  return response;
}

/** Adds a script or a stylesheet to the page, and waits for it. */
export function attach(element) {
  return new Promise((resolve, reject) => {
    element.onload = resolve;
    element.onerror = () => {
      element.remove();
      reject(new Error(`${element.src ?? element.href} did not load`));
    };
    document.head.append(element);
  });
}

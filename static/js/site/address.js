// What the reader has chosen lives in the page's address, so that every view can be linked to.

export function chosen(name) {
  return new URLSearchParams(location.search).get(name);
}

/** A value of null takes the name out. */
export function choose(name, value) {
  const address = new URL(location);
  if (value === null) address.searchParams.delete(name);
  else address.searchParams.set(name, value);
  history.replaceState(null, "", address);
  keepAddress();
}

/** So that a change of language comes back to the same view. */
export function keepAddress() {
  document.querySelector("#language [name=next]").value = location.pathname + location.search + location.hash;
}

// Builds elements. Children that are strings become text, never markup.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    // The Content-Security-Policy refuses a style given as an attribute.
    if (name === "style") node.style.cssText = value;
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

export function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** The value that Django's json_script put in a page. */
export function embedded(id) {
  return JSON.parse(document.getElementById(id).textContent);
}

/** Size a canvas for the screen's pixels, and return its cleared context in CSS pixels. */
export function blankContext(canvas, width, height) {
  const ratio = Math.min(devicePixelRatio, 2);
  canvas.width = Math.round(width * ratio);
  canvas.height = Math.round(height * ratio);
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  return context;
}

/** Change a node's text only if it differs, so that screen readers hear real changes alone. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

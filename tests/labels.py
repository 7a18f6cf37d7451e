"""Labels that lie over one another, by their boxes: in a page and its canvases, or in a PDF."""

import io
from itertools import combinations

from pypdf import PdfReader
from reportlab.pdfbase.pdfmetrics import stringWidth

from alerts.bulletins.sheet import BOLD, REGULAR

# Boxes may touch by this much, in pixels or points.
_TOUCH = 1.0
# A canvas keeps no text, so each notes the ink of what is written on it until it is next cleared.
_NOTE_WRITING = """
const pen = CanvasRenderingContext2D.prototype;
const [fillText, width] = [pen.fillText, Object.getOwnPropertyDescriptor(HTMLCanvasElement.prototype, "width")];
pen.fillText = function (text, x, y) {
  const ink = this.measureText(text);
  const corners = [[x - ink.actualBoundingBoxLeft, y - ink.actualBoundingBoxAscent], [x + ink.actualBoundingBoxRight, y + ink.actualBoundingBoxDescent]];
  (this.canvas.written ??= []).push([text, ...corners.map(([x, y]) => this.getTransform().transformPoint({ x, y }))]);
  fillText.apply(this, arguments);
};
Object.defineProperty(HTMLCanvasElement.prototype, "width", { ...width, set(value) { this.written = []; width.set.call(this, value); } });
"""  # noqa: E501
_BOXES = """() => {
  const found = [];
  function add(text, element, [left, top, right, bottom]) {
    let layer = 0;
    for (let at = element; at !== document.body; at = at.parentElement) {
      const [style, frame] = [getComputedStyle(at), at.getBoundingClientRect()];
      // What sticks to an edge is meant to cover what scrolls under it.
      if (style.position === "sticky") layer ||= (at.layer ??= Math.random());
      if (style.overflow === "visible" || ["inline", "contents"].includes(style.display)) continue;
      [left, top, right, bottom] = [Math.max(left, frame.left), Math.max(top, frame.top), Math.min(right, frame.right), Math.min(bottom, frame.bottom)];
    }
    if (left < right && top < bottom) found.push([text, layer, left, top, right, bottom]);
  }
  const isShown = (element) => element.checkVisibility({ opacityProperty: true, visibilityProperty: true });
  const [walker, range] = [document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), new Range()];
  for (let node; (node = walker.nextNode()); ) {
    const parent = node.parentElement;
    if (!node.data.trim() || !isShown(parent) || parent.closest("#js-plotly-tester")) continue;
    range.selectNode(node);
    // A line's box is taller than its letters.
    const slack = 0.2 * parseFloat(getComputedStyle(parent).fontSize);
    // A line that ends in an ellipsis comes twice.
    const lines = new Map([...range.getClientRects()].map((box) => [box.top, box]));
    for (const box of lines.values()) add(node.data.trim(), parent, [box.left, box.top + slack, box.right, box.bottom - slack]);
  }
  for (const canvas of [...document.querySelectorAll("canvas")].filter(isShown)) {
    const frame = canvas.getBoundingClientRect();
    const place = ({ x, y }) => [frame.left + (x * frame.width) / canvas.width, frame.top + (y * frame.height) / canvas.height];
    for (const [text, ...corners] of canvas.written ?? []) add(text, canvas, corners.flatMap(place));
  }
  const discs = [...document.querySelectorAll(".map .felt")].map((disc) => disc.getBoundingClientRect());
  for (const cover of [...document.querySelectorAll(".leaflet-bar, .target")].filter(isShown)) {
    const box = cover.getBoundingClientRect();
    // A city's dot lies under a station's disc, and hides nothing of its numeral.
    if (discs.some((disc) => disc.left < box.right && box.left < disc.right && disc.top < box.bottom && box.top < disc.bottom)) continue;
    add("", cover, [box.left, box.top, box.right, box.bottom]);
  }
  return found;
}"""  # noqa: E501


def note_labels(page):
    """Call it before the page is opened."""
    page.add_init_script(_NOTE_WRITING)


def page_labels(page):
    """Each is its text, its layer and its box. A map's button or dot has no text."""
    boxes = page.evaluate(_BOXES)
    return [box for box in boxes if box[0] not in ("+", "−")]


def pdf_labels(content):
    found = []

    def note(text, matrix, at, font, size):
        if text := text.strip():
            name = BOLD if "Bold" in font["/BaseFont"] else REGULAR
            x, y = matrix[4] + at[4], matrix[5] + at[5]
            found.append((text, 0, x, y - 0.2 * size, x + stringWidth(text, name, size), y + size))

    (page,) = PdfReader(io.BytesIO(content)).pages
    page.extract_text(visitor_text=note)
    return found


def overlaps(labels):
    """The texts of each pair."""
    return [
        (one[0], other[0])
        for one, other in combinations(labels, 2)
        if one[1] == other[1]
        and (one[0] or other[0])
        and all(min(one[i + 2], other[i + 2]) - max(one[i], other[i]) > _TOUCH for i in (2, 3))
    ]

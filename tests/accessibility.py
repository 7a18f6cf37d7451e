"""What would keep somebody from using a page: axe-core's serious findings, and sideways scroll."""

from functools import cache
from pathlib import Path

from tests.reference import unavailable

_AXE = Path(__file__).parents[1] / ".ci/node_modules/axe-core/axe.min.js"
_FINDINGS = """async options => {
    const {violations} = await axe.run({...options, preload: false, resultTypes: ["violations"]});
    return violations.flatMap(({id, nodes}) => nodes
        .filter(({impact}) => ["serious", "critical"].includes(impact))
        .map(node => `${id} at ${node.target}: ${node.failureSummary.replace(/\\s+/g, " ")}`));
}"""
_SET_THEME = """theme => {
    document.documentElement.dataset.theme = theme;
    dispatchEvent(new Event("themechange"));
    const fades = () => document.getAnimations().filter(each => each instanceof CSSTransition);
    while (fades().length) fades().forEach(fade => fade.finish());
}"""
_TOO_WIDE = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


@cache
def _axe():
    if not _AXE.is_file():
        unavailable("axe-core is not installed: run `npm install` in .ci/.")
    return _AXE.read_text()


def barriers(page):
    """Those of the page as it stands, at its present width and in both themes, as sentences."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(_axe())  # a script tag would be refused by the Content-Security-Policy
    found = page.evaluate(_FINDINGS, {})
    theme = page.evaluate("document.documentElement.dataset.theme")
    if theme:
        other = "light" if theme == "dark" else "dark"
        page.evaluate(_SET_THEME, other)
        colours = page.evaluate(_FINDINGS, {"runOnly": ["color-contrast", "link-in-text-block"]})
        found += [f"{other} theme: {finding}" for finding in colours if finding not in found]
        page.evaluate(_SET_THEME, theme)
    if (excess := page.evaluate(_TOO_WIDE)) > 0:
        found.append(f"The page scrolls sideways by {excess} px.")
    return found

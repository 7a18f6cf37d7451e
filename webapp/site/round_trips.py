"""Saves a page the round trips that a bundler would: on a phone each takes about half a second."""

import posixpath
import re
from functools import cache

from webapp.site import assets

_MODULE = r'<script type="module" src="[^"]+"></script>\s*'
_IMPORT = re.compile(r'^(?:import|export)\s(?:[^";]*\sfrom\s)?"(\.[^"]+)";', re.MULTILINE)


def join_stylesheets(page: str) -> str:
    """Our stylesheets with nothing but modules between them become one request."""
    folder = assets.folder()
    link = rf'<link rel="stylesheet" href="{folder}css/([\w-]+)\.css">\s*'

    def joined(links: re.Match[str]) -> str:
        names = "+".join(dict.fromkeys(re.findall(link, links[0])))
        modules = re.sub(link, "", links[0])
        return f'<link rel="stylesheet" href="{folder}css/{names}.css">\n{modules}'

    return re.sub(f"{link}(?:{link}|{_MODULE})*", joined, page)


def preload_modules(page: str) -> str:
    """Names all that its modules import, which a browser would discover a level at a time.

    They are named last, so that the text does not share a slow link with them.
    """
    folder = assets.folder()
    scripts = re.findall(rf'<script type="module"( async)? src="{folder}([^"]+)"', page)
    priorities: dict[str, str] = {}
    # An `async` module waits for nothing. The rest wait for Leaflet, so must not hold that back.
    for is_async, entry in sorted(scripts, key=lambda script: not script[0]):
        for name in _imported_by(entry):
            priorities.setdefault(name, "auto" if is_async else "low")
    links = "".join(
        f'<link rel="modulepreload" href="{folder}{name}" fetchpriority="{priority}">'
        for name, priority in priorities.items()
    )
    return page.replace("</body>", f"{links}</body>", 1)


@cache
def _imported_by(entry: str) -> list[str]:
    """However indirectly."""
    found = [entry]
    for name in found:
        path = assets.files().get(name)
        for relative in _IMPORT.findall(path.read_text(encoding="utf-8") if path else ""):
            imported = posixpath.normpath(posixpath.join(posixpath.dirname(name), relative))
            if imported not in found:
                found.append(imported)
    return found[1:]

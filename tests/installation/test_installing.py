"""The last commit, installed as a user would, away from the checkout. It needs a package index."""

import os
import subprocess
import sys

import pytest

from tests.fixtures.system import System
from webapp.home import SOURCE_ROOT

pytestmark = pytest.mark.installation


def _run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr


def _from_a_wheel(python, folder):
    """Through a source distribution, as `python -m build` goes. uv spares two minutes of pip."""
    _run("git", "clone", "--quiet", SOURCE_ROOT, folder / "clone")
    _run(python, "-m", "pip", "install", "uv")
    _run(python, "-m", "uv", "build", "--out-dir", folder / "dist", folder / "clone")
    _run(python, "-m", "uv", "pip", "install", *(folder / "dist").glob("*.whl"))
    (folder / "clone").rename(folder / "gone")


def _from_git(python, _folder):
    _run(python, "-m", "pip", "install", "--no-compile", f"git+file://{SOURCE_ROOT}")


@pytest.fixture(params=[_from_a_wheel, _from_git], ids=["wheel", "git"])
def installed(request, tmp_path):
    _run(sys.executable, "-m", "venv", tmp_path / "venv")
    request.param(tmp_path / "venv/bin/python", tmp_path)
    system = System(tmp_path)
    for name in {"PYTHONPATH", "VIRTUAL_ENV", "DJANGO_SETTINGS_MODULE"} & os.environ.keys():
        del system.environment[name]
    try:
        yield system.start(program=[tmp_path / "venv/bin/vigia"], cwd="/")
    finally:
        system.stop()


def test_vigia_serve_plays_the_drill_with_its_pages_translations_and_map(installed, new_page):
    page, answers = new_page(locale="es-MX"), {}
    page.on("response", lambda response: answers.update({response.url: response.status}))
    page.set_default_timeout(600_000)
    page.goto(installed.url)
    page.wait_for_selector("#growth svg")
    assert "simulacro" in page.inner_text("body").lower()
    page.goto(f"{installed.url}/events/1/#source")
    page.wait_for_selector(".leaflet-container")
    page.locator("#magnitude-chart").scroll_into_view_if_needed()
    page.wait_for_selector(".js-plotly-plot .main-svg", timeout=120_000)
    assert [url for url in answers if "/map/" in url]
    assert {url: status for url, status in answers.items() if status >= 400} == {}
    logs = installed.home.path.glob("logs/*.log")
    assert [log.name for log in logs if "Traceback" in log.read_text()] == []

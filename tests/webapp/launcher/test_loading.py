"""What each kind of process loads at its start, for which its user waits."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from webapp.home import SOURCE_ROOT
from webapp.runtime.priority import ONE_THREAD

_STAGES = """
import json, sys, psutil
stages, process = {}, psutil.Process()
import webapp.launcher.management.commands.serve
from django.conf import settings
stages["launcher"], stages["has read settings"] = list(sys.modules), settings.configured
import django
django.setup()
stages["command"] = list(sys.modules)
from webapp.launcher.loading import load_site
load_site()
stages["threads"], stages["descriptors"] = process.num_threads(), process.num_fds()
stages["files"] = [file.path for file in process.open_files() if file.fd > 2]
import webapp.asgi, webapp.urls
stages["web"] = list(sys.modules)
print(json.dumps(stages))
"""
_READERS = {"obspy", "h5py", "openpyxl", "pyrtklib5", "plotly.graph_objs"}
_SCIENCE = {"numba", "pyproj", "scipy.signal", "scipy.stats", "scipy.optimize"}
_PAGES = {"matplotlib", "reportlab", "ninja", "httpx"}


@pytest.fixture(scope="module")
def loaded():
    environment = os.environ | ONE_THREAD | {"DJANGO_SETTINGS_MODULE": "webapp.settings"}
    command = [sys.executable, "-c", _STAGES]
    return json.loads(subprocess.check_output(command, cwd=SOURCE_ROOT, env=environment))


@pytest.mark.parametrize(
    ("stage", "spared"),
    [("launcher", {"numpy"}), ("command", _READERS | _SCIENCE | _PAGES), ("web", _READERS)],
)
def test_a_process_is_spared_the_libraries_that_it_does_not_start_with(loaded, stage, spared):
    assert not spared.intersection(loaded[stage])


def test_the_launcher_reads_no_setting_before_its_servers_are_up(loaded):
    assert not loaded["has read settings"]


def test_what_the_roles_are_forked_from_has_no_thread_or_file_to_lose(loaded):
    """But for PROJ's database, which it opens again after a fork."""
    assert loaded["threads"] == 1
    assert [Path(path).name for path in loaded["files"]] == ["proj.db"]
    assert loaded["descriptors"] <= 5  # with the standard three, and the one that counts them

"""A program that follows a release's manual keeps working. Its addresses are in test_data.py."""

import pytest

import processing
from processing.settings import describe_settings
from tests.promises import observing
from tests.promises.releases import RELEASES
from webapp.home import SOURCE_ROOT

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=str)


def test_every_command_takes_the_options_that_it_took(release):
    now = observing.command_options()
    for command, options in release.interface["options"].items():
        assert set(options.split(" | ")) <= set(now[command]), command


def test_every_command_gives_the_keys_that_it_gave(release, tmp_path):
    for line, keys in release.interface["commands"].items():
        assert set(keys.split()) <= observing.key_paths(observing.command_json(line, tmp_path)), (
            line
        )


def test_the_library_has_its_names_parameters_and_keys(release):
    parameters, results = observing.library_parameters(), observing.library_calls()
    for name, keys in release.interface["library"].items():
        assert set(release.interface["parameters"][name]) <= set(parameters[name]), name
        assert set(keys.split()) <= observing.key_paths(results[name]), name
    assert "InputError" in processing.__all__
    with pytest.raises(processing.InputError, match="absent") as refusal:
        processing.analyze("absent.mseed")
    assert isinstance(refusal.value, ValueError)


def test_every_setting_and_variable_is_still_read(release):
    assert set(release.interface["settings"].split()) <= {s.name for s in describe_settings()}
    files = [*(SOURCE_ROOT / "webapp").rglob("*.py"), SOURCE_ROOT / "tests/reference.py"]
    source = "".join(file.read_text() for file in files)
    assert not [
        name for name in release.interface["variables"].split() if f'"{name}"' not in source
    ]

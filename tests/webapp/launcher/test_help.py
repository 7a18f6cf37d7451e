import re

import pytest

from processing import __version__
from webapp import cli
from webapp.home import SOURCE_ROOT


@pytest.fixture
def printed(monkeypatch, capsys):
    def run(word):
        monkeypatch.setattr("sys.argv", ["vigia", word])
        monkeypatch.setattr("gc.set_threshold", lambda _: None)
        monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "restored afterwards")
        cli.main()
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize("word", ["--help", "-h", "help"])
def test_help_says_what_each_of_our_commands_does_and_offers_none_that_wipes_data(printed, word):
    listed = set(re.findall(r"^  (\w+) +[A-Z]\w+ ", printed(word), re.MULTILINE))
    ours = {path.stem for path in SOURCE_ROOT.glob("webapp/*/management/commands/[a-z]*.py")}
    assert listed == ours | {"changepassword", "createsuperuser"}


def test_the_version_is_ours_and_not_djangos(printed):
    assert printed("--version") == f"Vigía {__version__}\n"

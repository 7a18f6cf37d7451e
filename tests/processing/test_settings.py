import pytest

from processing.errors import InputError
from processing.settings import Settings
from webapp.analysis.options import changes_in


def test_assignments_are_converted_to_each_settings_type():
    changed = Settings().changed(
        changes_in(["neighbours = 4", "rearm_s=12.5", "coastal_threshold=mean"])
    )
    assert (changed.neighbours, changed.rearm_s, changed.coastal_threshold) == (4, 12.5, "mean")


@pytest.mark.parametrize(
    ("assignment", "words"),
    [
        ("rearm=3", "Did you mean rearm_s"),
        ("rearm_s", "NAME=VALUE"),
        ("rearm_s=nan", "from 5 to 600 s"),
        ("neighbours=2.5", "whole number"),
        ("coastal_threshold=max", "peak, mean"),
        ("confirmations=5", "more than neighbours"),
    ],
)
def test_a_bad_assignment_says_what_is_allowed(assignment, words):
    with pytest.raises(InputError, match=words):
        Settings().changed(changes_in([assignment]))

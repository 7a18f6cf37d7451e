from dataclasses import replace

import pytest

import processing
from processing.earth.velocity import BUILT_IN_MODELS
from processing.errors import InputError
from processing.formats.regions import read_region, write_region
from processing.regions import Region, built_in_regions
from processing.serial import from_plain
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


_POWER = {
    "predictor_form": "power", "predictor_constant": 0.72, "predictor_a": 0.08,
    "predictor_d": 0.14, "predictor_f": -0.12,
}  # fmt: skip


@pytest.mark.parametrize(
    ("changes", "other"),
    [
        ({"near_km": 900}, "far_km"),
        ({"preventive_magnitude": 6.5}, "public_magnitude"),
        ({"correlation_lowest_hz": 15}, "correlation_highest_hz"),
        ({"search_lowest_hz": 9}, "search_highest_hz"),
        ({"p_speed_km_s": 3.55}, "s_speed_km_s"),
        ({"tsunami_information_magnitude": 8}, "tsunami_regional_magnitude"),
        ({"assumed_depth_km": 120}, "tsunami_deepest_km"),
        ({"predictor_form": "power"}, "predictor_constant"),
        (_POWER | {"predictor_form": "linear"}, "predictor_constant"),
    ],
)
def test_a_contradiction_is_refused_by_name_at_the_library_and_in_a_regions_file(changes, other):
    named = f"(?=.*{next(iter(changes))})(?=.*{other})"
    with pytest.raises(InputError, match=named):
        processing.analyze(settings=changes)
    with pytest.raises(InputError, match=named):
        read_region(write_region(Region("mine", settings=changes)))


def test_a_site_may_send_public_alerts_alone():
    settings = Settings().changed({"preventive_magnitude": 6})
    assert settings.preventive_magnitude == settings.public_magnitude


def test_the_defaults_of_every_region_and_model_agree():
    models = (Region("", velocity_model=name) for name in BUILT_IN_MODELS)
    for region in (*built_in_regions(), *models):
        assert not region.in_force({})[0].contradictions()


def test_a_change_must_suit_every_stations_own_values():
    region = Region("mine", station_settings={"A": {"predictor_constant": 5.6}})
    region.check()
    assert region.in_force(_POWER)[1]["A"].predictor_constant == 0.72
    with pytest.raises(InputError, match="At station A: predictor_form"):
        replace(region, settings=_POWER).check()
    own = Region("mine", station_settings={"A": _POWER})
    with pytest.raises(InputError, match="At station A: predictor_form"):
        own.in_force({"predictor_constant": 5.6})


def test_stored_settings_that_contradict_each_other_open_and_take_other_changes():
    stored = from_plain(Settings, {"near_km": 900})
    assert stored.changed({"far_km": 1000, "rearm_s": 9}).near_km == 900


def test_no_two_groups_declare_a_setting_of_the_same_name():
    names = [name for base in Settings.__bases__ for name in base.__dataclass_fields__]
    assert sorted(names) == sorted(set(names))

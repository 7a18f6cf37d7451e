import pytest

from processing.mechanism.leaving_out import BY_ANALYST, is_named, unknown_names
from processing.observations import Offset
from processing.remarks import Refusal
from processing.rupture.kinematic.results import Data


@pytest.mark.parametrize("name", ["IU.KOWA SH", "KOWA SH", "IU.KOWA", "KOWA", "kowa", "kowa sh"])
def test_a_wave_is_named_with_or_without_its_network_in_any_case(name):
    assert is_named("IU.KOWA SH", [name])
    assert unknown_names([name, "ANMO"], [Refusal("IU.KOWA SH", BY_ANALYST)]) == ["ANMO"]


def test_another_wave_or_network_is_not_named():
    assert not is_named("IU.KOWA P", ["KOWA SH", "II.KOWA", "KOW"])


def test_the_kinematic_method_leaves_out_an_offset_as_a_mechanism_does_a_station():
    offsets = tuple(Offset(name, 10, -85, 0.1, 0.1) for name in ("CR.PEDR", "GRZA"))
    assert Data((), (), offsets, ("pedr", "GRZA Z")).kept_offsets == offsets[1:]

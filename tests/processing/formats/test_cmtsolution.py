from dataclasses import astuple

import pytest
from obspy.imaging.beachball import MomentTensor, aux_plane, mt2plane

from processing.errors import InputError
from processing.formats.detection import read_content
from processing.inputs.reading import read_inputs
from processing.observations import Origin
from processing.times import parse_time
from tests.reference import reference
from tests.samples import cmtsolution


def test_illapel_gives_its_hypocentre_and_the_plane_that_the_usgs_used():
    inputs = read_inputs([reference("gnss/illapel2015/CMTSOLUTION")])
    assert inputs.origin == Origin(parse_time("2015-09-16T22:54:32.9"), -31.57, -71.67, 22.4)
    assert astuple(inputs.moment_tensor.planes[0]) == pytest.approx((6.61, 19.28, 109.28), abs=0.01)
    assert inputs.moment_tensor.moment_nm == pytest.approx(3.23e21, rel=0.01)


@pytest.mark.parametrize("elements", [(-3, 1, 2, 0.4, -0.7, 1.1), (0.1, -4, 3.9, 0.5, 0.3, 0.6)])
def test_nodal_planes_agree_with_obspy(elements):
    first = mt2plane(MomentTensor(elements, 0))
    theirs = [(first.strike, first.dip, first.rake), aux_plane(first.strike, first.dip, first.rake)]
    ours = read_content(cmtsolution(elements))[0].moment_tensors[0].planes
    for plane, (strike, dip, rake) in zip(ours, sorted(theirs, key=lambda p: p[1]), strict=True):
        assert astuple(plane) == pytest.approx((strike, dip, (rake + 180) % 360 - 180), abs=0.01)


def test_a_missing_element_is_named():
    with pytest.raises(InputError, match="no number for Mrt"):
        read_content(cmtsolution((1, 2, -3, 4, 5, 6)).replace(b"Mrt", b"Mxx"))

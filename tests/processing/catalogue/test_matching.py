from processing.catalogue.matching import Earthquake, match
from processing.observations import Origin


def _at(time):
    return Origin(time, 16.8, -100.0, 20.0)


def test_a_foreshock_and_its_main_shock_each_find_their_own():
    catalogue = [Earthquake(1000, 5.0), Earthquake(1012, 7.1)]
    matches = match([_at(1013), _at(1003)], catalogue * 2)
    assert {n: quake.magnitude for n, quake in matches.found.items()} == {0: 7.1, 1: 5.0}
    assert not matches.warnings


def test_what_is_left_over_is_named_unless_nobody_was_watching():
    catalogue = [Earthquake(60, 6.0, (35.0, 140.0)), Earthquake(9000, 4.0)]
    matches = match([_at(61)], catalogue, watched=[(0, 200)])
    event, earthquake, unwatched = map(str, matches.warnings)
    assert not matches.found
    assert "1970-01-01T00:01:01Z" in event
    assert earthquake.endswith(": 1970-01-01T00:01:00Z M6.")
    assert unwatched.endswith("no waveforms: 1.")


def test_an_earthquake_goes_to_one_event_in_each_run():
    matches = match([_at(0), _at(9), _at(1)], [Earthquake(0, 5.0)], runs=[1, 1, 2])
    assert set(matches.found) == {0, 2}

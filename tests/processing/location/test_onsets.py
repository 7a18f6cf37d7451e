import numpy as np
import pytest

from processing.earth import sphere
from processing.location.onsets import place
from processing.observations import Activation
from processing.settings import Settings
from processing.stations import Sensor

SECRET = 16.8437, -99.9162


@pytest.mark.parametrize("picked", [False, True])
@pytest.mark.parametrize("around", [1, 4, 8])
def test_a_rough_epicentre_is_near_the_first_station_but_never_its_very_place(around, picked):
    angles = np.linspace(0, 2 * np.pi, around, endpoint=False)
    ring = zip(
        *sphere.from_local_km(*SECRET, 40 * np.sin(angles), 40 * np.cos(angles)), strict=True
    )
    seen = [
        Activation(f"XX.S{n}", *at, Sensor.ACCELEROMETER, onset, onset + 1, picked=picked)
        for n, at in enumerate([SECRET, *ring])
        for onset in [(4.0 if picked else 7.0) * bool(n)]
    ]
    origin = place(seen, [], Settings()).origin
    km = sphere.distance_km(*SECRET, origin.latitude, origin.longitude)
    assert 0.1 < km < origin.horizontal_error_km

import pytest

from processing.shaking.maps import ShakingMap
from tests.live import set_thresholds
from webapp.mapping import role


@pytest.fixture
def mapped(db, redis, monkeypatch):
    """A function that makes the maps that are due, on a coarse grid, and counts them."""
    set_thresholds(map_interval_s=0)
    monkeypatch.setattr(ShakingMap.lattice, "__defaults__", (2000,))

    def work():
        return next(turn for turn in range(50) if not role.work_once())

    return work

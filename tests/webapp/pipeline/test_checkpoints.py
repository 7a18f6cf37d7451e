from datetime import UTC, datetime

import numpy as np
import pytest

from webapp.events.models import Run
from webapp.pipeline import checkpoints
from webapp.runtime.connections import OUTAGES

_RUN = Run(pk=1, started=datetime(2026, 1, 1, tzinfo=UTC))
_LARGE = np.arange(300_000.0).reshape(500, -1).T


def test_one_of_many_parts_comes_back_whole_and_lasts(redis):
    checkpoints.save(_RUN, [_LARGE, _LARGE + 1, "end"])
    first, second, end = checkpoints.load(_RUN)
    assert np.array_equal([first, second], [_LARGE, _LARGE + 1])
    assert end == "end"
    assert [redis.ttl(key) for key in redis.keys("vigia:run:1:*")] == [-1]


def test_one_that_loses_a_part_leaves_the_last_in_place(redis):
    class Mishap:
        def __reduce__(self):
            redis.delete(*redis.keys("*draft*"))
            return str, ()

    checkpoints.save(_RUN, "sound")
    with pytest.raises(OUTAGES):
        checkpoints.save(_RUN, [_LARGE, Mishap()])
    assert checkpoints.load(_RUN) == "sound"

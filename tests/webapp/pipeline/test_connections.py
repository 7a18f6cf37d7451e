import pytest

from webapp.runtime.connections import OUTAGES


def test_redis_with_a_full_disk_is_waited_for_like_one_that_is_away(redis):
    refusal = "MISCONF Errors writing to the AOF file: No space left on device"
    with pytest.raises(OUTAGES, match="No space"):
        redis.eval("return redis.error_reply(ARGV[1])", 0, refusal)

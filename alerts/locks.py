"""Postgres's advisory locks. They are here because the outbox takes one, as the site does.

Roles of two releases may run side by side during an upgrade, so a key never changes.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum, unique

from django.db import connection


@unique
class Lock(IntEnum):
    """A key that is claimed with a row's id must fit in 31 bits."""

    DRILL = 0x5649_4749_4101
    FED_RUN = 0x5649_4749_4102
    OUTBOX = 0x5649_4749_4104
    SHORES = 0x5649_4749_4105
    INTERVENTIONS = 0x5649_4749_4149
    THRESHOLDS = 0x5649_4749_4154
    PROMOTIONS = 0x5345_4152_4348
    QUOTA = 0x51_554F_5441
    JOB = 0x4A4F_4253
    FORECAST = 0x5453_554E
    SECOND_PASS = 0x5041_5353
    QUALITY = 0x5155_414C
    SHAKING = 0x5348_414B
    REPORTS = 0x5245_5053

    def hold(self) -> None:
        """Wait for it, and keep it until the transaction ends."""
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [self.value])

    @contextmanager
    def claim(self, row_id: int) -> Iterator[bool]:
        """Whether it was won for that row, at once. A dead worker's goes with its connection."""
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_try_advisory_lock(%s, %s)", [self.value, row_id])
            (ours,) = cursor.fetchone()
            try:
                yield ours
            finally:
                if ours:
                    cursor.execute("SELECT pg_advisory_unlock(%s, %s)", [self.value, row_id])

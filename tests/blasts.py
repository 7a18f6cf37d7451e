"""A catalogue in which a quarry hides the earthquakes' b-value."""

import math

from processing.times import format_time


def with_blasts():
    """1,000 earthquakes with b = 1 from magnitude 1, and 400 smaller blasts, all under 3."""
    sizes = [(0.95 - math.log10((n + 0.5) / 1000), "earthquake") for n in range(1000)]
    sizes += [(0.95 - math.log10((n + 0.5) / 400) / 1.6, "quarry blast") for n in range(400)]
    rows = (
        f"{format_time(1.6e9 + 600 * n)},{19 + n % 7 / 50},{-102 + n % 11 / 50},{size:.1f},{kind}\n"
        for n, (size, kind) in enumerate(sizes)
    )
    return "time,latitude,longitude,mag,type\n" + "".join(rows)

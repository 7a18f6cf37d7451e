"""What the archive holds of the gauges. The monitor has none, so their health is from here."""

import numpy as np

from processing.monitor.health import State
from processing.remarks import listed, remark
from processing.sealevel.records import Record, records_of
from processing.stations import GaugeKind, Station
from webapp.acquisition.notices import clear_notice, raise_notice
from webapp.acquisition.records import Records
from webapp.network.configuration import Configuration
from webapp.network.names import channels_of

_NOTICE = "gauges"
# A buoy that feels no waves reports every six hours.
_SILENCE_S = {GaugeKind.TIDE_GAUGE: 2 * 3600.0, GaugeKind.BUOY: 13 * 3600.0}


def archived(gauge: Station, archive: Records, start: float, end: float) -> list[Record]:
    return records_of(gauge, archive.read(channels_of(gauge.id), start, end))


def gauge_state(gauge: Station, archive: Records, now: float) -> tuple[State, float | None]:
    """With the age of its newest sample, unless it is silent."""
    start = now - _SILENCE_S[gauge.gauge_kind or GaugeKind.TIDE_GAUGE]
    traces = archive.read(channels_of(gauge.id), start, now)
    if not (records := records_of(gauge, traces)):
        return State.UNUSABLE if traces else State.SILENT, None
    is_flat = all(len(each.times) > 20 and not np.ptp(each.levels_m) for each in records)
    return State.DEAD if is_flat else State.OK, now - max(each.times[-1] for each in records)


def tell_of_silent_gauges(network: Configuration, now: float) -> None:
    archive = Records(network.names)
    if names := [g.id for g in network.gauges if gauge_state(g, archive, now)[0] is not State.OK]:
        silent = remark("These gauges give no sea level: {names}.", names=listed(names))
        raise_notice(_NOTICE, silent, names)
    else:
        clear_notice(_NOTICE)

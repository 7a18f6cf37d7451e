"""Notices of what is wrong though data arrive as they should."""

from processing.monitor.health import NetworkHealth, State
from processing.remarks import listed, remark
from webapp.acquisition.models import Notice
from webapp.acquisition.notices import clear_notice, raise_notice
from webapp.network import configuration

_UNUSABLE, _CLOCK, _THRESHOLDS = "unusable", "own-clock", "thresholds"


def tell_oversights(network: NetworkHealth | None) -> None:
    current = configuration.current()
    if current.faults:
        wrong = remark("Stored thresholds are at fault, and may be ignored. The admin says which.")
        raise_notice(_THRESHOLDS, wrong)
    else:
        clear_notice(_THRESHOLDS)
    enabled = {station.id for station in current.stations}
    stations = [s for s in network.stations if s.station in enabled] if network else []
    if names := [s.station for s in stations if s.state is State.UNUSABLE]:
        unusable = remark(
            "These stations send data but are not monitored: {names}. No channel that they send "
            "has a gain for today and enough samples a second.",
            names=listed(names),
        )
        raise_notice(_UNUSABLE, unusable, names)
    else:
        blamed = Notice.objects.open().filter(key=_UNUSABLE).values_list("subjects", flat=True)
        clear_notice(_UNUSABLE, is_moot=all(map(enabled.isdisjoint, blamed)))
    if network and network.clock_error_s:
        jumped = remark(
            "This computer's clock has jumped, and is {error:+.0f} s from the stations' clocks. "
            "Detection and alerts go on by theirs. Set it right.",
            error=network.clock_error_s,
        )
        raise_notice(_CLOCK, jumped)
    else:
        clear_notice(_CLOCK)

"""The waves that gauges have measured, in the active language."""

from collections.abc import Container, Iterator, Mapping
from datetime import datetime, tzinfo

from django.utils.translation import gettext as _

from alerts.bulletins.text import more_rows, one_line
from alerts.policy.decision import Decision

_MOST_GAUGES = 5
_LATER_S = 3600.0


def measured_sentences(
    decision: Decision, towns: Mapping[str, str], hidden: Container[str], zone: tzinfo
) -> Iterator[str]:
    """A buoy's few centimetres must not pass for the height at a coast."""
    if decision.cancelled or decision.ended:
        return

    def crest(time_s: float, height_m: float) -> dict[str, str]:
        time = datetime.fromtimestamp(decision.origin.time + time_s, zone)
        return {"height": f"{height_m:.{1 + (height_m < 1)}f}", "time": f"{time:%H:%M}"}

    wordings = {
        True: _("Tide gauges have measured, above the tide: {waves}. Later waves may be higher."),
        False: _("Measured at sea, where waves are far lower than at the coast: {waves}."),
    }
    for on_shore, wording in wordings.items():
        waves = [
            _("{place} {height} m at {time}").format(
                place=_("a gauge") if gauge.name in hidden else towns.get(gauge.name, gauge.name),
                **crest(gauge.crest_s, gauge.crest_m),
            )
            + "".join(
                _(", and lately {height} m at {time}").format(**crest(*last))
                for last in gauge.crests[-1:]
                if last[0] > gauge.crest_s + _LATER_S
            )
            for gauge in decision.gauges
            if gauge.on_shore is on_shore and gauge.crest_s is not None
        ]
        if waves:
            listed = f"{'; '.join(waves[:_MOST_GAUGES])} ({zone})"
            more = more_rows(len(waves) - _MOST_GAUGES)
            yield one_line(wording.format(waves=f"{listed} {more}".strip()))

"""Records that cannot be right, by a rough model that most of them agree on."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from processing.arrays import Floats
from processing.remarks import Refusal, Remark, remark
from processing.rupture.kinematic.alignment import correlations
from processing.rupture.kinematic.results import Kind
from processing.rupture.kinematic.traces import Trace, of_kind
from processing.rupture.kinematic.weighing import usual_sizes
from processing.settings import Settings

_FEWEST_TO_JUDGE = 4
# Of two stations that disagree about the moment, either may be wrong.
_FEWEST_TO_VOTE = 3
# A trace is reversed if, upside down, it correlates this well and this much better.
_LEAST_REVERSED, _REVERSED_MARGIN = 0.4, 0.3
_BODY_GAIN_ERROR = 6.0
# Near a node, this share of the size of the traces like it is more than a model can foretell.
_NODAL_SHARE = {Kind.BODY: 0.0, Kind.SURFACE: 0.25, Kind.NEAR: 0.25}
# Late body waves and reverberations are not modelled, so no body wave is refused for its shape.
_LEAST_CORRELATION = {Kind.BODY: -1.0, Kind.SURFACE: 0.6, Kind.NEAR: 0.4}


@dataclass(frozen=True)
class _Match:
    """`gain` is the record's size over the synthetic's, and `doubt` the factor by which that is
    surely off. `upright` and `reversed` are the best correlations."""

    trace: Trace
    gain: float
    doubt: float
    upright: float
    reversed: float

    def fault(self, gain_error: float, margin: float = _REVERSED_MARGIN) -> Remark | None:
        """Of the kind that spoils all its channel's waves."""
        if self.doubt > gain_error:
            return remark(
                "It is {ratio} times the size that the other stations imply: check its response.",
                ratio=f"{self.gain:.2g}",
            )
        if self.reversed > max(_LEAST_REVERSED, self.upright + margin):
            return remark("It is reversed: upside down it fits what the other stations imply.")
        return None


def give_moment(traces: Sequence[Trace]) -> bool:
    """There are surface waves at enough stations to outvote a wrong gain."""
    return len({trace.station for trace in of_kind(traces, Kind.SURFACE)}) >= _FEWEST_TO_VOTE


def unsound(traces: Sequence[Trace], modelled: Floats, settings: Settings) -> Iterator[Refusal]:
    """Those that are upside down, out of scale or unlike their synthetics.

    Surface waves show a gain far better than body waves do. So where they fault a channel, its
    body wave is refused on much less evidence of its own.
    """
    if len(traces) < _FEWEST_TO_JUDGE and not give_moment(traces):
        return
    synthetics = dict(zip(traces, modelled, strict=True))
    errors = {
        Kind.SURFACE: settings.surface_gain_error,
        Kind.NEAR: settings.nearfield_gain_error,
        Kind.BODY: _BODY_GAIN_ERROR,
    }
    suspects = set()
    for kind, gain_error in errors.items():
        for match in _matches(of_kind(traces, kind), synthetics):
            trace = match.trace
            channel, reason = (trace.channel, trace.heading_deg is None), match.fault(gain_error)
            if reason and kind is Kind.SURFACE:
                suspects.add(channel)
            elif kind is Kind.BODY and channel in suspects:
                reason = match.fault(math.sqrt(settings.surface_gain_error), 0.0)
            if not reason and match.upright < _LEAST_CORRELATION[kind]:
                reason = remark("It does not fit what the other stations imply.")
            if reason:
                yield Refusal(trace.name, reason)


def _matches(traces: Sequence[Trace], synthetics: dict[Trace, Floats]) -> Iterator[_Match]:
    """Distant waves are judged against their median gain, since a rough model's moment is rough.
    Near the fault a whole network may have its gains wrong."""
    if not traces:
        return
    kind = traces[0].kind
    seen = np.array([np.linalg.norm(trace.observed()) for trace in traces])
    made = np.array([np.linalg.norm(synthetics[trace]) for trace in traces]).clip(1e-300)
    if give_moment(traces) or (kind is Kind.BODY and len(traces) >= _FEWEST_TO_JUDGE):
        made *= np.median(seen / made)
    nodal = _NODAL_SHARE[kind] * usual_sizes(traces, made)
    sure = np.hypot(seen, nodal) / np.hypot(made, nodal)
    for trace, gain, ratio in zip(traces, seen / made, sure, strict=True):
        values = correlations([trace], synthetics[trace])
        yield _Match(trace, gain, max(ratio, 1 / ratio), values.max(), -values.min())

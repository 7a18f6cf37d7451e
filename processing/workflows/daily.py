"""Daily positions among a user's files, as the offsets that every workflow can use."""

from dataclasses import replace

from processing.geodesy.daily import DAYS_AFTER, DAYS_BEFORE, daily_offsets, is_daily
from processing.inputs.joined import Inputs
from processing.origins import Origin
from processing.recording import Recording
from processing.remarks import listed, worded


def with_daily_steps(inputs: Inputs, origin: Origin | None) -> Inputs:
    """Their traces are taken out. A station that a table of offsets has keeps the table's."""
    channels = {trace.channel for trace in inputs.traces if is_daily(trace)}
    files = tuple(dict.fromkeys(s.file for s in inputs.file_spans if s.channel in channels))
    spans = tuple(span for span in inputs.file_spans if span.channel not in channels)
    rest = replace(
        inputs,
        traces=tuple(trace for trace in inputs.traces if not is_daily(trace)),
        calibrated=tuple(trace for trace in inputs.calibrated if not is_daily(trace)),
        file_spans=spans,
        waveform_files=tuple(dict.fromkeys(span.file for span in spans)),
    )
    names = listed(files, 5)
    if origin is None:
        note = worded(
            "These are series of daily positions: {names}. Give the earthquake's hypocentre, and "
            "their offsets are measured across its day. The series command gives velocities, and "
            "the offsets between two dates.",
            names=names,
        )
        return replace(rest, file_warnings=(note, *inputs.file_warnings))
    daily = Recording(inputs.stations, tuple(filter(is_daily, inputs.calibrated)))
    found, given = daily_offsets(daily, origin.time), {o.station for o in inputs.offsets}
    steps = tuple(offset for offset in found.offsets if offset.station not in given)
    notes = [
        worded(
            "The daily positions of {names} give the step from up to {before} days before the "
            "earthquake's day to up to {after} after it, with any afterslip and aftershocks of "
            "those days.",
            names=names,
            before=DAYS_BEFORE,
            after=DAYS_AFTER,
        )
    ] * bool(steps)
    if refused := listed([refusal.station for refusal in found.refusals]):
        notes.append(worded("{name}: {cause}", name=refused, cause=found.refusals[0].reason))
    # With no other traces, nothing else would say that a station's place is not known.
    moved = () if rest.traces else rest.waveform_warnings
    return replace(
        rest,
        offsets=(*inputs.offsets, *steps),
        offset_files=(*inputs.offset_files, *([names] if steps else [])),
        file_warnings=(*notes, *moved, *inputs.file_warnings),
        waveform_warnings=rest.waveform_warnings if rest.traces else (),
    )

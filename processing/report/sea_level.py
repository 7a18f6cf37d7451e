"""What gauges have measured, as JSON and as a table. The keys are public: only ever add to them."""

from collections.abc import Sequence
from typing import Any

from processing.sealevel.results import Observation
from processing.tsunami.results import WaveForecast


def observation_json(seen: Observation) -> dict[str, Any]:
    has_crest = seen.crest_s is not None
    return {
        "name": seen.name,
        "kind": "tide gauge" if seen.on_shore else "buoy",
        "latitude": seen.latitude,
        "longitude": seen.longitude,
        "until_s": seen.until_s and round(seen.until_s),
        "arrival_s": seen.arrival_s,
        "peak_s": seen.crest_s,
        "peak_m": seen.crest_m if has_crest else None,
        "amplitude_m": seen.amplitude_m if has_crest else None,
        "noise_m": seen.noise_m,
        "clipped": seen.clipped,
        "spikes": seen.spikes,
        "jumps": len(seen.jumps),
        "gaps": len(seen.gaps),
        "doubt": seen.doubt and str(seen.doubt),
        "used": seen.used,
    }


def observations_text(observations: Sequence[Observation], forecast: WaveForecast) -> str:
    rows = [f"{'Measured':<24}{'Arrived':>9}{'Highest':>9}{'Crest, m':>10}{'Amplitude':>11}  Used"]
    for seen in observations:
        times = ("–" if s is None else f"{s // 60:.0f} min" for s in (seen.arrival_s, seen.crest_s))
        sizes = (f"{m:.2f}" if seen.crest_s else "–" for m in (seen.crest_m, seen.amplitude_m))
        cells = "{:>9}{:>9}{:>10}{:>11}".format(*times, *sizes)
        rows.append(f"{seen.name[:23]:<24}{cells}  {'yes' if seen.used else 'no'}")
    rescaled = f"The forecast above is rescaled by these gauges: its slip by {forecast.scale:g}."
    return "\n".join([*rows, rescaled if forecast.scaled_by else "None can rescale the forecast."])

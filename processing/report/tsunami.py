"""A tsunami forecast as JSON, and as a short report. The keys are public: only ever add to them."""

from typing import Any

from processing.tsunami.results import Band, Coast, Reading, Wave, WaveForecast, most_pressing

_MOST_ROWS = 15


def forecast_json(forecast: WaveForecast) -> dict[str, Any]:
    return {
        "magnitude": round(forecast.magnitude, 2),
        "hours": forecast.hours,
        "bathymetry": list(forecast.bathymetry),
        "scaled_by": forecast.scaled_by,
        "scale": forecast.scale,
        "gauges": [_gauge_json(r) for r in forecast.readings if not r.gauge.on_shore],
        "shore": [_gauge_json(r) for r in forecast.readings if r.gauge.on_shore],
        "coasts": [coast_json(coast) for coast in forecast.coasts],
    }


def _wave_json(wave: Wave | None) -> dict[str, Any]:
    names = ("arrival_s", "peak_m", "peak_s", "low_m", "high_m")
    return {name: getattr(wave, name) if wave else None for name in names}


def _gauge_json(reading: Reading) -> dict[str, Any]:
    gauge = reading.gauge
    place = {"name": gauge.name, "latitude": gauge.latitude, "longitude": gauge.longitude}
    danger = {"danger_s": reading.wave and reading.wave.danger_s} if gauge.on_shore else {}
    return place | _wave_json(reading.wave) | danger


def coast_json(coast: Coast) -> dict[str, Any]:
    shore = coast.shore
    return {
        "name": shore.name,
        "kind": "stretch" if shore.lines else "town",
        "latitude": shore.latitude,
        "longitude": shore.longitude,
        **_wave_json(coast.wave),
        "band": coast.wave.band.code,
        "uplift_m": coast.uplift_m,
        "danger_s": coast.wave.danger_s,
    }


def forecast_text(forecast: WaveForecast) -> str:
    sea = " over ".join(forecast.bathymetry)
    blocks = [
        f"Tsunami of Mw {forecast.magnitude:.1f}, followed for {forecast.hours:g} h on {sea}."
    ]
    bands = [stretch.wave.band for stretch in forecast.stretches]
    counts = [f"{bands.count(b)} at {b.label}" for b in reversed(Band) if b and b in bands]
    blocks.append(
        f"Stretches of coast, by the top of their range: {', '.join(counts)}."
        if counts
        else "No coast is forecast a wave of 0.3 m."
    )
    if towns := sorted(forecast.towns, key=lambda town: (-town.wave.band, -town.shore.people)):
        shown = most_pressing(towns[:_MOST_ROWS])
        rows = [
            _row(t.shore.name, t.wave, t.wave.span) + f"{t.wave.band.label:>9}{t.uplift_m:+z10.2f}"
            for t in shown
        ]
        more = [f"and {len(towns) - len(shown)} more; see --json."] * (len(towns) > len(shown))
        blocks.append("\n".join([_heading("Town") + "     Band Uplift, m", *rows, *more]))
    for what, on_shore in (("Shore", True), ("Gauge", False)):
        if rows := [
            _row(r.gauge.name, r.wave, f"{r.wave.low_m:.2f}–{r.wave.high_m:.2f} m")
            for r in forecast.readings
            if r.wave and r.gauge.on_shore == on_shore
        ]:
            blocks.append("\n".join([_heading(what), *rows]))
    blocks.append(
        "Times are after the origin. These are heights at the shore, not a flood map.\n"
        "Coasts beyond the grid or the time are not forecast, and may be threatened too."
    )
    return "\n\n".join(blocks)


def _heading(what: str) -> str:
    return f"{what:<24}{'Sea moves':>9}{'Danger':>9}{'Highest':>9}{'Best, m':>9}{'80% range':>14}"


def _row(name: str, wave: Wave, span: str) -> str:
    times = wave.arrival_s, wave.danger_s, wave.peak_s
    minutes = "".join(("–" if s is None else f"{s // 60:.0f} min").rjust(9) for s in times)
    return f"{name[:23]:<24}{minutes}{wave.peak_m:9.2f}{span:>14}"

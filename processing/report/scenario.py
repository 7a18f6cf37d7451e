"""A scenario for the `scenario` command. The JSON keys are public: only ever add to them."""

from collections.abc import Iterable
from typing import Any

from processing.earth.places import nearest_place
from processing.report.event_json import medium_json
from processing.scenario.export import OF_ALL
from processing.scenario.making import Scenario
from processing.scenario.source import Earthquake, hypocentre_spot
from processing.slip_models import mean_plane
from processing.solutions import medium_words
from processing.times import format_time


def scenario_json(scenario: Scenario) -> dict[str, Any]:
    """The truth that the records were made from: the main earthquake's, and a sequence's."""
    facts = {
        **_truth(scenario.quake),
        "seed": scenario.seed,
        "stations": len(scenario.local.stations),
        "teleseismic_stations": len(scenario.distant.stations),
    }
    if scenario.others:
        zero = scenario.quake.source.origin.time
        facts["earthquakes"] = [
            {
                "number": number,
                "main": quake is scenario.quake,
                "delay_s": round(quake.source.origin.time - zero, 3),
                **_truth(quake),
            }
            for number, quake in enumerate(scenario.quakes, 1)
        ]
    return facts


def files_json(scenario: Scenario, names: Iterable[str]) -> dict[str, Any]:
    """Of a sequence, `describes` has the numbers of the earthquakes that are in each file."""
    files, every = [*names], range(1, len(scenario.quakes) + 1)
    describes = {
        name: [*every] if name in OF_ALL else [scenario.main_number]
        for name in files
        if name != "stations.csv"
    }
    return {"files": files, "describes": describes} if scenario.others else {"files": files}


def _truth(quake: Earthquake) -> dict[str, Any]:
    source = quake.source
    origin, plane = source.origin, mean_plane(quake.patches)
    return {
        "origin": {
            "time": format_time(origin.time),
            "latitude": origin.latitude,
            "longitude": origin.longitude,
            "depth_km": origin.depth_km,
        },
        "magnitude": {"type": "Mw", "value": source.magnitude},
        "rupture": {
            "zone": hypocentre_spot(source).surface.name,
            "length_km": round(source.length_km, 1),
            "width_km": round(source.width_km, 1),
            "strike_deg": round(plane.strike_deg, 1),
            "dip_deg": round(plane.dip_deg, 1),
            "rake_deg": round(plane.rake_deg, 1),
            "mean_slip_m": round(float(quake.slip_m.mean()), 2),
            "peak_slip_m": round(float(quake.slip_m.max()), 2),
            "moment_nm": source.moment_nm,
            "duration_s": round(quake.end_s, 1),
            "medium": medium_json(source.medium),
        },
    }


def scenario_text(scenario: Scenario) -> str:
    facts = scenario_json(scenario)
    origin, fault = facts["origin"], facts["rupture"]
    place = nearest_place(origin["latitude"], origin["longitude"]).describe()
    surface = f"the {fault['zone']} interface" if fault["zone"] else "a plane"
    rows = {
        "Origin": "{time}  {latitude:.3f}, {longitude:.3f}, {depth_km:.1f} km deep".format(
            **origin
        ),
        "Fault": "{length_km:.0f} by {width_km:.0f} km of {surface}; strike {strike_deg:.0f}°,"
        " dip {dip_deg:.0f}°, rake {rake_deg:.0f}°".format(surface=surface, **fault),
        "Slip": "{mean_slip_m:.1f} m on average and {peak_slip_m:.1f} m at most, over"
        " {duration_s:.0f} s".format(**fault),
        "Medium": medium_words(scenario.quake.source.medium),
        "Stations": "{stations} local and {teleseismic_stations} teleseismic".format(**facts),
        "Seed": scenario.seed,
    }
    headline = f"A made-up Mw {facts['magnitude']['value']:.2f}, {place}"
    lines = [headline, *(f"  {label:<11}{text}" for label, text in rows.items())]
    if scenario.others:
        lines += ["", "The sequence", *map(_sequence_line, facts["earthquakes"])]
        lines.append(
            "  The GNSS and acceleration records hold them all. The other files are of number"
            f" {scenario.main_number} alone."
        )
    return "\n".join(lines)


def _sequence_line(one: dict[str, Any]) -> str:
    when = "main" if one["main"] else f"{one['delay_s']:+g} s"
    where = "{latitude:.3f}, {longitude:.3f}, {depth_km:.1f} km deep".format(**one["origin"])
    return f"  {one['number']:<3}{when:>8}  Mw {one['magnitude']['value']:.2f}  {where}"

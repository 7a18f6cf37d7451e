"""Who is warned of what, and when a bulletin goes out."""

from dataclasses import dataclass

from processing.settings.declaring import choice, number


@dataclass(frozen=True, kw_only=True)
class AlertSettings:
    # fmt: off
    agreeing_stations: int = number(
        "shaking alerts", 2, "", (1, 10),
        "This many stations must each reach a class of magnitude before it is sent.")
    preventive_magnitude: float = number(
        "shaking alerts", 5.0, "", (2, 9),
        "A preventive alert is sent from this magnitude, to cities within the near distance.")
    middle_magnitude: float = number(
        "shaking alerts", 5.5, "", (2, 9),
        "From this magnitude an alert reaches cities within the middle distance.")
    far_magnitude: float = number(
        "shaking alerts", 6.0, "", (2, 9),
        "From this magnitude an alert reaches cities within the far distance.")
    public_magnitude: float = number(
        "shaking alerts", 6.0, "", (2, 9),
        "From this magnitude an alert is public rather than preventive.")
    near_km: float = number(
        "shaking alerts", 170.0, "km", (10, 2000),
        "The near distance from the epicentre.")
    middle_km: float = number(
        "shaking alerts", 350.0, "km", (10, 2000),
        "The middle distance.")
    far_km: float = number(
        "shaking alerts", 800.0, "km", (10, 2000),
        "The far distance. No city beyond it is alerted.")
    shaking_law: str = choice(
        "shaking alerts", ("arroyo2010",),
        "The law of peak acceleration on rock, by which a magnitude is found too low or slow.")

    observed_preventive_intensity: float = number(
        "shaking alerts", 4.5, "", (3, 11),
        "Two stations that record this intensity raise a preventive alert near them. 11 is never.")
    observed_public_intensity: float = number(
        "shaking alerts", 5.5, "", (3, 11),
        "From this recorded intensity that alert is public.")
    observed_reach_km: float = number(
        "shaking alerts", 30.0, "km", (10, 300),
        "An alert from recorded shaking covers this distance around each station.")
    observed_apart_km: float = number(
        "shaking alerts", 1.0, "km", (0.1, 50),
        "Stations nearer to each other than this do not bear out each other's shaking.")
    observed_pair_km: float = number(
        "shaking alerts", 100.0, "km", (5, 300),
        "Nor do stations farther apart than this.")
    observed_lasts_s: float = number(
        "shaking alerts", 60.0, "s", (10, 300),
        "An alert from recorded shaking stands for this long.")

    tsunami_information_magnitude: float = number(
        "tsunami alerts", 6.5, "", (4, 9),
        "From this magnitude a bulletin says whether there is a tsunami threat.")
    tsunami_local_magnitude: float = number(
        "tsunami alerts", 7.1, "", (5, 9.5),
        "From this magnitude a shallow earthquake by the sea threatens the local coast.")
    tsunami_wide_magnitude: float = number(
        "tsunami alerts", 7.6, "", (5, 9.5),
        "From this magnitude it threatens the wider coast.")
    tsunami_regional_magnitude: float = number(
        "tsunami alerts", 7.9, "", (5, 9.5),
        "From this magnitude it threatens the whole region.")
    tsunami_local_km: float = number(
        "tsunami alerts", 300.0, "km", (50, 5000),
        "How far from the epicentre the local coast reaches.")
    tsunami_wide_km: float = number(
        "tsunami alerts", 1000.0, "km", (50, 5000),
        "How far the wider coast reaches.")
    tsunami_regional_km: float = number(
        "tsunami alerts", 2000.0, "km", (50, 5000),
        "How far the region reaches.")
    tsunami_deepest_km: float = number(
        "tsunami alerts", 100.0, "km", (20, 700),
        "A deeper earthquake is no threat.")
    tsunami_inland_km: float = number(
        "tsunami alerts", 30.0, "km", (0, 300),
        "An earthquake whose whole rupture lies farther inland than this is no threat.")

    update_magnitude: float = number(
        "bulletins", 0.3, "", (0.05, 2),
        "A change of magnitude this large is worth another bulletin.")
    update_distance_km: float = number(
        "bulletins", 50.0, "km", (1, 500),
        "So is a move of the epicentre this large.")
    update_length_ratio: float = number(
        "bulletins", 1.5, "", (1.05, 10),
        "So is a rupture that has become this many times longer or shorter.")
    update_interval_s: float = number(
        "bulletins", 15.0, "s", (0, 300),
        "The least time between bulletins. A new or higher alert never waits for it.")
    alert_max_age_s: float = number(
        "bulletins", 900.0, "s", (30, 7200),
        "No automatic bulletin is issued about an earthquake older than this.")
    alert_validity_s: float = number(
        "bulletins", 10800.0, "s", (600, 86400),
        "For how long a forecast or a review is still sent. A review of a threat always is.")
    threat_lapse_s: float = number(
        "bulletins", 86400.0, "s", (10800, 604800),
        "A tsunami threat that no operator ends lapses this long after its last bulletin.")
    # fmt: on

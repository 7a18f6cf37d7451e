"""The medium in which slip is found: a velocity model's layers, or with none, a half-space."""

import math
from dataclasses import replace

from processing.earth.rigidity import mean_rigidity_pa
from processing.earth.velocity import VelocityModel
from processing.remarks import remark
from processing.settings import Settings
from processing.solutions import Rupture

# Rock that changes the magnitude of the same slip by more than this is not the usual error.
_ODD_ROCK = 0.1


def slip_medium(model: VelocityModel | None, settings: Settings) -> VelocityModel | None:
    """The layers to use. A model that nobody chose, or whose table had to be mended, gives none."""
    if model is None or model.assumed or model.flaws or settings.slip_medium != "layers":
        return None
    return model.down_to_mantle()


def with_doubt_of_rock(rupture: Rupture) -> Rupture:
    """A model that was made for one volcano or basin may be far from a great fault's rock."""
    if rupture.medium is None:
        return rupture
    potency = own = usual = 0.0
    for p in rupture.patches:
        half = p.width_km / 2 * math.sin(math.radians(p.dip_deg))
        share = p.slip_m * p.length_km * p.width_km
        potency, own = potency + share, own + share * p.rigidity_pa
        usual += share * float(mean_rigidity_pa(p.depth_km - half, p.depth_km + half))
    apart = math.log10(usual / own) / 1.5
    if abs(apart) <= _ODD_ROCK:
        return rupture
    doubt = remark(
        "Where it slipped, the velocity model's rigidity is {own} GPa, and {usual} is usual. With"
        " that, the same slip would be Mw {magnitude:.1f}: check that the model suits this fault.",
        own=round(own / potency / 1e9),
        usual=round(usual / potency / 1e9),
        magnitude=rupture.magnitude.value + apart,
    )
    size = rupture.magnitude
    return replace(
        rupture,
        magnitude=replace(size, uncertainty=math.hypot(size.uncertainty, apart / 2)),
        remarks=(*rupture.remarks, doubt),
    )

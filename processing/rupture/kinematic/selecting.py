"""Which records are fitted, and as what."""

from collections.abc import Sequence

from processing.mechanism.components import by_sensor
from processing.origins import Origin
from processing.packets import Packet
from processing.remarks import Refusal, remark
from processing.rupture.kinematic.near_records import is_near, near_field
from processing.rupture.kinematic.rays import FARTHEST_DEG, NEAREST_DEG
from processing.rupture.kinematic.records import body_waves
from processing.rupture.kinematic.results import FROM_SLIP, Data
from processing.rupture.kinematic.surface_records import surface_waves
from processing.rupture.kinematic.traces import Path, Selection
from processing.settings import Settings
from processing.solutions import Patch
from processing.stations import is_inertial

_UNPLACED = remark("Its position is not known.")
_TOO_NEAR = remark("It is nearer than 30°, where the upper mantle distorts the waves.")
_TOO_FAR = remark("It is farther than 90°, where the core distorts the waves.")
_NOT_NEAR = remark("It is too far from the fault for its waves to be modelled in flat layers.")


def select_traces(
    data: Data, origin: Origin, patches: Sequence[Patch], lasting_s: float, settings: Settings
) -> Selection:
    """Body waves, surface waves and the near field, in that order, of a source whose body waves
    last so long. With no true hypocentre there is no time to count from, and so no trace."""
    if origin.method == FROM_SLIP:
        return Selection()
    known = {station.id: station for station in data.stations}
    near: dict[Path, list[list[Packet]]] = {}
    distant: dict[Path, list[list[Packet]]] = {}
    refusals = []
    for name, sensors in by_sensor(data.packets).items():
        seismic = [packets for packets in sensors if is_inertial(packets[0].channel)]
        if name not in known:
            refusals.append(Refusal(name, _UNPLACED))
            continue
        path = Path.of(origin, known[name])
        if settings.kinematic_nearfield_weight and is_near(path.station, patches, settings):
            near[path] = sensors
        elif not seismic:
            refusals += [Refusal(f"{name} E/N/Z", _NOT_NEAR)] * bool(
                settings.kinematic_nearfield_weight
            )
        elif NEAREST_DEG <= path.distance_deg <= FARTHEST_DEG:
            distant[path] = seismic
        else:
            refusals.append(
                Refusal(name, _TOO_NEAR if path.distance_deg < NEAREST_DEG else _TOO_FAR)
            )
    given = origin, lasting_s, data.without, settings
    return (
        Selection(refusals=tuple(refusals))
        + body_waves(distant, *given)
        + surface_waves(distant, *given)
        + near_field(near, patches, *given)
    )

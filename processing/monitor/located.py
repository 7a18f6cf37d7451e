"""An earthquake whose picks come from outside the engine: an analyst's, or the whole records'."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from processing.earth.subduction import Zone
from processing.earth.velocity import VelocityModel
from processing.hypocentres import Hypocentre
from processing.magnitude.local import measure_local_magnitude
from processing.monitor.revision import revise
from processing.observations import Activation, Snapshot
from processing.origins import Origin
from processing.picks import Pick, PickedEvent
from processing.recording import Recording
from processing.remarks import remark
from processing.settings import Settings
from processing.solutions import Magnitude, MagnitudeType, Revision
from processing.stations import SENSOR_OF, Quantity, Station, quantity_by_code

BY_LOCAL = remark("The local magnitude, as the spectra give none for sure.")


@dataclass(frozen=True)
class Clues:
    """What is known beside the records: a hypocentre, picks, and the structure of the region.

    Picks name stations by their ids, and `stations` may place some that have no records.
    """

    model: VelocityModel
    origin: Origin | None = None
    picked: tuple[PickedEvent, ...] = ()
    zones: tuple[Zone, ...] | None = None
    stations: tuple[Station, ...] = ()
    station_settings: Mapping[str, Settings] | None = None


def revise_with_picks(
    snapshot: Snapshot,
    picks: Sequence[Pick],
    found: Hypocentre | None,
    others: Sequence[Hypocentre],
    recording: Recording,
    clues: Clues,
    settings: Settings,
) -> Revision:
    """At the hypocentre that the picks have `found`, with its ML as `locate` and the desk give it.

    With none, the snapshot's origin stands. ML is read until the waves of `others` come.
    """
    picked, own = {pick.station for pick in picks}, clues.station_settings
    sites = {s.id: s for s in clues.stations or recording.stations if s.id in picked}
    snapshot = replace(
        snapshot,
        picks=tuple(pick for pick in picks if pick.station in sites),
        picked_stations=tuple(replace(site, channels=()) for site in sites.values()),
    )
    revision = revise(snapshot, settings, clues.zones, own, clues.model, found)
    if found is None:
        return revision
    size = measure_local_magnitude(
        found, recording.traces, recording.stations, clues.model, settings, others, own
    )
    if local := size.magnitude:
        rest = (m for m in revision.magnitudes if m.type is not MagnitudeType.LOCAL)
        revision = replace(revision, magnitudes=(local, *rest))
        # First waves that were too large to measure are not to be talked down.
        if (was := revision.magnitude) and was.type is local.type and not was.lower_bound:
            revision = replace(revision, magnitude=local, reason=BY_LOCAL)
    return replace(
        revision,
        refusals=(*found.refusals, *size.refusals, *revision.refusals),
        remarks=(*found.remarks, *revision.remarks),
    )


def local_of(revision: Revision) -> Magnitude | None:
    return next((m for m in revision.magnitudes if m.type is MagnitudeType.LOCAL), None)


def activations_of(stations: Sequence[Station], picks: Sequence[Pick]) -> Iterator[Activation]:
    for site in stations:
        for p in (p for p in picks if p.phase == "P" and p.station in (site.id, site.code)):
            sensor = SENSOR_OF[quantity_by_code(p.channel.rpartition(".")[2]) or Quantity.VELOCITY]
            yield Activation(site.id, site.latitude, site.longitude, sensor, p.time, p.time, True)

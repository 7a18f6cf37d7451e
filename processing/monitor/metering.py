"""Each station's peaks in an event that is in progress."""

import math
from collections import defaultdict

from processing.detection.coincidence import FASTEST_WAVE_KM_S
from processing.monitor.event import Event
from processing.monitor.network import Network, Site
from processing.monitor.sharing import Sharing
from processing.peaks import Reading
from processing.settings import Settings
from processing.shaking.meter import Measured
from processing.shaking.recorded import best_reading
from processing.stations import Sensor

# A meter wakes this long before the waves are due, or an old event's next snapshot.
_AHEAD_S, _SNAPSHOTS_AHEAD = 5.0, 5
# It goes on while the next snapshot may be waiting for a slow station.
_AWAKE_S = 60.0


def station_readings(
    event: Event, network: Network, sharing: Sharing, time: float, settings: Settings
) -> tuple[Reading, ...]:
    """Nearest first. Each is of the whole seconds in which the waves there are the event's own."""
    origin, found = event.origin, []
    ahead_s = _AHEAD_S + _SNAPSHOTS_AHEAD * settings.revision_interval_s
    front_km = FASTEST_WAVE_KM_S * (time - origin.time + ahead_s)
    reach_km = min(front_km, settings.reach_km)
    within = network.outward(origin.latitude, origin.longitude, reach_km)
    sharing.prepare(sites := [site for site, _ in within if site.seismic])
    for site in sites:
        path, name = event.path(site.station, settings), site.station.id
        if path.p < time + ahead_s:
            site.wake_meters(time, time + ahead_s + _AWAKE_S)
        if not any(channel.meter for channel in site.seismic):
            continue
        if name not in event.readings and event.quiet_until(site.station, settings) > time + 1:
            continue
        share = sharing.shaking(site)
        # An event that waits for late records outlasts what the prompt stations remember.
        if all(c.meter.remembers(share.start) for c in site.seismic if c.meter):
            end = math.floor(min(share.end, share.start + settings.event_duration_s))
            event.readings.pop(name, None)
            if reading := _reading(event, site, share.start, path.s, end):
                event.readings[name] = reading
        if name in event.readings:
            found.append(event.readings[name])
    return tuple(found)


def _reading(event: Event, site: Site, start: float, s_wave: float, end: float) -> Reading | None:
    name, sensors = site.station.id, defaultdict[str, list[Measured]](list)
    # The first waves' own test also finds a clip that rings or is soft.
    waves = event.first_waves.get(name)
    is_strong_motion = (name, Sensor.ACCELEROMETER, True) in event.activations
    tested = Sensor.ACCELEROMETER if is_strong_motion else Sensor.SEISMOMETER
    for channel in site.seismic:
        if channel.meter and (found := channel.meter.measure(start, s_wave, end, is_cut=True)):
            # Four figures are more than a sensor is good for, and every snapshot is stored.
            peaks = tuple(float(f"{peak:.4g}") for peak in found.peaks)
            clipped = found.clipped or bool(waves and waves.clipped and channel.sensor is tested)
            sensors[channel.name[:-1]].append(Measured(peaks, clipped, found.partial, found.rank))
    return best_reading(site.station, [sensors[k] for k in sorted(sensors)]) if sensors else None

"""What operators set up. The running system reads it through `webapp.network.configuration`."""

from webapp.network.models.ground import Basin, Vs30Map
from webapp.network.models.regions import Region
from webapp.network.models.sources import Mountpoint, Source
from webapp.network.models.stamp import Stamp
from webapp.network.models.stations import Channel, FormerName, ImportPreview, Station
from webapp.network.models.thresholds import Threshold, ThresholdChange

__all__ = [
    "Basin",
    "Channel",
    "FormerName",
    "ImportPreview",
    "Mountpoint",
    "Region",
    "Source",
    "Stamp",
    "Station",
    "Threshold",
    "ThresholdChange",
    "Vs30Map",
]

"""What the kinematic inversion recovers of a made-up earthquake, from each kind of data."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from enum import StrEnum

from processing.formats.cmtsolution import read_cmtsolution
from processing.remarks import remark
from processing.rupture.kinematic.inversion import invert_kinematic
from processing.rupture.kinematic.results import Data, KinematicResult, Start
from processing.rupture.vectors import NoSolution
from processing.scenario.distant import distant_posts, simulate_distant
from processing.scenario.export import cmt_solution
from processing.scenario.simulation import static_offsets, within_reach
from processing.scenario.sites import Post
from processing.scenario.source import Earthquake
from processing.settings import Settings
from processing.slip_models import mean_plane


class Evidence(StrEnum):
    GNSS = "gnss"
    TELESEISMIC = "teleseismic"
    JOINT = "joint"


def evidence_of(
    quake: Earthquake, posts: Sequence[Post], kind: Evidence, seed: int, noise: float = 1.0
) -> Data:
    """Raises NoSolution if offsets are wanted and no receiver is near."""
    data = Data()
    if kind is not Evidence.TELESEISMIC:
        data = Data(offsets=static_offsets(quake, within_reach(quake, posts), seed, noise))
        if not data.offsets:
            raise NoSolution(remark("No GNSS station is near the fault."))
    if kind is not Evidence.GNSS:
        made = simulate_distant(quake, distant_posts(quake.source.origin, posts), seed, noise)
        data = replace(data, stations=made.stations, packets=made.traces)
    return data


def recover(
    quake: Earthquake,
    data: Data,
    settings: Settings,
    progress: Callable[[float], None] = lambda share: None,
) -> KinematicResult:
    """One seed on one core, starting from the true hypocentre, centroid and mean plane.

    The inversion lays its own mesh, and the moment is left free.
    """
    (tensor,) = read_cmtsolution(cmt_solution(quake).encode()).moment_tensors
    planes = (mean_plane(quake.patches),)
    start = Start(
        quake.source.origin, planes, tensor.moment_nm, tensor.centroid, medium=quake.source.medium
    )
    once = replace(settings, kinematic_seeds=1, kinematic_tradeoff="off")
    return invert_kinematic(start, data, once, lambda news: progress(news.share), cores=1)

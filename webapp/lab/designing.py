"""New networks, and the checkerboard that the editor shows as one is changed."""

from collections.abc import Sequence
from typing import Any

from django.db import transaction
from threadpoolctl import threadpool_limits

from processing.scenario.area import Area, outline
from processing.scenario.checkerboard import SLIP_M, checkerboard
from processing.scenario.coast import area_about, posts_along
from processing.scenario.simulation import within_reach
from processing.scenario.sites import Post
from processing.scenario.sketch import ImpossibleSource, Point
from processing.scenario.source import Source, earthquake
from processing.serial import from_plain, to_plain
from processing.settings import Settings
from webapp.access.roles import Visitor
from webapp.jobs.models import Job
from webapp.lab import drawings, kinds
from webapp.lab.models import Design, loaded_posts
from webapp.lab.networks import Network, plain_posts
from webapp.storage import quota

_FIRST_SPACING_KM = 50.0
_MOST_SQUARES_AT_FIRST = 100


def copy_network(user: Visitor, network: Network) -> Design:
    """To watch the interface that runs past its stations."""
    places = [(post.latitude, post.longitude) for post in network.posts] or [(17.0, -100.0)]
    return create_design(user, network.name, network.posts, area_about(places).corners)


def network_of(user: Visitor, job: Job) -> Design:
    """A job's stations. Where a scenario has none near it, a row along its coast is the start."""
    name, posts = job.arguments["network"], loaded_posts(job.arguments["posts"])
    if job.kind == kinds.BATCH:
        return create_design(user, name, posts, job.arguments["plan"]["corners"])
    quake = earthquake(from_plain(Source, job.arguments["source"]), 0)
    places = [(latitude, longitude) for latitude, longitude in outline(quake.mesh)]
    area = area_about(places)
    if not within_reach(quake, posts):
        name, posts = job.title, posts_along(area, _FIRST_SPACING_KM)
    return create_design(user, name, posts, area.corners)


def first_square_km(corners: tuple[Point, Point], offered: Sequence[int]) -> int:
    """50 km, or what a large area needs."""
    try:
        area = Area.between(corners)
    except ImpossibleSource:  # the editor will say so
        return offered[-1]
    least = max(50.0, (area.along.size * area.down.size / _MOST_SQUARES_AT_FIRST) ** 0.5)
    return next((km for km in offered if km >= least), offered[-1])


def checkerboard_view(
    area: Area, posts: Sequence[Post], square_km: float, settings: Settings
) -> dict[str, Any]:
    """Raises NoSolution."""
    with threadpool_limits(1):
        test = checkerboard(area, posts, square_km, settings)
    return {
        "given": drawings.patches(test.given),
        "recovered": drawings.patches(test.recovered),
        "slip_m": SLIP_M,
        "correlation": test.correlation,
        "bands": [to_plain(band) for band in test.bands],
        "stations": test.stations,
    }


@transaction.atomic
def create_design(user: Visitor, name: str, posts: Sequence[Post], corners: Any) -> Design:
    """Under a name that tells it from its owner's others. Raises NoRoom."""
    assert user is not None
    assert user.pk is not None
    taken = set(Design.objects.owned_by(user).values_list("name", flat=True))
    names = (name[:80], *(f"{name[:72]} ({number})" for number in range(2, len(taken) + 2)))
    free = next(each for each in names if each not in taken)
    design = Design.objects.create(
        owner_id=user.pk, name=free, posts=plain_posts(posts), corners=corners
    )
    quota.charge(design)
    return design

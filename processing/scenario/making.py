"""A whole scenario: the true slip, and all that a network would record of it."""

from collections.abc import Sequence
from dataclasses import dataclass

from processing.observations import Offset
from processing.recording import Recording
from processing.remarks import Remark, listed, remark
from processing.scenario.distant import distant_posts, simulate_distant
from processing.scenario.simulation import REACH_KM, simulate, static_offsets, within_reach
from processing.scenario.sites import Post
from processing.scenario.source import Earthquake, Source, earthquake

_NOTHING = Recording((), ())


@dataclass(frozen=True, eq=False)
class Scenario:
    """`local` has the GNSS and acceleration records, of the main `quake` and the `others`.

    The `distant` (teleseismic) records and the `offsets` are of the main one alone, so that they
    can be inverted for its slip.
    """

    quake: Earthquake
    seed: int
    local: Recording
    distant: Recording
    offsets: tuple[Offset, ...]
    remarks: tuple[Remark, ...]
    others: tuple[Earthquake, ...] = ()

    @property
    def quakes(self) -> list[Earthquake]:
        """In order of time."""
        return _in_order(self.quake, *self.others)

    @property
    def main_number(self) -> int:
        """Among the `quakes`, from 1."""
        return self.quakes.index(self.quake) + 1


def make_scenario(
    source: Source,
    posts: Sequence[Post],
    seed: int,
    noise: float = 1.0,
    teleseismic: bool = True,
    others: Sequence[Source] = (),
) -> Scenario:
    """`seed` decides both the slip and the noise, and `noise` scales the latter."""
    quake = earthquake(source, seed)
    working = [post for post in posts if post.records]
    by_time = sorted(others, key=lambda other: other.origin.time)
    rest = tuple(earthquake(other, seed + n) for n, other in enumerate(by_time, 1))
    reached = {each: within_reach(each, working) for each in (quake, *rest)}
    heard = {post for some in reached.values() for post in some}
    near = [post for post in working if post in heard]
    far = [post for post in distant_posts(source.origin, working) if post not in heard]
    remarks = []
    if lost := [post.code for post in working if post not in near and post not in far]:
        remarks.append(
            remark(
                "Left out, as neither within {reach} km of the fault nor 30° to 90° away:"
                " {stations}.",
                reach=round(REACH_KM),
                stations=listed(lost),
            )
        )
    if not near:
        remarks.append(remark("No station is near the fault, so there are no local records."))
    elif not reached[quake]:
        remarks.append(remark("No station is near the main earthquake."))
    for other in rest:
        named: dict[str, str | float] = {
            "magnitude": other.source.magnitude,
            "delay": f"{other.source.origin.time - source.origin.time:+g}",
        }
        if near and not reached[other]:
            remarks.append(remark("No station is near the Mw {magnitude} at {delay} s.", **named))
        if other.source.magnitude > source.magnitude:
            remarks.append(
                remark(
                    "The Mw {magnitude} at {delay} s is larger than the main earthquake, but the"
                    " offsets, true slip, CMTSOLUTION and teleseismic records leave it out.",
                    **named,
                )
            )
    first, *later = _in_order(quake, *rest)
    return Scenario(
        quake=quake,
        seed=seed,
        local=simulate(first, near, seed, noise, later=later),
        distant=simulate_distant(quake, far, seed, noise) if teleseismic else _NOTHING,
        offsets=static_offsets(quake, reached[quake], seed, noise),
        remarks=tuple(remarks),
        others=rest,
    )


def _in_order(*quakes: Earthquake) -> list[Earthquake]:
    return sorted(quakes, key=lambda quake: quake.source.origin.time)

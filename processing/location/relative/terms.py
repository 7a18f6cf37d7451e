"""Relocation with station terms: those of a master event, or those that fit all events best."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from processing.arrays import Floats, Rows
from processing.errors import InputError
from processing.location.equations import robust_weights
from processing.location.outcomes import Outcome, locate_each
from processing.location.quality import weighted_rms
from processing.location.relative.swarm import (
    Member,
    Paths,
    Progress,
    Relocation,
    Residuals,
    StationTerm,
    Swarm,
    stepped,
)
from processing.observations import Origin
from processing.remarks import remark
from processing.scatter import robust_sigma

_ROUNDS = 12
_CORNER = 2.5
# What is expected of a station term before the picks are seen. It settles the trade between the
# terms and the place of the whole swarm in favour of small terms.
_TERM_SIGMA_S = 0.3
# With fewer picks than this, a term would only absorb their errors.
_FEWEST_FOR_TERM = 3
_DAMPING = np.array([5.0, 5.0, 3.0, 100.0]) ** -2


def relocate_by_master(
    swarm: Swarm,
    master_id: str | None = None,
    origin: Origin | None = None,
    progress: Progress = lambda fraction: None,
) -> Relocation:
    """Locate each event with the master's residuals as station terms, from the picks they share.

    The master is the event named, or the one with most picks. It stays at `origin`, if that is
    given, or at its start.
    """
    master = _master(swarm, master_id, origin)
    fixed = origin or master.outcome.start
    assert fixed is not None
    paths = Paths.of(swarm.model, ((0, r.station, r.pick.phase) for r in master.sound))
    travel_s, _ = paths.trace(np.array([[fixed.latitude, fixed.longitude, fixed.depth_km, 0]]))
    terms = [
        StationTerm(*reading.key, reading.time - fixed.time - float(seconds), 1)
        for reading, seconds in zip(master.sound, travel_s, strict=True)
    ]
    shared = {reading.key for reading in master.sound}
    members = []
    for member in swarm.members:
        picks = [r.pick if r.key in shared else replace(r.pick, weight=0) for r in member.readings]
        members.append(replace(member, event=replace(member.event, picks=tuple(picks))))
    outcomes = list(_with_terms(swarm, members, terms, "master", progress))
    place = next(n for n, member in enumerate(swarm.members) if member is master)
    if found := outcomes[place].hypocentre:
        held = replace(
            found.origin,
            time=fixed.time,
            latitude=fixed.latitude,
            longitude=fixed.longitude,
            depth_km=fixed.depth_km,
        )
        outcomes[place] = replace(outcomes[place], hypocentre=replace(found, origin=held))
    note = remark("Event {id} is the master; its error is shared by all.", id=master.event.id)
    return Relocation(tuple(outcomes), tuple(terms), remarks=(note,))


def _master(swarm: Swarm, master_id: str | None, origin: Origin | None) -> Member:
    named = [member for member in swarm.members if master_id in (None, member.event.id)]
    if not named:
        raise InputError(f"There is no event {master_id!r} to be the master.")
    able = [m for m in named if len(m.sound) >= 4 and (origin or m.outcome.start)]
    if not able:
        raise InputError("A master event needs a location and four picks at known stations.")
    return max(able, key=lambda member: len(member.sound))


def relocate_jointly(swarm: Swarm, progress: Progress = lambda fraction: None) -> Relocation:
    """Solve for every hypocentre and for a P and an S term at each station, all at once."""
    rows = [
        (number, reading, reading.time - member.outcome.start.time)
        for number, member in enumerate(swarm.members)
        if member.outcome.start and len(member.sound) > 4
        for reading in member.sound
    ]
    counts = Counter(reading.key for _, reading, _ in rows)
    keys = sorted(key for key, count in counts.items() if count >= _FEWEST_FOR_TERM)
    if not keys:
        raise InputError(
            "Joint relocation needs three events with five picks each, and stations in common."
        )
    paths = Paths.of(swarm.model, ((n, r.station, r.pick.phase) for n, r, _ in rows))
    column = {key: number for number, key in enumerate(keys)}
    term = np.array([column.get(reading.key, -1) for _, reading, _ in rows])
    termless = term < 0
    with_term = np.flatnonzero(~termless)
    ones = np.ones(len(with_term)), (with_term, term[with_term])
    terms_of = sparse.csr_array(ones, shape=(len(rows), len(keys)))
    observed = np.array([seconds for _, _, seconds in rows])
    sigma = np.array([reading.uncertainty_s for _, reading, _ in rows])
    places, delays = swarm.places(), np.zeros(len(keys))
    history = []
    for done in range(_ROUNDS):
        predicted, slopes = paths.trace(places)
        residuals = observed - predicted - terms_of @ delays
        spread = np.hypot(sigma * max(robust_sigma(residuals / sigma, 0), 0.3), 0.02)
        spread = np.hypot(spread, _TERM_SIGMA_S * termless)
        weights = robust_weights(residuals / spread, _CORNER) / spread**2
        history.append(weighted_rms(residuals, weights))
        steps, later = _joint_step(
            paths.members, len(places), slopes, terms_of, weights, residuals, delays
        )
        places, _ = stepped(places, steps, paths.depth_range_km(swarm.settings))
        delays += later
        progress(0.3 * (done + 1) / _ROUNDS)
    terms = [StationTerm(*key, float(delays[column[key]]), counts[key]) for key in keys]
    outcomes = _with_terms(swarm, swarm.members, terms, "joint", lambda f: progress(0.3 + 0.7 * f))
    return Relocation(
        outcomes, tuple(terms), (Residuals("pick", len(rows), history[0], history[-1]),)
    )


def _joint_step(
    owners: Rows,
    count: int,
    slopes: Floats,
    terms_of: sparse.csr_array,
    weights: Floats,
    residuals: Floats,
    delays: Floats,
) -> tuple[Floats, Floats]:
    """The step of each of `count` events, and of each term.

    Events are coupled only through the terms, so they are eliminated one by one.
    """
    at = (4 * owners[:, None] + np.arange(4)).ravel(), 4 * np.arange(len(owners) + 1)
    weighted = sparse.csr_array(
        ((slopes * weights[:, None]).ravel(), *at), (len(owners), 4 * count)
    )
    own = (weighted.T @ slopes).reshape(count, 4, 4) + np.diag(_DAMPING)
    inverse = sparse.bsr_array((np.linalg.inv(own), np.arange(count), np.arange(count + 1))).tocsr()
    coupling = (weighted.T @ terms_of).tocsr()
    alone, dragged = inverse @ (weighted.T @ residuals), inverse @ coupling
    normal = np.diag(terms_of.T @ weights + _TERM_SIGMA_S**-2) - (coupling.T @ dragged).toarray()
    pull = terms_of.T @ (weights * residuals) - delays / _TERM_SIGMA_S**2 - coupling.T @ alone
    later = np.linalg.solve(normal, pull)
    return (alone - dragged @ later).reshape(count, 4), later


def _with_terms(
    swarm: Swarm,
    members: Sequence[Member],
    terms: Sequence[StationTerm],
    method: str,
    progress: Progress,
) -> tuple[Outcome, ...]:
    delays = {(term.station, term.phase): term.delay_s for term in terms}
    outcomes = []
    events = [member.event for member in members]
    located = locate_each(events, swarm.stations, swarm.model, swarm.settings, progress, delays)
    for member, outcome in zip(members, located, strict=True):
        if found := outcome.hypocentre:
            found = replace(found, origin=replace(found.origin, method=method))
        refusals = tuple({str(r): r for r in member.outcome.refusals + outcome.refusals}.values())
        outcomes.append(
            replace(outcome, hypocentre=found, refusals=refusals, start=member.outcome.start)
        )
    return tuple(outcomes)

"""The policy: from an assessment and what was already sent, to the next bulletin or to none."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from alerts.policy.assessment import Assessment, Review, Verdict, assess
from alerts.policy.decision import Decision, Kind, Reason, Tsunami
from alerts.policy.distant import near_or_distant
from alerts.policy.gauges import has_new_waves, measured_waves
from alerts.policy.observed import has_spread, warns_anew, with_observed
from alerts.policy.shaking import is_news, shaking_alert
from alerts.policy.tsunami import all_clear, held_over, tsunami_alert
from processing.earth.sphere import distance_km
from processing.monitor.revision import revise
from processing.observations import Snapshot
from processing.regions import Atlas
from processing.settings import Settings
from processing.shaking.cities import City
from processing.solutions import MagnitudeType, Revision
from processing.tsunami.results import WaveForecast
from processing.tsunami.source import Source, source_to_forecast

Forecaster = Callable[[Source], WaveForecast | None]


def decide(
    assessment: Assessment,
    sent: Sequence[Decision],
    settings: Settings,
    cities: Sequence[City],
    threat_is_open: bool = False,
    atlas: Atlas | None = None,
) -> Decision | None:
    """The bulletin to send now. An assessment that is repeated or overtaken gives none.

    While a threat is open, as `Standing` knows, an operator's word is never too late.
    """
    last, review = (sent[-1] if sent else None), assessment.review
    word, followed = (review.number if review else 0), (last.review if last else 0)
    reviewed = word > followed
    if word < followed:
        return None
    if review and review.verdict is Verdict.CANCELLED:
        return _cancellation(assessment, last, review.number)
    if review and review.all_clear and reviewed and last and last.threat:
        return _all_clear(assessment, last, last.threat, review.number)
    quake = near_or_distant(assessment, settings, cities)
    # The forecast that a correction has waited for completes it.
    completes = bool(last and last.threat and last.threat.held and assessment.waves)
    age_s = assessment.time - assessment.origin.time - quake.passing_s
    late = age_s > settings.alert_max_age_s and not (reviewed or completes)
    reopens = reviewed and review is not None and review.reopens
    is_owed = reopens or ((reviewed or completes) and threat_is_open)
    expired = age_s > settings.alert_validity_s and not is_owed
    # Waves travel for hours, so a tensor, or a forecast that was held up, is still worth sending.
    is_past = expired or (late and not (assessment.tensor or (sent and assessment.waves)))
    measured = measured_waves(assessment)
    if is_past and not (measured and age_s <= settings.threat_lapse_s):
        return None
    if not reviewed and _is_overtaken(assessment, sent):
        return _zones_alone(assessment, sent[-1], settings, cities)

    restricted = assessment.gnss_only and review is None and all(d.restricted for d in sent)
    standing = last if last and not last.cancelled else None
    # Those who are told for the first time must be told everything.
    told = standing if standing and standing.restricted == restricted else None
    # Only an operator lowers a threat.
    corrected = reviewed and review and review.verdict is Verdict.CORRECTED and not review.all_clear
    floor = standing.tsunami if standing and not completes else None
    if corrected:
        floor = held_over(standing.threat if standing else None, quake)
    if reviewed and not reopens:
        floor = _ended(assessment, sent, settings) or floor
    stood, heard = standing.shaking if standing else None, told.shaking if told else None
    source = stood.source if stood else None
    if quake.shakes:
        source = shaking_alert(assessment, source, settings, cities, atlas)
    shaking = with_observed(source, assessment, stood, settings, cities)
    tsunami = tsunami_alert(assessment, floor, settings, cities)
    news = {
        Kind.ACTIVATION: told is None,
        Kind.SHAKING: is_news(source, heard.source if heard else None, assessment.time)
        or warns_anew(shaking, heard, assessment.time),
        Kind.TSUNAMI: _scope(tsunami) != _scope(told.tsunami if told else None),
    }
    decision = Decision(
        number=len(sent) + 1,
        revision=assessment.revision,
        time=assessment.time,
        alerts=tuple(kind for kind, is_new in news.items() if is_new),
        origin=assessment.origin,
        magnitude=assessment.magnitude,
        length_km=assessment.extent.length_km if assessment.extent else None,
        shaking=shaking,
        tsunami=tsunami,
        restricted=restricted,
        first_look=assessment.first_look,
        review=word,
        slow=assessment.slow,
        gauges=told.gauges if told and assessment.first_look else measured,
    )
    spread = bool(tsunami and told and told.tsunami and tsunami.tiles != told.tsunami.tiles)
    if completes or has_new_waves(decision, told, settings):
        return decision
    if late:
        awaited = told and told.tsunami and told.tsunami.reason is Reason.AWAITED
        return decision if (decision.threat or awaited) and (spread or news[Kind.TSUNAMI]) else None
    if has_spread(shaking, heard, assessment.time):
        return decision
    if told and not reviewed and not assessment.final and _can_wait(decision, told, settings):
        return None
    if told is None or decision.alerts or reviewed or spread:
        return decision
    return decision if _is_material(decision, told, assessment, settings) else None


def first_look(
    snapshot: Snapshot,
    settings: Settings,
    station_settings: Mapping[str, Settings] | None = None,
    review: Review | None = None,
) -> Assessment:
    """What can be said at once: with no offsets, picks or spectra there is nothing to solve.

    It leaves out the length of the shaking, which GNSS may be about to overrule.
    """
    bare = replace(snapshot, motions=(), shaking=(), picks=(), spectra=())
    seismic = revise(bare, settings, None, station_settings)
    return replace(assess(seismic, settings, review), first_look=True)


def would_issue(
    revisions: Sequence[Revision],
    settings: Settings,
    cities: Sequence[City],
    station_settings: Mapping[str, Settings] | None = None,
    forecaster: Forecaster | None = None,
    every_forecast: bool = False,
    atlas: Atlas | None = None,
) -> tuple[Decision, ...]:
    """One event's bulletins, had its revisions and forecasts come live and without delay.

    Forecasts take seconds. Unless `every_forecast` is asked for, one is made only where it could
    raise a threat that does not stand already.
    """
    sent: list[Decision] = []
    source: Source | None = None
    for revision in revisions:
        looked = first_look(revision.snapshot, settings, station_settings)
        for assessment in (looked, assess(revision, settings)):
            if decision := decide(assessment, sent, settings, cities, atlas=atlas):
                sent.append(decision)
        if forecaster is None or (sent and sent[-1].threat and not every_forecast):
            continue
        if changed := source_to_forecast(revision, source, settings):
            source, forecast = changed, assess(revision, settings, waves=forecaster(changed))
            if decision := decide(forecast, sent, settings, cities, atlas=atlas):
                sent.append(decision)
    return tuple(sent)


def _zones_alone(
    assessment: Assessment, last: Decision, settings: Settings, cities: Sequence[City]
) -> Decision | None:
    """Recorded shaking does not wait for an inversion: the rest stays as it was last told."""
    if last.cancelled or last.restricted or assessment.revision <= last.revision:
        return None
    known = replace(assessment, origin=last.origin, magnitude=last.magnitude)
    told, time = last.shaking, assessment.time
    shaking = with_observed(told.source if told else None, known, told, settings, cities)
    alerts = (Kind.SHAKING,) if warns_anew(shaking, told, time) else ()
    if not alerts and not has_spread(shaking, told, time):
        return None
    return replace(last, number=last.number + 1, time=time, alerts=alerts, shaking=shaking)


def _cancellation(assessment: Assessment, last: Decision | None, review: int) -> Decision | None:
    """However old the event is, those who were told of it are told that it is withdrawn."""
    if last is None or last.cancelled:
        return None
    withdrawn = replace(last, alerts=(Kind.CANCEL,), shaking=None, tsunami=None, review=review)
    return replace(withdrawn, number=last.number + 1, time=assessment.time)


def _all_clear(assessment: Assessment, last: Decision, threat: Tsunami, review: int) -> Decision:
    """However old the threat is, those who were told of it are told that it is over."""
    ended = replace(last, alerts=(Kind.TSUNAMI,), tsunami=all_clear(threat, assessment))
    return replace(ended, number=last.number + 1, time=assessment.time, review=review)


def _ended(assessment: Assessment, sent: Sequence[Decision], settings: Settings) -> Tsunami | None:
    """The all-clear that a review leaves standing, unless it moves the event to other coasts."""
    last = next((decision for decision in reversed(sent) if not decision.cancelled), None)
    if last is None or last.ended is None:
        return None
    here, there = ((o.latitude, o.longitude) for o in (assessment.origin, last.origin))
    # From elsewhere in the ocean come other waves, at another time.
    same_km = settings.tsunami_local_km if last.ended.distant else last.ended.reach_km
    return last.ended if float(distance_km(*here, *there)) <= same_km else None


def _is_overtaken(assessment: Assessment, sent: Sequence[Decision]) -> bool:
    """A first look runs ahead of the inversions, so it must not shut out one that comes later."""
    if not assessment.first_look:
        return any(d.revision > assessment.revision and not d.first_look for d in sent)
    # A first look knows nothing of a magnitude from GNSS, and would seem to lower it.
    return any(d.revision >= assessment.revision or _is_geodetic(d) for d in sent)


def _is_geodetic(decision: Decision) -> bool:
    kind = decision.magnitude.type if decision.magnitude else ""
    return kind.startswith("Mw") and kind != MagnitudeType.SPECTRAL


def _scope(tsunami: Tsunami | None) -> tuple[object, ...] | None:
    """What must change for a statement to sound an alarm again."""
    if tsunami is None:
        return None
    bands = {(town.shore.name, town.wave.band) for town in tsunami.towns if town.shore.target}
    highest = max((band for _, _, band in tsunami.tiles), default=None)
    cities = {city.name for city in tsunami.cities}
    # Whoever was promised a forecast is told of it, even if it is slight.
    level = tsunami.level, tsunami.reason is Reason.AWAITED
    return level, tsunami.reach_km, cities, bands, highest, tsunami.measured, tsunami.shores


def _can_wait(new: Decision, old: Decision, settings: Settings) -> bool:
    """While the slip grows, so do the heights, every few seconds. A later revision brings them.

    The first forecast does not wait, nor does a threat to anyone who is not under one yet.
    """
    return (
        new.time - old.time < settings.update_interval_s
        and set(new.alerts) <= {Kind.TSUNAMI}
        and new.threat is not None
        and old.threat is not None
        and bool(old.threat.towns)
        and (new.threat.reach_km, new.threat.cities) == (old.threat.reach_km, old.threat.cities)
    )


def _is_material(new: Decision, old: Decision, assessment: Assessment, settings: Settings) -> bool:
    if assessment.first_look or new.magnitude is None:
        return False
    if not assessment.final and new.time - old.time < settings.update_interval_s:
        return False
    if old.magnitude is None or (new.slow and not old.slow):
        return True
    grown = abs(round(new.magnitude.value, 1) - round(old.magnitude.value, 1))
    here, there = ((d.origin.latitude, d.origin.longitude) for d in (new, old))
    shorter, longer = sorted((old.length_km or 0.0, new.length_km or 0.0))
    return (
        round(grown, 1) >= settings.update_magnitude
        or float(distance_km(*here, *there)) >= settings.update_distance_km
        or (new.length_km is not None and longer >= settings.update_length_ratio * shorter)
        or (assessment.final and old.magnitude.lower_bound and not new.magnitude.lower_bound)
    )

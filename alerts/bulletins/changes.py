"""A bulletin says all that stands. This says what is new in it, to one who has read the last."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from alerts.bulletins.advice import language, size_words
from alerts.bulletins.text import one_line
from alerts.policy.decision import Tsunami
from alerts.policy.standing import Standing
from processing.earth.sphere import distance_km

_LEAST_MOVE_KM = 10.0


def changes(before: Standing, standing: Standing) -> tuple[str, ...]:
    """In the active language. Nothing, for those who may not have had the bulletin `before`."""
    is_fresh = not before.number or before.restricted != standing.restricted
    if is_fresh or before.cancelled or standing.cancelled:
        return ()
    if not (changed := "; ".join(_changes(before, standing))):
        return ()
    sentence = _("Changed since bulletin {number}: {changes}.")
    return (one_line(sentence.format(number=before.number, changes=changed)),)


def _changes(before: Standing, standing: Standing) -> Iterator[str]:
    was = size_words(before.magnitude)
    if was and was != size_words(standing.magnitude):
        yield _("the magnitude, which was {size}").format(size=was)
    if (old := before.origin) and (new := standing.origin):
        km = float(distance_km(old.latitude, old.longitude, new.latitude, new.longitude))
        if km >= _LEAST_MOVE_KM:
            yield _("the epicentre, by {distance} km").format(distance=round(km))
    if before.threat and standing.threat:
        yield from _of_threat(before.threat, standing.threat)


def _of_threat(old: Tsunami, new: Tsunami) -> Iterator[str]:
    bands = {town.shore.name: town.wave.band for town in old.towns}
    ports = (town for town in new.towns if town.shore.target and town.shore.name in bands)
    if names := [t.shore.name_in(language()) for t in ports if t.wave.band != bands[t.shore.name]]:
        yield _("the height of the waves at {places}").format(places=", ".join(names))
    told, now = old.bands, new.bands
    if new.reach_km != old.reach_km or (old.tiles and now.keys() != told.keys()):
        yield _("which coasts are threatened")
    if new.tiles and not old.tiles:
        yield _("the waves are now forecast")
    elif not names and any(told.get(tile, band) != band for tile, band in now.items()):
        yield _("the height of the waves on some coasts")

"""Why a station is left out of a fit of waveforms or first motions."""

from collections.abc import Iterable

from processing.remarks import Refusal, Remark, listed, remark

BY_ANALYST = remark("The analyst left it out.")
CROWDED = remark("Enough stations lie in the same direction.")
IN_NOISE = remark("The wave does not stand above the noise.")
NARROW = remark("The sensor's band is too narrow.")
UNCOVERED = remark("The record has a gap, or does not cover the wave.")
NO_POLES = remark("The poles and zeros of its response are not known.")
NOT_BROADBAND = remark("It is not a broadband seismometer.")


def is_named(station: str, names: Iterable[str]) -> bool:
    """What a user may call `IU.KOWA SH`: with or without its network and its wave, in any case."""
    own = station.upper()
    forms = {form for each in (own, own.rpartition(".")[2]) for form in (each, each.split(" ")[0])}
    return not forms.isdisjoint(map(str.upper, names))


class Unusable(Exception):
    """A wave cannot be taken from this sensor."""

    def __init__(self, reason: Remark) -> None:
        super().__init__(reason)
        self.reason = reason


def taken_as_flat(stations: Iterable[str]) -> tuple[Remark, ...]:
    """The doubt about those that are kept without poles and zeros, if there are any."""
    names = listed(list(dict.fromkeys(stations)))
    doubt = remark(
        "Only a gain is known for {stations}, so the response is taken as flat to long periods.",
        stations=names,
    )
    return (doubt,) if names else ()


def unknown_names(names: Iterable[str], refusals: Iterable[Refusal]) -> list[str]:
    """Those of the names to leave out that left nothing out."""
    refused = [refusal.station for refusal in refusals]
    return [name for name in names if not any(is_named(each, [name]) for each in refused)]

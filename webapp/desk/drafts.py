"""An analyst's work as the browser sends it. Drafts are stored: add fields only with defaults."""

from typing import Annotated, Literal, TypeVar

from django.utils.translation import gettext
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from processing.earth.velocity import VelocityModel
from processing.errors import InputError
from processing.picks import Phase, Pick
from processing.serial import to_plain
from webapp.desk.sitting import Sitting

_MOST_PICKS = 2000
_FARTHEST_S, _LEAST_WEIGHT = 3600.0, 1e-6


class _Sent(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Mark(_Sent):
    """A pick, less what the server measures from the waveform. It has its `weight` while `used`."""

    station: str
    phase: Phase
    time: float
    uncertainty_s: Annotated[float, Field(gt=0, le=_FARTHEST_S)] | None = None
    weight: Annotated[float, Field(ge=_LEAST_WEIGHT, le=1)] = 1.0
    polarity: Literal[-1, 0, 1] = 0
    used: bool = True
    manual: bool = True

    def load(self) -> Pick:
        return Pick(**self.model_dump(exclude={"used", "weight"}), weight=self.weight * self.used)


class Draft(_Sent):
    """`alone` names the one station to locate from, if the others are to be left out."""

    picks: Annotated[tuple[Mark, ...], Field(max_length=_MOST_PICKS)]
    model: str
    alone: str = ""

    def load(self, sitting: Sitting) -> tuple[list[Pick], VelocityModel]:
        """Raises InputError if it does not suit the event."""
        evidence, seen = sitting.evidence, set()
        if (model := sitting.models.get(self.model)) is None:
            raise InputError(gettext("There is no velocity model {name}.").format(name=self.model))
        if self.alone and self.alone not in evidence.stations:
            raise InputError(gettext("This event has no station {name}.").format(name=self.alone))
        time, given = evidence.automatic.snapshot.origin.time, {p.time for p in evidence.picks}
        for mark in self.picks:
            if mark.station not in evidence.stations:
                problem = gettext("The {phase} pick at {station} is at no station of this event.")
            elif (mark.station, mark.phase) in seen:
                problem = gettext("There is more than one {phase} pick at {station}.")
            elif abs(mark.time - time) > _FARTHEST_S and mark.time not in given:
                problem = gettext("The {phase} pick at {station} is over an hour from this event.")
            else:
                seen.add((mark.station, mark.phase))
                continue
            raise InputError(problem.format(phase=mark.phase, station=mark.station))
        return evidence.completed([mark.load() for mark in self.picks], model, self.alone), model


class Publication(_Sent):
    """`follows` is the number of the newest solution that the analyst knows of, or 0."""

    draft: Draft
    follows: Annotated[int, Field(ge=0)]
    note: Annotated[str, Field(max_length=300, pattern=r"^[^\x00]*$")] = ""
    prefers_magnitude: bool = False


_Kind = TypeVar("_Kind", bound=_Sent)


def read(kind: type[_Kind], body: bytes) -> _Kind:
    """Raises InputError, naming the first field that is wrong."""
    try:
        return kind.model_validate_json(body)
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"{'.'.join(map(str, first['loc']))} {first['msg']}".strip()
        message = gettext("The request cannot be read: {cause}").format(cause=cause)
        raise InputError(message) from None


def draft_of(sitting: Sitting) -> Draft:
    """The event's own picks and model."""
    marks = [
        to_plain(p)
        | {"uncertainty_s": p.uncertainty_s or None, "used": p.weight > 0}
        | {"weight": min(max(p.weight or 1.0, _LEAST_WEIGHT), 1.0)}
        for p in sitting.evidence.picks
    ]
    return Draft.model_validate({"picks": marks, "model": next(iter(sitting.models))})

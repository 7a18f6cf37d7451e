"""What pages call the science's methods."""

from django.utils.translation import gettext_lazy as _

from processing.solutions import MagnitudeType, Method

_METHODS = {
    Method.SLIP: _("Distributed slip"),
    Method.RECTANGLE: _("Rectangle"),
    Method.COASTAL: _("Coastal"),
}
_MAGNITUDES = {
    MagnitudeType.PD.value: _("P-wave displacement"),
    MagnitudeType.PREDICTOR.value: _("S-P predictor"),
    MagnitudeType.LOCAL.value: _("Local"),
    MagnitudeType.REVIEWED.value: _("Local, reviewed"),
    MagnitudeType.DURATION.value: _("Duration"),
    MagnitudeType.SPECTRAL.value: _("Spectral"),
    MagnitudeType.PGD.value: _("Peak displacement"),
    MagnitudeType.SLIP.value: _METHODS[Method.SLIP],
    MagnitudeType.TENSOR.value: _("Moment tensor"),
    MagnitudeType.OPERATOR.value: _("Set by an operator"),
    MagnitudeType.RECTANGLE.value: _METHODS[Method.RECTANGLE],
    MagnitudeType.COASTAL.value: _METHODS[Method.COASTAL],
}


def method_name(method: Method) -> str:
    return str(_METHODS.get(method, method))


def magnitude_name(kind: str) -> str:
    return str(_MAGNITUDES.get(kind, kind))

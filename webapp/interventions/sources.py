"""What an operator may know of an earthquake's fault: a plane, a tensor or a slip model."""

import math
import re
from dataclasses import replace

from django import forms
from django.core import signing
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext

from processing.errors import InputError
from processing.formats.fsp_reading import read_fsp
from processing.mechanism.tensor import Tensor
from processing.serial import from_plain, to_plain
from processing.solutions import Plane
from processing.tsunami.entered import lies_at
from processing.tsunami.results import Entered
from processing.tsunami.source import Source

_LARGEST_MB = 2
_MOST_MAGNITUDE_APART = 0.5
_SALT = "slip-model"


def read_plane(text: str) -> Plane | None:
    """Of a tensor, the gentler plane: the two move distant water alike."""
    words = re.split(r"[\s;/]+|,\s+", text.replace("−", "-").strip())
    words = words[0].split(",") if len(words) == 1 else words
    try:
        numbers = [float(word.replace(",", ".")) for word in words if word]
    except ValueError:
        numbers = [math.nan]
    if not numbers:
        return None
    if all(map(math.isfinite, numbers)):
        if len(numbers) == 6 and (most := max(map(abs, numbers))):
            tensor = Tensor.of([number / most for number in numbers])
            if tensor.moment_nm > 0.01:
                plane = tensor.planes[0]
                return replace(plane, dip_deg=max(plane.dip_deg, 1.0))
        if len(numbers) == 3 and 0 < numbers[1] <= 90 and max(map(abs, numbers)) <= 360:
            return Plane(numbers[0] % 360, numbers[1], numbers[2])
    raise forms.ValidationError(
        gettext("Give a strike, a dip up to 90° and a rake, or the six elements of a tensor.")
    )


def packed(upload: UploadedFile) -> str:
    """A slip model as text that a form can carry from its preview to its sending."""
    if (upload.size or 0) > _LARGEST_MB << 20:
        raise forms.ValidationError(gettext("The file is over {size} MB.").format(size=_LARGEST_MB))
    try:
        model = read_fsp(upload.read()).slip_models[0]
        source = Source.of(model, smoothed=bool(model.fits))
    except InputError as error:
        text = gettext("This is no FSP slip model: {cause}.")
        raise forms.ValidationError(text.format(cause=error)) from None
    patches = tuple(replace(patch, outline=()) for patch in source.patches)
    return signing.dumps(to_plain(replace(source, patches=patches)), salt=_SALT, compress=True)


def unpacked(text: str) -> Source:
    try:
        return from_plain(Source, signing.loads(text, salt=_SALT))
    except signing.BadSignature:
        raise forms.ValidationError(gettext("Choose the slip model again.")) from None


def of_model(model: Source, figures: Entered) -> Source:
    """Another earthquake's file must not pass for this one's."""
    if (
        not lies_at(model, figures)
        or abs(model.magnitude - figures.magnitude) > _MOST_MAGNITUDE_APART
    ):
        text = gettext(
            "The slip model is of another earthquake: Mw {size}, at latitude {latitude} and"
            " longitude {longitude}."
        )
        latitude, longitude = (f"{degrees:.1f}" for degrees in model.centre)
        size = f"{model.magnitude:.1f}"
        raise forms.ValidationError(text.format(size=size, latitude=latitude, longitude=longitude))
    return replace(model, entered=replace(figures, plane=None, model=True))

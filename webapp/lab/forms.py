"""Describing a scenario, a network and an experiment. The science is imported only to check one."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from processing.scenario.sites import posts_at
from processing.scenario.sketch import ImpossibleSource, Sketch
from webapp.access.roles import Visitor
from webapp.jobs.models import Job
from webapp.lab import kinds, networks
from webapp.lab.fields import (
    CornersForm,
    LabForm,
    NetworkForm,
    PostsField,
    ShocksField,
    as_form_error,
    number,
    of_other,
    seed_field,
)
from webapp.network import configuration
from webapp.network.admin.pages import read_upload
from webapp.network.sites import read_sites
from webapp.site.wording import say

if TYPE_CHECKING:
    from processing.scenario.source import Source

BY_MAGNITUDE, DRAWN, PRESET = "magnitude", "drawn", "guerrero"
SQUARES_KM = (20, 30, 40, 50, 60, 80, 100, 150)
_MOST_SCENARIOS = 48


class ScenarioForm(NetworkForm, CornersForm):
    """Cleans to a `source`, its `seed`, and the sources of the `others` of its sequence."""

    mode = forms.ChoiceField(
        choices=[(BY_MAGNITUDE, _("By magnitude")), (DRAWN, _("Draw it")), (PRESET, "Guerrero")],
        widget=forms.RadioSelect,
    )
    title = forms.CharField(label=_("Name"), max_length=80, required=False)
    magnitude = number("magnitude", _("Magnitude (Mw)"))
    latitude = number("latitude", _("Epicentre's latitude"))
    longitude = number("longitude", _("Epicentre's longitude"))
    start = number("start", _("Hypocentre along strike (0 to 1)"))
    seed = seed_field(required=False)
    speed = number("speed", _("Rupture speed (km/s)"))
    rise = number("rise time", _("Mean rise time (s)"))
    hurst = number("hurst", _("Hurst exponent"))
    variation = number("variation", _("Variation of slip"))
    along = number("correlation", _("Correlation along strike (km)"))
    down = number("correlation", _("Correlation down dip (km)"))
    noise = number("noise", _("Noise (1 is usual)"))
    also = ShocksField(required=False, max_length=4000)

    def details(self) -> list[forms.BoundField]:
        names = "seed", "noise", "speed", "rise", "hurst", "variation", "along", "down"
        return [self[name] for name in names]

    def clean(self) -> dict[str, Any]:
        from processing.rupture.medium import slip_medium
        from processing.scenario.guerrero import GUERRERO_SEED, guerrero_source
        from processing.scenario.placing import place, with_details

        data = self.cleaned_data
        if self.errors:
            return data
        sketch, is_preset = self._details(), data["mode"] == PRESET
        with as_form_error():
            if is_preset:
                data["source"] = with_details(guerrero_source(sketch.time), sketch)
            else:
                data["source"] = place(self._placed(sketch))
        network, origin = configuration.current(), data["source"].origin
        model = network.atlas.model_at(origin.latitude, origin.longitude)
        data["source"] = replace(data["source"], medium=slip_medium(model, network.settings))
        data["others"] = self._others()
        if data["seed"] is None:
            data["seed"] = GUERRERO_SEED if is_preset else 0
        data["noise"] = 1.0 if data["noise"] is None else data["noise"]
        return data

    def _others(self) -> list["Source"]:
        from processing.scenario.sequence import check_size, place_beside

        data, others = self.cleaned_data, []
        with as_form_error():
            check_size(data["also"], sum(post.records for post in data["network"].posts))
        for count, shock in enumerate(data["also"], 1):
            try:
                others.append(place_beside(data["source"], shock))
            except ImpossibleSource as error:
                raise of_other(count, say(error.reason)) from None
        return others

    def _pair(self, one: str, other: str) -> tuple[float, float] | None:
        first, second = self.cleaned_data[one], self.cleaned_data[other]
        if (first is None) != (second is None):
            problem = gettext("Give both “{one}” and “{other}”, or neither.")
            labels = {"one": self.fields[one].label, "other": self.fields[other].label}
            raise ValidationError(problem.format(**labels))
        return None if first is None else (first, second)

    def _details(self) -> Sketch:
        data = self.cleaned_data
        return Sketch(
            rupture_speed_km_s=data["speed"],
            rise_time_s=data["rise"],
            hurst=data["hurst"],
            variation=data["variation"],
            correlation_km=self._pair("along", "down"),
        )

    def _placed(self, sketch: Sketch) -> Sketch:
        data, is_drawn = self.cleaned_data, self.cleaned_data["mode"] == DRAWN
        return replace(
            sketch,
            epicentre=self._pair("latitude", "longitude"),
            magnitude=data["magnitude"],
            corners=self.corners() if is_drawn else None,
            start=None if is_drawn else data["start"],
        )


class NewDesignForm(NetworkForm):
    """A copy of a network, or the stations of a file."""

    file = forms.FileField(label=_("Or a station table or StationXML"), required=False)

    def clean_file(self) -> networks.Network | None:
        if not (file := self.cleaned_data["file"]):
            return None
        sites, _warnings = read_upload(file, read_sites)
        with as_form_error():
            posts = networks.checked_size(posts_at(site.station for site in sites))
        switched = (
            replace(p, enabled=s.enabled is not False) for p, s in zip(posts, sites, strict=True)
        )
        return networks.Network(file.name[:80], tuple(switched))


class LayoutForm(CornersForm):
    """The editor's stations, and the `area` of interface that they are tested on."""

    posts = PostsField(required=False)
    square = forms.TypedChoiceField(
        label=_("Squares of about"), coerce=int, choices=[(km, f"{km} km") for km in SQUARES_KM]
    )

    def clean(self) -> dict[str, Any]:
        from processing.scenario.area import Area

        if not self.errors:
            with as_form_error():
                self.cleaned_data["area"] = Area.between(self.corners())
        return self.cleaned_data


class DesignForm(LayoutForm):
    """`opened` is when the network had last been saved, as the page was opened."""

    name = forms.CharField(label=_("Name"), max_length=80)
    opened = forms.CharField(required=False, widget=forms.HiddenInput)


class BatchForm(LabForm):
    count = forms.IntegerField(
        label=_("Scenarios"), min_value=2, max_value=_MOST_SCENARIOS, initial=12
    )
    least = number("magnitude", _("Smallest Mw"), required=True, initial=7.2)
    most = number("magnitude", _("Largest Mw"), required=True, initial=8.4)
    seed = seed_field(initial=1)

    def clean(self) -> dict[str, Any]:
        if not self.errors and self.cleaned_data["least"] > self.cleaned_data["most"]:
            raise ValidationError(gettext("The smallest magnitude is above the largest."))
        return self.cleaned_data


class RecoveryForm(LabForm):
    scenario = forms.TypedChoiceField(label=_("Scenario"), coerce=int)

    def __init__(self, user: Visitor, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, use_required_attribute=False, **kwargs)
        done = Job.objects.visible_to(user).filter(kind=kinds.SCENARIO, state=Job.State.DONE)
        field = self.fields["scenario"]
        assert isinstance(field, forms.ChoiceField)
        self.scenarios = field.choices = list(done.values_list("pk", "title")[:100])

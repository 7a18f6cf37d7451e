"""The form that starts a run: data, start, mesh, weights and stations."""

from dataclasses import astuple
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from processing.earth.sphere import signed_longitude
from processing.errors import InputError
from processing.remarks import Remark
from processing.rupture.kinematic.limits import check_mesh
from processing.rupture.kinematic.results import KinematicResult, Wishes
from processing.settings import describe_settings
from processing.settings.kinematic import KINEMATIC_GROUP
from processing.solutions import Plane
from webapp.access.roles import Visitor
from webapp.events.models import Event
from webapp.jobs.models import Job
from webapp.kinematic.names import SETTING_GROUPS
from webapp.kinematic.runs import Order
from webapp.network import configuration
from webapp.network.setting_fields import plain, setting_field
from webapp.site.fields import number_field
from webapp.site.retelling import retell
from webapp.site.wording import say
from webapp.uploads.hypocentre_form import HYPOCENTRE, HypocentreForm, as_typed
from webapp.uploads.models import UPLOAD

_PLANE = "strike_deg", "dip_deg", "rake_deg"
_SETTINGS = {s.name: s for s in describe_settings() if s.group == KINEMATIC_GROUP}


class _UploadField(forms.ModelChoiceField):
    def label_from_instance(self, obj: Job) -> str:
        return f"{obj.title} ({obj.created:%Y-%m-%d %H:%M})"


class RunForm(HypocentreForm):
    """An empty setting is the network's. `earlier` gives the stations that can be ticked off."""

    title = forms.CharField(label=_("Name (optional)"), max_length=200, required=False)
    task = forms.ChoiceField(
        label=_("What to do"),
        choices=[("invert", _("Invert the data")), ("assess", _("Show the upload's FSP model"))],
    )
    strike_deg = number_field(_("Strike (°)"), 0, 360)
    dip_deg = number_field(_("Dip (°)"), 1, 90)
    rake_deg = number_field(_("Rake (°)"), -180, 360)
    magnitude = number_field(_("Expected Mw"), 5, 10)

    def __init__(
        self,
        user: Visitor,
        event: Event | None,
        order: Order,
        earlier: KinematicResult | None,
        data: Any = None,
    ) -> None:
        super().__init__(data, label_suffix="", initial=_initial(order))
        self.event, self._network = event, configuration.current().settings
        self.fields["upload"] = _UploadField(
            Job.objects.visible_to(user).filter(kind=UPLOAD).brief(),
            label=_("Files"),
            required=event is None,
            empty_label=gettext("None: only the event's offsets") if event else "–",
        )
        names = [fit.name for fit in earlier.waves] if earlier else []
        names += [fit.observed.station for fit in earlier.rupture.fits] if earlier else []
        self.fields["without"] = forms.MultipleChoiceField(
            choices=[(name, name) for name in dict.fromkeys([*names, *order.wishes.without])],
            widget=forms.CheckboxSelectMultiple,
            required=False,
        )
        for _title, labels in SETTING_GROUPS:
            for name, label in labels.items():
                field = setting_field(_SETTINGS[name], getattr(self._network, name))
                field.show_hidden_initial, field.label = False, label
                field.help_text = gettext(_SETTINGS[name].explanation)
                self.fields[name] = field

    def start_fields(self) -> list[forms.BoundField]:
        return self.hypocentre_fields() + [self[name] for name in (*_PLANE, "magnitude")]

    def groups(self) -> list[tuple[Any, list[forms.BoundField]]]:
        return [(title, [self[name] for name in labels]) for title, labels in SETTING_GROUPS]

    def clean(self) -> None:
        if len(self.left_empty(HYPOCENTRE)) < len(HYPOCENTRE):
            self.read_hypocentre()
        empty = self.left_empty(_PLANE)
        for name in empty if len(empty) < len(_PLANE) else ():
            self.add_error(name, gettext("This goes with the boxes beside it."))
        if self.errors:
            return
        try:
            settings = self.order().settings
            check_mesh(max(settings.kinematic_columns, 1), max(settings.kinematic_rows, 1))
        except InputError as error:
            (cause,) = error.args
            self.add_error(None, say(cause) if isinstance(cause, Remark) else retell(cause))

    def order(self) -> Order:
        typed, plane = self.cleaned_data, None
        if typed["dip_deg"] is not None:
            rake_deg = signed_longitude(typed["rake_deg"])
            plane = Plane(typed["strike_deg"] % 360, typed["dip_deg"], rake_deg)
        changes = {name: typed[name] for name in _SETTINGS if typed[name] is not None}
        return Order(
            settings=self._network.changed(changes),
            upload=typed["upload"].pk if typed["upload"] else None,
            event=self.event.pk if self.event else None,
            event_kind=self.event.run.kind if self.event else "",
            wishes=Wishes(self.origin, plane, typed["magnitude"], tuple(typed["without"])),
            changes=changes,
            assesses=typed["task"] == "assess",
            overrides={name: dict(own) for name, own in configuration.current().overrides.items()},
        )

    def chosen_title(self) -> str:
        typed = self.cleaned_data
        if self.event and not typed["title"]:
            return gettext("Event {number}").format(number=self.event.pk)
        return str(typed["title"] or typed["upload"].title)


def _initial(order: Order) -> dict[str, Any]:
    wishes = order.wishes
    initial: dict[str, Any] = {
        "upload": order.upload,
        "task": "assess" if order.assesses else "invert",
        "magnitude": wishes.magnitude,
        "without": list(wishes.without),
        **{name: plain(value) for name, value in order.changes.items()},
        **as_typed(wishes.origin),
    }
    return initial | (dict(zip(_PLANE, astuple(wishes.plane), strict=True)) if wishes.plane else {})

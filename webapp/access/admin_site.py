"""The admin as a whole: who gets in, its menu and its first page."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext_lazy as _

from webapp.access.merging_admin import MergingAdmin
from webapp.access.roles import Role, role_of

# In the order in which a network is set up. A model that is not named here goes in the last.
_SECTIONS = (
    (_("Network"), ("Station", "Source", "Mountpoint")),
    (_("Messages"), ("Recipient", "TargetCity", "Subscription", "Delivery")),
    (_("Land and sea"), ("Region", "Basin", "Vs30Map", "Bathymetry", "FloodGrid")),
    (_("Tuning"), ("Threshold", "Trial", "ThresholdChange", "Proposal", "CatalogueMagnitude")),
    (_("Access"), ("User",)),
)


class Site(admin.AdminSite):
    """A ModelAdmin may have `summary()`: a sentence about its state, for the first page."""

    site_title = site_header = "Vigía"
    index_title = _("Administration")
    index_template = "access/admin_index.html"
    app_index_template = "access/admin_index.html"
    final_catch_all_view = False

    def register(self, model_or_iterable: Any, admin_class: Any = None, **options: Any) -> None:
        """Whichever app a model is of, its forms merge with what was saved meanwhile."""
        own = admin_class or admin.ModelAdmin
        bases = (MergingAdmin, own) if own is not admin.ModelAdmin else (MergingAdmin,)
        merging = type(own.__name__, bases, {"__module__": own.__module__})
        super().register(model_or_iterable, merging, **options)

    def has_permission(self, request: HttpRequest) -> bool:
        return role_of(request.user) >= Role.OPERATOR

    def login(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        """There is one form that takes passwords, so that one limit guards them all."""
        return redirect("admin:index" if self.has_permission(request) else "sign-in")

    def password_change(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return redirect("password")

    def index(self, request: HttpRequest, extra_context: Any = None) -> TemplateResponse:
        apps = self.get_app_list(request)
        for entry in (entry for app in apps for entry in app["models"]):
            entry["summary"] = getattr(self.get_model_admin(entry["model"]), "summary", "")
        return super().index(request, {"app_list": apps})

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        """Models grouped by what they are for, which is not by their Django app."""
        apps = super().get_app_list(request, app_label)
        left = {model["object_name"]: model for app in apps for model in app["models"]}
        sections: list[dict[str, Any]] = [
            {"name": title, "models": [left.pop(name) for name in names if name in left]}
            for title, names in _SECTIONS
        ]
        sections[-1]["models"] += left.values()
        return [section for section in sections if section["models"]]

"""The admin as a whole: who gets in, its menu and its first page."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from webapp.access.merging_admin import MergingAdmin
from webapp.access.roles import Role, role_of

# The order in which a network is set up. Other apps and models come between and after, by name.
_APP_RANKS = {"network": -2, "trials": -1, "auth": 1}
_FIRST_MODELS = (
    "Station",
    "Source",
    "Mountpoint",
    "Region",
    "Basin",
    "Vs30Map",
    "Threshold",
    "ThresholdChange",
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
        apps = super().get_app_list(request, app_label)
        ranks = {name: rank for rank, name in enumerate(_FIRST_MODELS)}
        for app in apps:
            app["models"].sort(key=lambda model: ranks.get(model["object_name"], len(ranks)))
            if app["app_label"] == "auth":
                app["name"] = gettext("Access")
        return sorted(apps, key=lambda app: _APP_RANKS.get(app["app_label"], 0))

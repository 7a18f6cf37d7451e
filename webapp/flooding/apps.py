"""Names the app in the admin."""

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class FloodingConfig(AppConfig):
    name = "webapp.flooding"
    verbose_name = _("Flooding")

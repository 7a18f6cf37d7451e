"""Users' roles, recent attempts to sign in, and marks on what must stay closed."""

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


class Role(models.IntegerChoices):
    """Each may do all that the ones before it may, so roles compare with `>=`."""

    PUBLIC = 0, _("Public")
    ANALYST = 10, _("Analyst")
    OPERATOR = 20, _("Operator")
    ADMINISTRATOR = 30, _("Administrator")


class Grant(models.Model):
    """The role of an analyst or an operator. Administrators are Django's superusers."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, primary_key=True)
    role = models.PositiveSmallIntegerField(choices=Role)

    def __str__(self) -> str:
        return f"{self.user}: {self.get_role_display()}"


class Attempt(models.Model):
    """A try at a password. It counts as failed from its start until it has succeeded."""

    account = models.CharField(max_length=64, db_index=True, help_text="A digest of the name.")
    address = models.CharField(max_length=64, db_index=True)
    known_browser = models.CharField(max_length=32, blank=True)
    time = models.DateTimeField(default=timezone.now, db_index=True)

    def __str__(self) -> str:
        return f"attempt from {self.address} at {self.time}"


class FirstPassword(models.Model):
    """Marks the user whose password is still the one that `prepare` made and wrote down."""

    user = models.OneToOneField(
        settings.AUTH_USER_MODEL, models.CASCADE, primary_key=True, related_name="first_password"
    )

    def __str__(self) -> str:
        return f"first password of {self.user}"


class PrivateDrill(models.Model):
    """Marks a drill of an analyst's own making, which even a demonstration does not open."""

    run = models.OneToOneField(
        "events.Run", models.CASCADE, primary_key=True, related_name="private"
    )

    def __str__(self) -> str:
        return f"private drill {self.run_id}"

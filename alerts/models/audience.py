"""The cities that are warned, and the recipients of messages."""

from django.conf import settings
from django.db import models
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from alerts.models.ground import Amplified, between, vs30_field
from alerts.sealing import seal, unseal
from processing.shaking.cities import City


class TargetCityQuerySet(models.QuerySet["TargetCity"]):
    def load(self) -> tuple[City, ...]:
        return tuple(row.load() for row in self)


class TargetCity(Amplified):
    name = models.CharField(_("name"), max_length=80, unique=True)
    name_es = models.CharField(
        _("name in Spanish"), max_length=80, blank=True, help_text=_("If it differs.")
    )
    latitude = models.FloatField(_("latitude"), validators=between(-90, 90))
    longitude = models.FloatField(_("longitude"), validators=between(-180, 180))
    site_factor = models.FloatField(
        _("site factor"),
        default=1.0,
        validators=between(0.1, 30),
        help_text=_("How many times harder than rock its ground shakes."),
    )
    vs30_m_s = vs30_field(
        _("Vs30 (m/s)"), _("If it is known. It replaces the site factor, except in a basin.")
    )
    mapped_vs30_m_s = models.FloatField(_("Vs30 of the map (m/s)"), null=True, editable=False)

    objects = TargetCityQuerySet.as_manager()

    class Meta:
        ordering = ["name"]
        verbose_name = _("target city")
        verbose_name_plural = _("target cities")

    def __str__(self) -> str:
        return self.load().name_in(get_language() or "en")

    def load(self) -> City:
        return City(
            self.name,
            self.latitude,
            self.longitude,
            self.site_factor,
            self.name_es,
            self.vs30_m_s,
            self.amplification,
            self.mapped_vs30_m_s,
        )


class RecipientQuerySet(models.QuerySet["Recipient"]):
    def on_duty(self) -> "RecipientQuerySet":
        return self.filter(models.Q(operator=True) | models.Q(notices=True), enabled=True)


class Recipient(models.Model):
    """One address on one channel. `not_before` is when its service allows the next message.

    Every text has failed from `failing_since` on, the last with `problem`.
    """

    class Channel(models.TextChoices):
        EMAIL = "email", _("E-mail")
        TELEGRAM = "telegram", _("Telegram")
        WEBHOOK = "webhook", _("Webhook")

    class Level(models.IntegerChoices):
        ACTIVATION = 10, _("Every earthquake detected")
        PREVENTIVE = 20, _("Preventive alerts, tsunami information, and above")
        PUBLIC = 30, _("Public alerts and tsunami threats")
        THREAT = 40, _("Tsunami threats only")
        NOTHING = 100, _("No bulletins")

    name = models.CharField(_("name"), max_length=120)
    channel = models.CharField(_("channel"), max_length=16, choices=Channel)
    address = models.CharField(
        _("address"),
        max_length=500,
        help_text=_("An e-mail address, a Telegram chat id or @channel, or a webhook's URL."),
    )
    sealed_secret = models.TextField(blank=True, editable=False)
    language = models.CharField(
        _("language"), max_length=8, choices=settings.LANGUAGES, default="es"
    )
    level = models.PositiveSmallIntegerField(
        _("level"),
        choices=Level,
        default=Level.PREVENTIVE,
        help_text=_("Once told of an earthquake, a recipient gets all its later bulletins."),
    )
    cities = models.ManyToManyField(
        TargetCity,
        blank=True,
        verbose_name=_("cities"),
        help_text=_("Only alerts for these cities. Choose none for everywhere."),
    )
    radius_km = models.PositiveIntegerField(
        _("radius (km)"),
        default=100,
        validators=between(0, 20000),
        help_text=_("An earthquake this near one of those cities is in the region too."),
    )
    drills = models.BooleanField(_("receives drills"), default=False)
    pdf = models.BooleanField(
        _("receives PDFs"), default=True, help_text=_("After the text, by e-mail or Telegram.")
    )
    operator = models.BooleanField(
        _("receives unconfirmed events"),
        default=False,
        help_text=_("Those that only GNSS has seen. For the duty desk, who must confirm them."),
    )
    notices = models.BooleanField(
        _("receives operators' notices"),
        default=False,
        help_text=_("Such as a station or a link that is down."),
    )
    enabled = models.BooleanField(_("enabled"), default=True)
    disabled_because = models.TextField(_("disabled because"), blank=True, editable=False)
    not_before = models.DateTimeField(null=True, blank=True, editable=False)
    failing_since = models.DateTimeField(null=True, blank=True, editable=False)
    problem = models.TextField(blank=True, editable=False)

    objects = RecipientQuerySet.as_manager()

    class Meta:
        ordering = ["name", "id"]
        verbose_name = _("recipient")
        verbose_name_plural = _("recipients")

    def __str__(self) -> str:
        return self.name

    @property
    def is_on_duty(self) -> bool:
        return self.operator or self.notices

    @property
    def is_broadcast(self) -> bool:
        """A Telegram channel that anybody may follow."""
        return self.channel == self.Channel.TELEGRAM and self.address.startswith("@")

    @property
    def secret(self) -> str:
        """What a webhook's messages are signed with. Raises SecretKeyChanged."""
        return unseal(self.sealed_secret)

    @secret.setter
    def secret(self, text: str) -> None:
        self.sealed_secret = seal(text)

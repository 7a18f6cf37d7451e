"""Where live data come from."""

import re
from collections.abc import Callable
from pathlib import Path

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator, URLValidator, validate_ipv46_address
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from alerts.models.ground import between
from alerts.sealing import seal, unseal
from webapp.network.models.stations import Station

_HOST_NAME = RegexValidator(r"\A[A-Za-z0-9_]([A-Za-z0-9_-]{0,62}\.?)*+\Z")
_WORD = r"[A-Za-z0-9?*_-]"
_SELECTOR = re.compile(rf"{_WORD}{{1,8}}\.{_WORD}{{1,16}}(\.{_WORD}{{0,8}}\.{_WORD}{{1,8}})?")


class Source(models.Model):
    class Kind(models.TextChoices):
        SEEDLINK = "seedlink", _("SeedLink server")
        FOLDER = "folder", _("Watched folder")
        NTRIP = "ntrip", _("GNSS from an NTRIP caster")
        TCP = "tcp", _("GNSS from a TCP port")
        POLLED = "polled", _("Address of a tide gauge or a buoy")

    class Protocol(models.TextChoices):
        AUTO = "auto", _("The newest that the server speaks")
        V3 = "3", "SeedLink 3"
        V4 = "4", "SeedLink 4"

    class Dialect(models.TextChoices):
        AUTO = "auto", _("Are as the stream says")
        NMEA_PPP = "ppp", _("Are PPP, though their NMEA says “single point” (BNC)")
        GPS_TIME = "GPST", _("Are RTKLIB’s, in GPS time")
        UTC = "UTC", _("Are RTKLIB’s, in UTC")

    name = models.CharField(_("name"), max_length=100, unique=True)
    kind = models.CharField(_("kind"), max_length=8, choices=Kind, default=Kind.SEEDLINK)
    enabled = models.BooleanField(_("enabled"), default=True)
    exercise = models.BooleanField(
        _("exercise"),
        default=False,
        help_text=_("Its data are made up or recorded. What is found in them is a drill."),
    )

    host = models.CharField(_("host"), max_length=253, blank=True)
    port = models.PositiveIntegerField(_("port"), default=18000, validators=between(1, 65535))
    protocol = models.CharField(
        _("protocol"), max_length=4, choices=Protocol, default=Protocol.AUTO
    )
    selectors = models.TextField(
        _("streams"),
        blank=True,
        help_text=_(
            "NET.STA or NET.STA.LOC.CHA, one a line, with * and ? as wildcards: IG.*.*.HN?. "
            "Left empty, every enabled station is asked for."
        ),
    )

    tls = models.BooleanField("TLS", default=False, help_text=_("The certificate is verified."))
    user = models.CharField(
        _("user name"),
        max_length=200,
        blank=True,
        validators=[RegexValidator(":", _("A user name cannot hold a colon."), inverse_match=True)],
    )
    sealed_password = models.TextField(blank=True, editable=False)
    dialect = models.CharField(
        _("ready-made positions"),
        max_length=4,
        choices=Dialect,
        default=Dialect.AUTO,
        help_text=_("RTCM 3, NMEA and RTKLIB’s solution lines are told apart by themselves."),
    )

    url = models.CharField(
        _("address"),
        max_length=500,
        blank=True,
        db_default="",
        default="",
        help_text=_(
            "It must give the layout of the IOC, the NDBC or CO-OPS, or a table of time and "
            "height_m. {start} and {end} stand for the times that are wanted."
        ),
    )
    path = models.CharField(_("folder"), max_length=500, blank=True)
    station = models.ForeignKey(
        Station,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="sources",
        verbose_name=_("station"),
        help_text=_(
            "Whose data these are. A TCP port with only ephemerides or corrections has none."
        ),
    )
    converter = models.CharField(_("converter"), max_length=100, blank=True)

    class Meta:
        verbose_name = _("source")
        verbose_name_plural = _("sources")
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        checks: dict[str, Callable[[], dict[str, str]]] = {
            self.Kind.FOLDER: self._folder_errors,
            self.Kind.POLLED: self._address_errors,
        }
        if errors := checks.get(self.kind, self._server_errors)():
            raise ValidationError(errors)

    @property
    def is_gnss(self) -> bool:
        return self.kind in (self.Kind.NTRIP, self.Kind.TCP)

    @property
    def password(self) -> str:
        """Raises SecretKeyChanged."""
        return unseal(self.sealed_password)

    @password.setter
    def password(self, text: str) -> None:
        self.sealed_password = seal(text)

    def selector_list(self) -> tuple[str, ...]:
        """Each `NET.STA` or `NET.STA.LOC.CHA`. None at all means every enabled station."""
        return tuple(self.selectors.replace(",", " ").split())

    def allowed_folder(self) -> Path | None:
        """The folder with its links resolved, if it lies under a root of SOURCE_ROOTS.

        Ask at each use: both the links and the roots may have changed since it was saved.
        """
        try:
            folder = Path(self.path).resolve()
        except (OSError, RuntimeError, ValueError):
            return None
        roots = (Path(root).resolve() for root in settings.SOURCE_ROOTS)
        allowed = Path(self.path).is_absolute() and any(map(folder.is_relative_to, roots))
        return folder if allowed else None

    def converter_command(self) -> tuple[str, ...] | None:
        """The program and arguments that the server's configuration gives under that name."""
        command = settings.CONVERTERS.get(self.converter)
        return tuple(command) if command else None

    def _server_errors(self) -> dict[str, str]:
        errors = {}
        if not _is_host(self.host):
            errors["host"] = gettext("Give a host's name or IP address, without the port.")
        selectors = () if self.is_gnss else self.selector_list()
        if odd := [word for word in selectors if not _SELECTOR.fullmatch(word)]:
            message = gettext("“{text}” is neither NET.STA nor NET.STA.LOC.CHA.")
            errors["selectors"] = message.format(text=odd[0])
        return errors

    def _address_errors(self) -> dict[str, str]:
        errors = {}
        try:
            URLValidator(["http", "https"])(self.url)
        except ValidationError:
            errors["url"] = gettext("Give a whole address, which begins with https:// or http://.")
        if self.station is None or not self.station.load().gauge_kind:
            errors["station"] = gettext("Choose a station that is marked as a gauge of sea level.")
        return errors

    def _folder_errors(self) -> dict[str, str]:
        errors = {}
        if self.allowed_folder() is None:
            message = gettext("Give the full path of a folder under {roots}.")
            errors["path"] = message.format(roots=", ".join(map(str, settings.SOURCE_ROOTS)))
        if self.station_id is None:
            errors["station"] = gettext("Choose the station that writes to this folder.")
        if self.converter and self.converter_command() is None:
            errors["converter"] = gettext("The server's configuration has no such converter.")
        return errors


class Mountpoint(models.Model):
    """One stream of a caster."""

    source = models.ForeignKey(
        Source,
        models.CASCADE,
        related_name="mountpoints",
        limit_choices_to={"kind": Source.Kind.NTRIP},
        verbose_name=_("source"),
    )
    name = models.CharField(
        _("mountpoint"),
        max_length=100,
        validators=[
            RegexValidator(
                r"\A[!-.0-~][!-~]*\Z", _("Give its name alone, with no space or first /.")
            )
        ],
    )
    station = models.ForeignKey(
        Station,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="mountpoints",
        verbose_name=_("station"),
        help_text=_("Left empty, it gives ephemerides or corrections to every station."),
    )

    class Meta:
        verbose_name = _("mountpoint")
        verbose_name_plural = _("mountpoints")
        ordering = ["source__name", "name"]
        constraints = [models.UniqueConstraint(fields=["source", "name"], name="one_mountpoint")]

    def __str__(self) -> str:
        return f"{self.source}/{self.name}"


def _is_host(text: str) -> bool:
    for validate in (validate_ipv46_address, _HOST_NAME):
        try:
            validate(text)
        except ValidationError:
            continue
        return True
    return False

"""Stations and their channels."""

import math
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models, transaction
from django.dispatch import Signal
from django.utils.translation import gettext_lazy as _

from alerts.models.ground import between, vs30_field
from processing import stations
from processing.formats.contents import Instrument
from processing.stations import ANY, GaugeKind, Quantity
from webapp.access.roles import Role, role_of

# Codes become names of files in the archive and words of SeedLink commands.
_CODE = RegexValidator(
    r"\A[A-Za-z0-9][A-Za-z0-9_-]*\Z", _("Use letters and digits, with - or _ between them.")
)
_CODE_OR_ANY = RegexValidator(r"\A(\*|[A-Za-z0-9]*)\Z", _("Use letters and digits, or * alone."))


# Sent inside the transaction that saves a `station` under a new name, with how it was `before`.
station_named = Signal()


def _usable_gain(value: float) -> None:
    if value == 0 or not math.isfinite(value):
        raise ValidationError(_("A gain cannot be zero. A negative one reverses the polarity."))


class StationQuerySet(models.QuerySet["Station"]):
    def enabled(self) -> "StationQuerySet":
        return self.filter(enabled=True)

    def open(self) -> "StationQuerySet":
        """Those that the public may be told about."""
        return self.filter(restricted=False)

    def with_open_waveforms(self) -> "StationQuerySet":
        return self.open().filter(open_waveforms=True)

    def visible_to(self, user: Any) -> "StationQuerySet":
        return self.all() if role_of(user) >= Role.ANALYST else self.open()

    def with_responses(self) -> "StationQuerySet":
        return self.prefetch_related(models.Prefetch("channels", Channel.objects.defer(None)))

    def named(self, station_id: str) -> "StationQuerySet":
        """The one that results call `NETWORK.CODE`, or `CODE`."""
        network, _dot, code = station_id.rpartition(".")
        return self.filter(network=network, code=code)


class Station(models.Model):
    network = models.CharField(
        _("network code"),
        max_length=8,
        blank=True,
        validators=[_CODE],
        help_text=_("Left empty, it matches records of any network."),
    )
    code = models.CharField(_("station code"), max_length=16, validators=[_CODE])
    town = models.CharField(
        _("town"), max_length=100, blank=True, help_text=_("The place's name, for people.")
    )
    label = models.CharField(
        _("label"), max_length=100, blank=True, help_text=_("Its name in pick files, if another.")
    )
    latitude = models.FloatField(_("latitude (°)"), validators=between(-90, 90))
    longitude = models.FloatField(_("longitude (°)"), validators=between(-180, 180))
    elevation_m = models.FloatField(
        _("elevation (m)"), default=0.0, validators=between(-12_000, 9_000)
    )
    vs30_m_s = vs30_field(
        _("Vs30 (m/s)"), _("The speed of S waves in its top 30 m, if it is known.")
    )
    sea_level = models.CharField(
        _("sea level"),
        max_length=16,
        blank=True,
        db_default="",
        default="",
        choices=[
            (GaugeKind.TIDE_GAUGE.value, _("Tide gauge")),
            (GaugeKind.BUOY.value, _("Buoy, or gauge on the sea floor")),
        ],
        help_text=_("A gauge’s samples in metres are sea level, and never ground motion."),
    )
    enabled = models.BooleanField(
        _("enabled"), default=True, help_text=_("Only enabled stations are monitored.")
    )
    restricted = models.BooleanField(
        _("restricted"),
        default=False,
        help_text=_("The public is shown neither its position nor its measurements."),
    )
    open_waveforms = models.BooleanField(
        _("open waveforms"),
        default=False,
        help_text=_("Anybody may download all its waveforms. Otherwise they need a sign-in."),
    )

    objects = StationQuerySet.as_manager()

    class Meta:
        verbose_name = _("station")
        verbose_name_plural = _("stations")
        ordering = ["network", "code"]
        constraints = [models.UniqueConstraint(fields=["network", "code"], name="one_station")]

    def __str__(self) -> str:
        """The id by which results name it."""
        return f"{self.network}.{self.code}" if self.network else self.code

    @transaction.atomic
    def save(self, *arguments: Any, **options: Any) -> None:
        # So that lifting a restriction later does not open them unasked.
        self.open_waveforms = self.open_waveforms and not self.restricted
        before = Station.objects.select_for_update().filter(pk=self.pk).first() if self.pk else None
        super().save(*arguments, **options)
        if str(before or "") != str(self):
            station_named.send(Station, station=self, before=before)

    def load(self) -> stations.Station:
        return stations.Station(
            code=self.code,
            latitude=self.latitude,
            longitude=self.longitude,
            network=self.network,
            elevation_m=self.elevation_m,
            label=self.label,
            channels=tuple(channel.load() for channel in self.channels.all()),
            vs30_m_s=self.vs30_m_s,
            sea_level=GaugeKind(self.sea_level) if self.sea_level else None,
        )


class FormerName(models.Model):
    """What is stored under it is the station's, up to the time when another station took it."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="former_names")
    network = models.CharField(max_length=8, blank=True)
    code = models.CharField(max_length=16)
    until = models.DateTimeField(null=True, blank=True)
    has_records = models.BooleanField(default=True)

    class Meta:
        verbose_name = _("former name")
        verbose_name_plural = _("former names")
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.network}.{self.code}" if self.network else self.code


class _Channels(models.Manager["Channel"]):
    def get_queryset(self) -> models.QuerySet["Channel"]:
        """A response's stages run to tens of kilobytes, and only exports need them."""
        return super().get_queryset().defer("response")


class Channel(models.Model):
    """The calibration of a channel over one epoch, and what `Instrument` keeps of it."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="channels")
    location = models.CharField(
        _("location"), max_length=8, blank=True, default=ANY, validators=[_CODE_OR_ANY]
    )
    code = models.CharField(_("channel"), max_length=8, default=ANY, validators=[_CODE_OR_ANY])
    quantity = models.CharField(
        _("measures"),
        max_length=8,
        choices=[
            (Quantity.ACCELERATION.value, _("Acceleration (m/s²)")),
            (Quantity.VELOCITY.value, _("Velocity (m/s)")),
            (Quantity.DISPLACEMENT.value, _("GNSS position, or sea level (m)")),
        ],
    )
    counts_per_unit = models.FloatField(_("counts per unit"), validators=[_usable_gain])
    azimuth_deg = models.FloatField(
        _("azimuth (°)"), null=True, blank=True, validators=between(-360, 360)
    )
    dip_deg = models.FloatField(_("dip (°)"), null=True, blank=True, validators=between(-90, 90))
    start = models.DateTimeField(_("from (UTC)"), null=True, blank=True)
    end = models.DateTimeField(_("until (UTC)"), null=True, blank=True)
    poles = models.JSONField(default=list, blank=True)
    zeros = models.JSONField(default=list, blank=True)
    gain_hz = models.FloatField(default=1.0)
    depth_m = models.FloatField(default=0.0)
    rate_hz = models.FloatField(null=True, blank=True)
    sensor = models.CharField(max_length=200, blank=True, default="")
    response = models.TextField(blank=True, default="")

    objects = _Channels()

    class Meta:
        verbose_name = _("channel")
        verbose_name_plural = _("channels")
        ordering = ["location", "code", "start", "id"]

    def __str__(self) -> str:
        return f"{self.location}.{self.code}"

    def clean(self) -> None:
        if self.start and self.end and self.end <= self.start:
            raise ValidationError({"end": _("An epoch must end after it begins.")})

    def load(self) -> stations.Channel:
        return stations.Channel(
            code=self.code,
            quantity=Quantity(self.quantity),
            counts_per_unit=self.counts_per_unit,
            location=self.location,
            azimuth_deg=self.azimuth_deg,
            dip_deg=self.dip_deg,
            start=self.start.timestamp() if self.start else None,
            end=self.end.timestamp() if self.end else None,
            poles=tuple((real, imaginary) for real, imaginary in self.poles),
            zeros=tuple((real, imaginary) for real, imaginary in self.zeros),
            gain_hz=self.gain_hz,
        )

    def load_instrument(self, with_response: bool = True) -> Instrument:
        start = self.start.timestamp() if self.start else None
        response = self.response if with_response else ""
        details = self.depth_m, self.rate_hz, self.sensor, response
        return Instrument(self.location, self.code, start, *details)


class ImportPreview(models.Model):
    """Stations that were read, until an operator accepts them or a day has passed."""

    content = models.JSONField()
    created = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return f"import preview {self.pk}"

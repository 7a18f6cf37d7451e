"""Coordinates and gains that the user types. They become a station table among the files."""

from dataclasses import dataclass
from typing import Any

from django import forms
from django.core.files.base import ContentFile
from django.utils.translation import gettext

from processing.earth.sphere import signed_longitude
from processing.formats.contents import Site
from processing.formats.station_export import write_station_table
from processing.stations import Channel, Quantity, Station
from webapp.site.fields import number_field
from webapp.uploads.inventory import Inventory, StationEntry, Ungained

# More than these are better given as a table, and would pass Django's limit on fields.
_MOST_STATIONS, _MOST_INSTRUMENTS = 60, 6
_UNITS = [(Quantity.VELOCITY, "m/s"), (Quantity.ACCELERATION, "m/s²"), (Quantity.DISPLACEMENT, "m")]


@dataclass(frozen=True)
class _Gain:
    instrument: Ungained
    value: forms.BoundField
    unit: forms.BoundField


@dataclass(frozen=True)
class _Row:
    """`place` is the latitude and longitude, or empty where they are known."""

    station: StationEntry
    place: tuple[forms.BoundField, ...]
    gains: tuple[_Gain, ...]


class MetadataForm(forms.Form):
    """Boxes for what each station lacks. Any may be left empty."""

    def __init__(self, inventory: Inventory, data: Any = None) -> None:
        super().__init__(data, label_suffix="")
        lacking = [s for s in inventory.stations if s.latitude is None or s.ungained]
        self.rows = [self._row(station) for station in lacking[:_MOST_STATIONS]]
        self.left_out = len(lacking) - len(self.rows)

    def clean(self) -> None:
        if self.errors:
            return
        sites = [Site(station) for row in self.rows if (station := self._station(row))]
        if not sites and not self.errors:
            self.add_error(None, gettext("Nothing has been typed."))
        self.table = ContentFile(write_station_table(sites), "typed-metadata.csv")

    def _row(self, station: StationEntry) -> _Row:
        place: tuple[forms.BoundField, ...] = ()
        if station.latitude is None:
            place = (
                self._number(f"{station.id}:latitude", gettext("Latitude"), -90, 90),
                self._number(f"{station.id}:longitude", gettext("Longitude"), -180, 360),
            )
        gains = (self._gain(station, one) for one in station.ungained[:_MOST_INSTRUMENTS])
        return _Row(station, place, tuple(gains))

    def _gain(self, station: StationEntry, instrument: Ungained) -> _Gain:
        name = f"{station.id}.{instrument.location}.{instrument.codes[0]}"
        label = gettext("Gain of {channels}, in counts").format(channels=" ".join(instrument.codes))
        if instrument.location:
            label += f" ({instrument.location})"
        self.fields[f"{name}:unit"] = forms.ChoiceField(
            label=gettext("Per"), choices=_UNITS, initial=instrument.quantity, required=False
        )
        return _Gain(
            instrument, self._number(f"{name}:gain", label, 1e-9, 1e15), self[f"{name}:unit"]
        )

    def _number(self, name: str, label: str, low: float, high: float) -> forms.BoundField:
        self.fields[name] = number_field(label, low, high)
        return self[name]

    def _station(self, row: _Row) -> Station | None:
        typed, entry = self.cleaned_data, row.station
        channels = tuple(
            Channel(
                code,
                Quantity(typed[gain.unit.name] or gain.instrument.quantity),
                typed[gain.value.name],
                gain.instrument.location,
            )
            for gain in row.gains
            for code in gain.instrument.codes
            if typed[gain.value.name]
        )
        place = [typed[field.name] for field in row.place]
        if not channels and all(value is None for value in place):
            return None
        latitude, longitude = place or (entry.latitude, entry.longitude)
        if latitude is None or longitude is None:
            empty = row.place[latitude is not None]
            self.add_error(empty.name, gettext("Give both the latitude and the longitude."))
            return None
        where = latitude, signed_longitude(longitude)
        return Station(entry.code, *where, entry.network, entry.elevation_m, channels=channels)

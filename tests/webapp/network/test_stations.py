import io

import obspy
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from obspy.io.stationxml.core import validate_stationxml

from webapp.network import configuration
from webapp.network.models import Station
from webapp.network.sites import stored_site

STATIONS = "/admin/network/station/"
HEADER = "network,station,latitude,longitude,town,channel,counts_per_unit,unit\n"
TWO = HEADER + (
    "IG,acap,16.8,-99.9,<b>Acapulco</b>,HNZ,1000,m/s**2\n"
    "IG,acap,16.8,-99.9,,HNE,1000,m/s**2\n"
    "IG,PNIG,16.4,-98.1,,,,\n"
)


def preview(client, content):
    file = SimpleUploadedFile("mine.csv", content.encode() if isinstance(content, str) else content)
    return client.post(f"{STATIONS}import/", {"file": file})


def confirm(client, shown):
    form = {"upload": shown.context["preview"], "version": shown.context["version"]}
    return client.post(f"{STATIONS}import/", form)


def stored():
    return [stored_site(row) for row in Station.objects.all()]


def test_a_preview_saves_nothing_and_consent_saves_it_all(operator):
    shown = preview(operator, TWO)
    assert "&lt;b&gt;Acapulco" in shown.text
    assert not stored()
    confirm(operator, shown)
    acap, pnig = configuration.current().stations
    assert (acap.id, pnig.id, len(acap.channels)) == ("IG.ACAP", "IG.PNIG", 2)


def test_the_preview_says_what_changes_and_what_is_refused_and_why(operator):
    confirm(operator, preview(operator, TWO))
    rows = ",ACAP,16.9,-99.9,,HNZ,2000,m/s**2\nIG,../X,16,-99,,,,\nIG,FAR,96,-99,,,,\n"
    shown = preview(operator, HEADER + rows)
    (changed,) = shown.context["plan"].changed
    assert [(d.old, d.new) for d in changed.differences] == [
        (16.8, 16.9),
        ("1000 / (m/s2)", "2000 / (m/s2)"),
    ]
    assert "IG.../X is refused. Station code: Use letters" in shown.text
    assert "Row 4 (FAR): latitude" in shown.text
    confirm(operator, shown)
    acap, _ = stored()
    assert acap.town == "<b>Acapulco</b>"
    assert {c.code: c.counts_per_unit for c in acap.station.channels} == {"HNE": 1000, "HNZ": 2000}


def test_a_code_that_two_networks_share_is_not_guessed(operator):
    for network in ("IG", "MX"):
        Station.objects.create(network=network, code="ACAP", latitude=1, longitude=1)
    assert preview(operator, "station,lat,lon\nACAP,16.8,-99.9\n").context["plan"].refused


@pytest.mark.parametrize("content", [b"\0\1\2" * 99, "<FDSNStationXML><Net", HEADER])
def test_a_bad_file_is_named_and_costs_nothing(operator, content):
    confirm(operator, preview(operator, TWO))
    before = stored()
    assert "mine.csv cannot be used: " in preview(operator, content).text
    assert stored() == before


def test_a_preview_that_is_out_of_date_is_shown_again(operator):
    shown = preview(operator, TWO)
    Station.objects.create(network="IG", code="ACAP", latitude=1, longitude=1)
    again = confirm(operator, shown)
    assert len(again.context["plan"].changed) == Station.objects.count() == 1


@pytest.mark.parametrize("export", ["stations.xml", "stations.csv"])
def test_obspys_inventory_survives_import_export_and_import(operator, export):
    content = io.BytesIO()
    inventory = obspy.read_inventory()
    inventory.write(content, "STATIONXML")
    confirm(operator, preview(operator, content.getvalue()))
    Station.objects.filter(code="WET").update(restricted=True)
    before, time = stored(), obspy.UTCDateTime(2009, 8, 24)
    theirs = inventory.get_response("BW.RJOB..EHZ", time).instrument_sensitivity.value
    assert before[0].station.channel("", "EHZ", time.timestamp).counts_per_unit == theirs
    exported = operator.get(STATIONS + export).content
    assert len(preview(operator, exported).context["plan"].unchanged) == 3
    Station.objects.all().delete()
    confirm(operator, preview(operator, exported))
    if export.endswith("xml"):
        assert stored() == before
    assert gains(stored()) == gains(before)


def gains(sites):
    return [(c.code, c.start, c.counts_per_unit) for s in sites for c in s.station.channels]


def imported_inventory(operator, change=lambda text: text):
    content = io.BytesIO()
    obspy.read_inventory().write(content, "STATIONXML")
    shown = preview(operator, change(content.getvalue()))
    confirm(operator, shown)
    return shown


def test_the_engine_gets_poles_and_zeros_and_an_export_has_every_stage(operator):
    imported_inventory(operator)
    time = obspy.UTCDateTime(2009, 8, 24)
    theirs = obspy.read_inventory().get_response("BW.RJOB..EHZ", time)
    ours = configuration.current().stations[0].channel("", "EHZ", time.timestamp)
    assert [complex(*pole) for pole in ours.poles] == theirs.get_paz().poles
    exported = obspy.read_inventory(io.BytesIO(operator.get(STATIONS + "stations.xml").content))
    assert exported.get_response("BW.RJOB..EHZ", time) == theirs


def test_stages_that_break_the_schema_are_named_and_not_handed_on(operator):
    shown = imported_inventory(operator, lambda text: text.replace(b"Symmetry>", b"Cemetery>"))
    assert "break the StationXML schema" in shown.text
    exported = operator.get(STATIONS + "stations.xml").content
    assert validate_stationxml(io.BytesIO(exported)) == (True, ())
    assert configuration.current().stations[0].channels[-1].poles


def test_a_gain_changed_by_hand_is_not_contradicted_by_the_imported_stages(operator):
    imported_inventory(operator)
    row = Station.objects.get(code="WET")
    page = operator.get(f"{STATIONS}{row.pk}/change/").context
    channels = page["inline_admin_formsets"][0].formset
    forms = page["adminform"].form, channels.management_form, *channels
    edit = {f.html_name: f.value() for form in forms for f in form if f.value() is not None}
    operator.post(f"{STATIONS}{row.pk}/change/", edit | {"channels-0-counts_per_unit": 5})
    edited, other, *_ = row.channels.all()
    assert (edited.counts_per_unit, edited.response) == (5, "")
    assert edited.poles
    assert "<Stage" in other.response


@pytest.mark.parametrize(("gain", "saved"), [("213.5", True), ("0", False), ("nan", False)])
def test_a_gain_is_edited_with_its_station_and_checked(operator, gain, saved):
    station = {"code": "acap", "latitude": 16.8, "longitude": -99.9, "elevation_m": 0, "enabled": 1}
    channel = {"location": "*", "code": "hnz", "quantity": "m/s2", "counts_per_unit": gain}
    channel |= {"start": "2020-01-31 00:00"}
    channels = {f"channels-0-{name}": value for name, value in channel.items()}
    counts = {"channels-TOTAL_FORMS": 1, "channels-INITIAL_FORMS": 0}
    operator.post(f"{STATIONS}add/", station | channels | counts)
    gains = [s.channel("00", "HNZ", 2e9).counts_per_unit for s in configuration.current().stations]
    assert gains == ([213.5] if saved else [])


def test_a_restricted_station_cannot_be_deleted_or_renamed_out_of_its_restriction(operator):
    place = {"latitude": 17, "longitude": -99, "elevation_m": 0}
    row = Station.objects.create(network="MX", code="HUSH", restricted=True, **place)
    listed, sure = "/admin/network/station/", {"post": "yes"}
    operator.post(f"{listed}{row.pk}/delete/", sure)
    operator.post(listed, sure | {"action": "delete_selected", "_selected_action": row.pk})
    edit = place | {"network": "MX", "code": "LOUD", "town": "Atoyac", "restricted": "on"}
    edit |= {"channels-TOTAL_FORMS": 0, "channels-INITIAL_FORMS": 0}
    operator.post(f"{listed}{row.pk}/change/", edit)
    assert configuration.current().restricted == {"MX.HUSH"}
    assert Station.objects.get().town == "Atoyac"


def test_the_preview_asks_no_gain_of_a_tide_gauge(operator):
    table = "station,latitude,longitude,sea_level\nACAP,16.8,-99.9,{}\n"
    assert "No gain" in preview(operator, table.format("")).text
    assert "No gain" not in preview(operator, table.format("tide gauge")).text

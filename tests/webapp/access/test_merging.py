"""A page of the admin that was opened before a colleague saved."""

import pytest
from django.contrib import admin
from django.contrib.auth.models import User
from django.test import RequestFactory
from django.urls import NoReverseMatch, reverse
from lxml import html

import webapp.urls  # noqa: F401  (which registers the models)
from alerts.models import Recipient, TargetCity
from tests.webapp.forms import filled
from tests.webapp.people import signed_in, user_with
from webapp.access.merging_admin import MergingAdmin
from webapp.access.roles import Role, assign, role_of
from webapp.flooding.models import FloodGrid
from webapp.network.models import Basin, Channel, Mountpoint, Region, Source, Station, Vs30Map
from webapp.reports.models import Subscription
from webapp.tsunami.models import Bathymetry

pytestmark = pytest.mark.django_db
REFUSED = "Nothing was saved"
NO_EXAMPLE = "{} can be edited in the admin. Add it to EXAMPLES in " + __file__


def _station():
    row = Station.objects.create(network="IG", code="ACAP", latitude=16.8, longitude=-99.9)
    for code in ("HNE", "HNN", "HNZ"):
        row.channels.create(code=code, quantity="m/s2", counts_per_unit=1000)
    return row


def _recipient():
    return Recipient.objects.create(name="Desk", channel="email", address="desk@example.org")


def _city(name="Town"):
    return TargetCity.objects.create(name=name, latitude=17, longitude=-99)


def _source():
    return Source.objects.create(name="hub", host="localhost", selectors="IG.*\nMX.*")


def _mountpoint():
    caster = Source.objects.create(name="caster", kind="ntrip", host="localhost")
    return caster.mountpoints.create(name="ACAP", station=_station())


def _region():
    return Region.objects.create(name="Coast", south=10, north=20, west=-105, east=-90)


def _grid():
    return Bathymetry.objects.create(name="Bay", extent="", cell_km=1)


def _flood_grid():
    return FloodGrid.objects.create(name="Bay", latitude=17, longitude=-100, cell_m=10)


def _basin():
    return Basin.objects.create(name="Lake", outline=[[1, 1], [2, 1], [2, 2]], factor_pga=2)


def _subscription():
    swarm = {"kind": "swarm", "circle": "19.4,-102.3,20", "start": "2020-09-01"}
    row = Subscription.objects.create(next_day="2020-09-13", **swarm)
    row.recipients.add(_recipient())
    return row


# A row, a text that the user edits, and what a colleague changes meanwhile.
EXAMPLES = {
    Station: (_station, "town", {"restricted": True}),
    Source: (_source, "name", {"enabled": False}),
    Mountpoint: (_mountpoint, "name", {"station": None}),
    Region: (_region, "name", {"time_zone": "America/Bogota", "north": 21.5}),
    Basin: (_basin, "name", {"outline": [[1, 1], [3, 1], [3, 3]], "factor_pgv": 3}),
    Vs30Map: (lambda: Vs30Map.objects.create(name="Slope"), "name", {"enabled": False}),
    Recipient: (_recipient, "name", {"enabled": False, "disabled_because": "It is gone."}),
    TargetCity: (_city, "name_es", {"site_factor": 4.5}),
    Bathymetry: (_grid, "name", {"enabled": False}),
    FloodGrid: (_flood_grid, "name", {"enabled": False}),
    Subscription: (_subscription, "name", {"hour": 9}),
    User: (lambda: user_with(Role.ANALYST), "first_name", {"is_active": False}),
}


@pytest.fixture
def boss():
    return signed_in(Role.ADMINISTRATOR)


def _address(model, key):
    return reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_change", args=[key])


def _open(client, row):
    return client.get(_address(type(row), row.pk))


def _save(client, page, **edits):
    address = page.request["PATH_INFO"]
    return client.post(address, filled(page, "_shown", _save="", **edits), follow=True)


def _change(row, **values):
    type(row).objects.filter(pk=row.pk).update(**values)


def _now(row, *names):
    return type(row).objects.filter(pk=row.pk).values(*names).get()


def _gains(station):
    return dict(station.channels.values_list("code", "counts_per_unit"))


def test_every_registered_model_merges_and_every_editable_one_is_tried(boss):
    request = RequestFactory().get("/")
    request.user = boss.user
    for model, pages in admin.site._registry.items():
        assert isinstance(pages, MergingAdmin)
        try:
            _address(model, 1)
        except NoReverseMatch:
            continue
        assert model in EXAMPLES or not pages.has_change_permission(request), NO_EXAMPLE.format(
            model
        )


@pytest.mark.parametrize("model", EXAMPLES)
def test_an_edit_is_saved_and_a_colleagues_change_stays(boss, redis, model):
    make, name, theirs = EXAMPLES[model]
    opened = _open(boss, row := make())
    _change(row, **theirs)
    answer = _save(boss, opened, **{name: "Mine"})
    assert _now(row, name, *theirs) == {name: "Mine"} | theirs
    assert "after you opened the page, and kept" in answer.text


@pytest.mark.parametrize("model", EXAMPLES)
def test_two_edits_of_one_field_are_shown_before_either_is_lost(boss, redis, model):
    make, name, theirs = EXAMPLES[model]
    opened = _open(boss, row := make())
    _change(row, **theirs, **{name: "<Theirs>"})
    refused = _save(boss, opened, **{name: "Mine"})
    assert "is now “&lt;Theirs&gt;”. Saving again makes it “Mine”" in refused.text
    assert _now(row, name) == {name: "<Theirs>"}
    _save(boss, refused)
    assert _now(row, name, *theirs) == {name: "Mine"} | theirs


@pytest.mark.parametrize("model", EXAMPLES)
def test_a_page_that_nobody_overtook_is_saved_with_no_remark(boss, redis, model):
    make, name, _ = EXAMPLES[model]
    answer = _save(boss, _open(boss, row := make()), **{name: "Mine"})
    assert _now(row, name) == {name: "Mine"}
    assert "after you opened" not in answer.text


def test_a_page_shown_again_for_a_mistake_still_undoes_nothing(boss):
    opened = _open(boss, city := _city())
    mistaken = _save(boss, opened, latitude="100")
    _change(city, site_factor=4.5)
    _save(boss, mistaken, latitude="18")
    assert _now(city, "latitude", "site_factor") == {"latitude": 18, "site_factor": 4.5}


def test_a_demotion_stays_though_the_role_is_not_a_column(boss):
    opened = _open(boss, user := user_with(Role.OPERATOR))
    assign(user, Role.ANALYST)
    _save(boss, opened, first_name="Ana")
    assert role_of(User.objects.get(first_name="Ana")) == Role.ANALYST


def test_chosen_cities_are_kept_and_two_choices_are_joined(boss):
    recipient, (one, two, three, four) = _recipient(), map(_city, "ABCD")
    recipient.cities.set([one])
    opened = _open(boss, recipient)
    recipient.cities.add(two)
    _save(boss, opened, name="Mine")
    assert set(recipient.cities.all()) == {one, two}

    opened = _open(boss, recipient)
    recipient.cities.set([two, three])
    refused = _save(boss, opened, cities=[one.pk, two.pk, four.pk], new_secret="s" * 20)
    assert "is now “B, C”. Saving again makes it “B, C, D”" in refused.text
    assert "give yours again" in refused.text
    assert "s" * 20 not in refused.text
    _save(boss, refused)
    assert set(recipient.cities.all()) == {two, three, four}


def test_inline_rows_are_merged_one_by_one(boss):
    opened = _open(boss, station := _station())
    station.channels.filter(code="HNE").delete()
    station.channels.filter(code="HNN").update(counts_per_unit=2000)
    station.channels.create(code="BHZ", quantity="m/s", counts_per_unit=5)
    new = {"location": "*", "code": "HHZ", "quantity": "m/s", "counts_per_unit": "7"}
    edits = {f"channels-3-{name}": value for name, value in new.items()}
    edits |= {"channels-TOTAL_FORMS": "4", "channels-2-counts_per_unit": "3000"}
    _save(boss, opened, **edits)
    assert _gains(station) == {"BHZ": 5, "HHZ": 7, "HNN": 2000, "HNZ": 3000}


def test_an_edit_of_an_inline_row_that_has_gone_is_quoted(boss):
    opened = _open(boss, station := _station())
    Channel.objects.filter(code="HNE").delete()
    refused = _save(boss, opened, town="Mine", **{"channels-0-counts_per_unit": "1234"})
    assert "*.HNE is no longer here, so these were not saved: Counts per unit: 1234" in refused.text
    _save(boss, refused)
    assert (_now(station, "town"), set(_gains(station))) == ({"town": "Mine"}, {"HNN", "HNZ"})


def test_an_inline_row_that_a_colleague_has_corrected_is_not_deleted_unseen(boss):
    opened = _open(boss, station := _station())
    station.channels.filter(code="HNN").update(counts_per_unit=2000)
    refused = _save(boss, opened, **{"channels-1-DELETE": "on"})
    assert REFUSED in refused.text
    assert "HNN" in _gains(station)
    _save(boss, refused)
    assert set(_gains(station)) == {"HNE", "HNZ"}


def test_what_was_typed_for_a_deleted_record_is_quoted_and_does_not_bring_it_back(boss):
    opened = _open(boss, city := _city())
    city.delete()
    assert "Name in Spanish: Pueblo" in _save(boss, opened, name_es="Pueblo").text
    assert not TargetCity.objects.filter(name="Town").exists()


def test_an_editable_list_is_merged_too(boss, monkeypatch):
    monkeypatch.setattr(admin.site.get_model_admin(TargetCity), "list_editable", ["site_factor"])
    TargetCity.objects.all().delete()
    one, two = _city("B"), _city("C")
    opened = boss.get("/admin/alerts/targetcity/")
    _change(one, site_factor=2)
    _city("A")
    _save(boss, opened, **{"form-1-site_factor": "3"})
    assert [city.site_factor for city in TargetCity.objects.all()] == [1, 2, 3]

    refused = _save(boss, opened, **{"form-1-site_factor": "9"})
    assert REFUSED in html.fromstring(refused.text).text_content()
    assert _now(two, "site_factor") == {"site_factor": 3}
    _save(boss, refused)
    assert [city.site_factor for city in TargetCity.objects.all()] == [1, 2, 9]


def test_a_damaged_form_saves_nothing(boss):
    opened = _open(boss, city := _city())
    form = filled(opened, "_shown", _shown="nonsense", name="Mine")
    assert boss.post(_address(TargetCity, city.pk), form).status_code == 400
    assert _now(city, "name") == {"name": "Town"}

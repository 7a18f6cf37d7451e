from datetime import timedelta

import pytest

import processing
from processing.formats.position_series import DailyPosition as Position
from processing.formats.position_series import PositionSeries
from processing.serial import to_plain
from processing.stations import Quantity
from tests import slow_slip
from tests.webapp.people import signed_in
from webapp.access.roles import Role
from webapp.acquisition.models import DailyPosition
from webapp.network.models import Station
from webapp.stations.models import ImportedSeries

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("redis")]

_PAGE = "/stations/gnss/velocities/"
_DATES = dict(zip(("first", "last"), slow_slip.BETWEEN.split(","), strict=True))


@pytest.fixture
def velocities(settings, tmp_path):
    """S0 has live means, and the others imported series."""
    settings.ARCHIVE_ROOT, found = tmp_path, []
    for n, (place, velocity, moved) in enumerate(slow_slip.network(10, count=8)):
        station = Station.objects.create(
            network="MX", code=f"S{n}", latitude=place[0], longitude=place[1]
        )
        days = [Position(slow_slip.START + timedelta(d), *m) for d, m in enumerate(moved.tolist())]
        if n:
            content = to_plain(PositionSeries(tuple(days), ()))
            ImportedSeries.objects.create(station=station, name="a.csv", content=content)
        else:
            station.channels.create(quantity=Quantity.DISPLACEMENT, counts_per_unit=1e4)
            DailyPosition.objects.bulk_create(
                DailyPosition(station="MX.S0", epochs=9, **vars(day)) for day in days
            )
        found.append(1000 * velocity)
    return found


def test_two_dates_give_the_networks_offsets_as_a_table_that_invert_takes(velocities, tmp_path):
    analyst = signed_in(Role.ANALYST)
    page = analyst.get(_PAGE, _DATES)
    shown = [line["velocities"][1][0] for line in page.context["lines"]]
    assert shown == pytest.approx([velocity[1] for velocity in velocities], abs=1)
    assert "/stations/gnss/offsets.csv?first=2009-07-01&amp;last=2010-01-01" in page.text
    table = tmp_path / "offsets.csv"
    table.write_bytes(analyst.get("/stations/gnss/offsets.csv", _DATES).content)
    (event,) = processing.invert(table)["events"]
    assert event["magnitude"]["value"] == pytest.approx(7.3, abs=0.15)
    assert "east_mm_per_year" in analyst.get("/stations/gnss/velocities.csv").text

    late = analyst.get(_PAGE, {"first": "2020-01-01", "last": "2021-01-01"}).text
    assert "There is no offset at MX.S0" in late
    assert "offsets.csv" not in late
    for bad in ({"first": "2009-07-01"}, {"first": "2010-01-01", "last": "2009-01-01"}):
        assert "Give two dates" in analyst.get(_PAGE, bad).text
        assert analyst.get("/stations/gnss/offsets.csv", bad).status_code == 400


def test_a_stations_page_gives_its_velocity_and_takes_out_trend_and_seasons(velocities):
    analyst = signed_in(Role.ANALYST)
    for name, series in (("S0", "own"), ("S1", "imported")):
        raw, flat = (
            analyst.get(f"/stations/MX.{name}/{query}").context for query in ("", "?detrended")
        )
        (trend,) = raw["trends"]
        assert trend["is_live"] == (series == "own")
        ends = [[*page["overlays"][0][series].values()] for page in (raw, flat)]
        rise, left = (sum(mm[-100:]) / 100 - sum(mm[:100]) / 100 for mm in ends)
        assert rise == pytest.approx(3.73 * trend["velocities"][0][0], abs=6)
        assert abs(left) < 5 < abs(rise)


def test_a_large_network_is_fitted_a_page_at_a_time_and_its_table_is_whole(velocities, monkeypatch):
    monkeypatch.setattr("webapp.stations.velocities._PAGE_SIZE", 5)
    analyst, second = signed_in(Role.ANALYST), _DATES | {"page": 2}
    lines = analyst.get(_PAGE, second).context["lines"]
    assert [line["station"] for line in lines] == ["MX.S5", "MX.S6", "MX.S7"]
    assert analyst.get("/stations/gnss/offsets.csv", second).text.count("MX.S") == 8


def test_a_network_with_no_positions_says_so():
    assert "No station has daily positions" in signed_in(Role.ANALYST).get(_PAGE).text

import csv
import io
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
from playwright.sync_api import expect

from processing.earth.sphere import to_local_km
from tests.webapp.night import DUSK, night
from tests.webapp.people import signed_in
from tests.webapp.stored import give_type, stored_revision, stored_run
from webapp.access.roles import Role
from webapp.acquisition import archive
from webapp.events.models import Event
from webapp.jobs.models import Job
from webapp.pipeline import playbacks

START = "/catalogue/relocations/?source=live"


@pytest.fixture(autouse=True)
def _archive(settings, tmp_path, db, redis):
    settings.ARCHIVE_ROOT = tmp_path


def scatter_km(places, truths):
    """About the cluster's centre, which differences cannot find."""
    errors = np.array(
        [
            [
                *to_local_km(t.latitude, t.longitude, p.latitude, p.longitude),
                p.depth_km - t.depth_km,
            ]
            for p, t in zip(places, truths, strict=True)
        ]
    )
    return np.sqrt(errors.var(axis=0).sum())


@pytest.mark.django_db(transaction=True)
def test_a_selection_is_relocated_from_its_archived_waveforms_and_shown_before_and_after(
    page, live_server, work_off
):
    made, analyst = night(13), signed_in(Role.ANALYST)
    give_type("quarry blast", made.popitem()[0])
    stored = list(Event.objects.values_list("latitude", "depth_km", "updated"))
    site = live_server.url.replace("localhost", "127.0.0.1")
    cookies = [{"name": c.key, "value": c.value, "url": site} for c in analyst.cookies.values()]
    page.context.add_cookies(cookies)
    page.goto(f"{site}/catalogue/?source=live&circle=19.4,-102.3,10")
    page.get_by_role("button", name="Relocate").click()
    page.wait_for_selector(".job-progress")
    work_off()
    expect(page.locator("#count")).to_have_text("12 / 12", timeout=60_000)
    page.locator("#before-plan").scroll_into_view_if_needed()
    for chart in ("before-plan", "after-plan", "before-section", "after-section"):
        expect(page.locator(f"#{chart} .point")).to_have_count(12, timeout=60_000)

    table = analyst.get(f"{Job.objects.get().get_absolute_url()}events.csv")
    rows = list(csv.DictReader(io.StringIO(table.content.decode("utf-8-sig"))))
    assert [int(row["event_id"]) for row in rows] == [event.pk for event in made]
    columns = "latitude", "longitude", "depth_km"
    after = [SimpleNamespace(**{name: float(row[name]) for name in columns}) for row in rows]
    assert scatter_km(made, made.values()) > 0.2
    assert scatter_km(after, made.values()) < 0.03
    assert list(Event.objects.values_list("latitude", "depth_km", "updated")) == stored


def test_of_a_long_recording_only_the_events_stretches_are_read(monkeypatch, work_off):
    made, analyst = night(8), signed_in(Role.ANALYST)

    def relocated():
        address = analyst.post(START).url
        work_off()
        return analyst.get(address).context["result"]

    from_archive = relocated()
    assert len(from_archive.residuals) == 2
    monkeypatch.setattr(playbacks, "_WHOLE_SAMPLES", 1000)
    playbacks.store(next(iter(made)).run, archive.read("*.*.*.*", DUSK - 60, DUSK + 7200))
    monkeypatch.setattr(playbacks, "load", load := Mock(wraps=playbacks.load))
    assert relocated() == from_archive
    assert [call.args[2] - call.args[1] < 60 for call in load.call_args_list] == [True] * 8


def test_what_has_no_waveforms_or_no_picks_is_said_and_only_its_owner_sees_it(work_off):
    night(4, archived=False)
    stored_revision(stored_run("live"), 1, 5.0)
    analyst = signed_in(Role.ANALYST)
    address = analyst.post(START).url
    work_off()
    shown = analyst.get(address)
    assert [fit.data for fit in shown.context["result"].residuals] == ["catalogue"]
    for said in ("4 / 5", "relocated by their picks alone: 4", "It has no picks."):
        assert said in shown.text
    assert signed_in(Role.ANALYST, "other").get(address).status_code == 404


def test_a_selection_that_cannot_be_relocated_says_why(work_off):
    analyst = signed_in(Role.ANALYST)
    stored_revision(stored_run("live"), 1, 5.0)
    refused = analyst.post(START)
    assert (refused.status_code, "between 2 and 1000" in refused.text) == (400, True)
    stored_revision(stored_run("live"), 1, 5.0)
    address = analyst.post(START).url
    work_off()
    assert "Fewer than two of these events have picks." in analyst.get(address).text

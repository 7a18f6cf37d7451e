from dataclasses import replace

import pytest

from processing.magnitude.spectral.recorded import measure_spectra
from processing.magnitude.spectral.source import spectral_magnitude
from processing.observations import Snapshot
from processing.remarks import remark
from processing.settings import Settings
from processing.solutions import Revision
from tests.pulses import ORIGIN, ROCK, network, recording, station_records
from tests.webapp.people import signed_in
from tests.webapp.stored import MARKUP
from webapp.access.roles import Role
from webapp.events.storing import create_run, store_revision
from webapp.events.withholding import load_without


@pytest.fixture
def stored(transactional_db):
    """The second of two revisions, and the only one with spectra."""
    records = recording(*network(4.5, 1.5), station_records(5, 4.5, 1.5, 30, noise=1.0))
    source = measure_spectra(records, ORIGIN, ROCK, Settings())
    marked = replace(source.fits[2], spectrum=replace(source.fits[2].spectrum, station=MARKUP))
    source = replace(source, fits=(*source.fits[:2], marked, *source.fits[3:]))
    run, size = create_run("replay", "", records.stations, Settings()), spectral_magnitude(source)
    snapshot = Snapshot(1, 1, ORIGIN.time + 9, ORIGIN.time + 9, ORIGIN, ())
    store_revision(run, Revision(snapshot, None, remark("")))
    snapshot = replace(snapshot, number=2, time=ORIGIN.time + 40, final=True)
    return store_revision(run, Revision(snapshot, size, remark(""), (size,), spectral=source))


def test_the_page_gives_the_source_each_spectrum_and_who_was_left_out(stored, live_server, page):
    site = live_server.url.replace("localhost", "127.0.0.1")
    cookies = signed_in(Role.ANALYST).cookies.values()
    page.context.add_cookies([{"name": c.key, "value": c.value, "url": site} for c in cookies])
    page.set_default_timeout(120_000)
    page.goto(f"{site}{stored.event.get_absolute_url()}#spectra")
    page.locator("#spectrum-chart").scroll_into_view_if_needed()
    page.wait_for_selector("#spectrum-chart .legendtext:text('Model')")
    text = page.inner_text("#spectra")
    assert f"Mw {stored.magnitude:.2f}" in text
    assert "XX.S5. Too little of its spectrum stands above the noise." in text
    assert page.locator("#spectral-fits tbody th").all_inner_texts()[2] == MARKUP
    assert page.locator("#no-offsets").count() == 1

    page.select_option("#spectrum", label="XX.S5 · Accelerometer")
    page.wait_for_selector("#spectrum-chart .legendtext:text('Model')", state="detached")
    assert "spectrum=XX.S5" in page.url
    page.press("#revision", "ArrowLeft")
    page.wait_for_selector("#spectra", state="hidden")


def test_a_restricted_stations_spectrum_is_withheld_and_the_magnitude_is_not(stored):
    source = load_without(stored, frozenset({"XX.S0", "XX.S5"})).spectral
    assert "XX.S0" not in {fit.spectrum.station for fit in source.fits}
    assert (len(source.fits), source.unfitted, source.refusals) == (4, (), ())
    assert source.magnitude == stored.magnitude

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from lxml import html

from processing.formats.station_export import write_station_table
from processing.magnitude.spectral.recorded import measure_spectra
from processing.monitor.revision import revise
from processing.observations import FirstWaves, Snapshot
from processing.peaks import Peaks, Reading
from processing.regions import Atlas
from processing.regions.shaking import map_in_region
from processing.settings import Settings
from processing.shaking.maps import ShakingMap
from processing.shaking.places import Place
from processing.shaking.source import Source
from processing.terms.samples import ML, MW, read_in
from processing.workflows.basis import Basis, Wishes
from tests.pulses import ORIGIN, ROCK, network, recording
from tests.webapp.forms import filled
from tests.webapp.people import signed_in
from tests.webapp.stored import give_verdict, stored_run
from webapp.access.roles import Role
from webapp.calibration import stored
from webapp.events.models import Event
from webapp.events.storing import store_revision
from webapp.network import configuration, importing
from webapp.network.models import Station, ThresholdChange
from webapp.network.sites import read_sites, with_terms

pytestmark = pytest.mark.django_db
START = "/admin/calibration/proposal/"
# All five stand on one basin.
GAINS = dict(zip([f"XX.S{n}" for n in range(5)], (2, 3, 4, 6, 9), strict=True))


@cache
def _on_rock():
    records = recording(*network(4.5, 1.5))
    return [fit.spectrum for fit in measure_spectra(records, ORIGIN, ROCK, Settings()).fits]


def snapshot(day):
    """Of an Mw 4.5 + 0.1 a day."""
    origin, random = replace(ORIGIN, time=ORIGIN.time + 86400 * day), np.random.default_rng(day)
    spectra, readings, waves = [], [], []
    places = [Place(each.station, each.latitude, each.longitude) for each in _on_rock()]
    usual = ShakingMap(Source.of(origin, 4.5), [], Settings()).at(places)
    for rock, expected in zip(_on_rock(), usual, strict=True):
        gain = GAINS[rock.station] * 10 ** (0.15 * day + random.normal(0, 0.04))
        at = rock.station, rock.latitude, rock.longitude
        signal, noise = (
            tuple(gain * v for v in each) for each in (rock.signal_m_s, rock.noise_m_s)
        )
        spectra.append(replace(rock, signal_m_s=signal, noise_m_s=noise, vertical_m_s=()))
        readings.append(Reading(*at, Peaks.of(gain * expected.peaks.array())))
        km = np.hypot(expected.distance_km, 3)
        swing_mm = gain * 30 * (100 / km) ** 1.11
        waves.append(
            FirstWaves(*at, origin.time + km / 6, 30, 0.01, 4, 0.075, km / 8, 0.01, 6, swing_mm)
        )
    found = {"spectra": spectra, "readings": readings, "first_waves": waves}
    taken = Snapshot(1, 1, origin.time + 60, origin.time + 9, origin, (), final=True)
    return replace(taken, **{name: tuple(values) for name, values in found.items()})


def revised(day):
    current = configuration.current()
    return revise(snapshot(day), current.settings, None, current.station_settings, ROCK)


def store_basin():
    for each in _on_rock():
        place = {"latitude": each.latitude, "longitude": each.longitude}
        Station.objects.create(network="XX", code=each.station[3:], **place)
    events = [store_revision(stored_run("replay"), revised(day)).event for day in range(6)]
    stored.keep({event.pk: 4.5 + 0.1 * day for day, event in enumerate(events)}, "ana")


@pytest.fixture
def operator():
    store_basin()
    return signed_in(Role.OPERATOR)


def _learn(client, scale=""):
    return client.post(START, {"terms": "", "scale": scale}).url


def _spread(revision):
    return np.std([fit.magnitude for fit in revision.spectral.fits])


def test_adopted_terms_mend_the_next_earthquake_and_can_be_undone(operator):
    before, address = revised(7), _learn(operator, MW)
    assert before.spectral.magnitude > 5.2 + 0.35
    rows = html.fromstring(operator.get(address).text).xpath("//*[@id='scatter']/tbody/tr")
    assert [row[-1].text_content() for row in rows] == ["Proposed"] * 7
    assert not ThresholdChange.objects.exists()
    operator.post(address, {"adopt": ""})
    after, current = revised(7), configuration.current()
    assert after.spectral.magnitude == pytest.approx(5.2, abs=0.12)
    assert after.spectral.uncertainty < 0.19 < 0.24 < before.spectral.uncertainty
    assert _spread(after) < _spread(before) / 3
    assert current.station_settings["XX.S4"].ml_correction < -0.2
    # What is learnt next starts from the records, and not from these terms.
    raw = [
        {r for r in read_in(each, Settings(), Atlas()) if r[0] in (ML, MW)}
        for each in (before, after)
    ]
    assert len(raw[0] & raw[1]) >= 8
    source, region = Source.of(after.snapshot.origin, 5.2), current.for_files().at(17, -100)[0]
    mapped = map_in_region(source, after.snapshot.readings, region, current.settings)
    ratios = [s.reading.peaks.pga_cm_s2 / s.predicted.pga_cm_s2 for s in mapped.stations]
    assert np.std(np.log(ratios)) < 0.2 < 0.5 < np.std(np.log(list(GAINS.values())))
    (link,) = html.fromstring(operator.get(START).text).xpath("//*[@id='in-force']//a[.='Undo…']")
    operator.post(link.get("href"), filled(operator.get(link.get("href")), "seen"))
    assert revised(7).spectral == before.spectral


def test_without_a_catalogue_the_shared_error_stays_or_comes_back(operator):
    for scale, shared in ((MW, 0.1), ("", 0.2)):
        operator.post(_learn(operator, scale), {"adopt": ""})
        own = configuration.current().station_settings["XX.S0"]
        assert own.spectral_site_error == pytest.approx(shared, abs=0.01)


def test_terms_are_not_adopted_once_the_ground_or_an_event_has_changed(operator):
    address = _learn(operator)
    Station.objects.filter(code="S1").update(vs30_m_s=200)
    assert "Fit again" in operator.post(address, {"adopt": ""}, follow=True).text
    address = operator.post(address, {"again": ""}).url
    give_verdict("cancelled", Event.objects.first())
    assert "cancelled or changed" in operator.post(address, {"adopt": ""}, follow=True).text
    assert not ThresholdChange.objects.exists()


def test_too_few_events_are_explained():
    answer = signed_in(Role.OPERATOR).post(START, {"terms": ""})
    assert "No station has measured 3 stored earthquakes" in answer.text


def test_the_station_table_carries_terms_to_commands_and_to_another_site(operator, tmp_path):
    operator.post(_learn(operator, ML), {"adopt": ""})
    adopted = configuration.current().station_settings
    table = write_station_table([with_terms(row) for row in Station.objects.all()])
    (tmp_path / "stations.csv").write_bytes(table)
    assert Basis.read([tmp_path / "stations.csv"], Wishes()).station_settings == adopted
    Station.objects.all().delete()
    importing.apply(importing.plan(read_sites(table)[0]), "ana")
    assert configuration.current().station_settings == adopted
    assert not importing.plan(read_sites(table)[0]).changed

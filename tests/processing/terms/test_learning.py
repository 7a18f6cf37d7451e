from dataclasses import replace

import numpy as np
import pytest

from processing.settings import Settings
from processing.terms.effects import Sample, separate
from processing.terms.learning import learn_terms
from processing.terms.samples import ML, MW

SETTINGS = Settings()


def made(seed, spread=0.3, shared=0.0, quakes=20, stations=30):
    """The samples, the true terms and the true magnitudes. A station hears 60%."""
    random = np.random.default_rng(seed)
    terms, sizes = random.normal(0, spread, stations), random.uniform(2, 5, quakes)
    terms -= terms.mean()
    samples = [
        Sample(f"E{e}", f"S{s}", size + shared + term + random.normal(0, 0.15))
        for e, size in enumerate(sizes)
        for s, term in enumerate(terms)
        if random.random() < 0.6
    ]
    return samples, terms, {f"E{e}": size for e, size in enumerate(sizes)}


def learnt(samples, *more, setting=MW):
    earthquakes = {}
    for each in samples:
        earthquakes.setdefault(each.earthquake, []).append((setting, each.station, each.value))
    return learn_terms(earthquakes, SETTINGS, *more)


def test_terms_come_back_within_their_errors():
    scores = []
    for seed in range(10):
        samples, true, _ = made(seed)
        terms = separate(samples, 0.2).terms
        scores += [(terms[f"S{s}"].value - t) / terms[f"S{s}"].error for s, t in enumerate(true)]
    assert 0.5 < np.std(scores) < 1.1


def test_a_station_that_hears_only_large_earthquakes_is_not_loud():
    samples, _, sizes = made(0)
    deaf = [Sample(name, "deaf", size) for name, size in sizes.items() if size > 4]
    assert abs(separate(samples + deaf, 0.2).terms["deaf"].value) < 0.05


def test_few_readings_are_shrunk_and_one_wild_reading_weighs_little():
    samples, _, sizes = made(0, spread=0.1)
    once = [Sample("E0", "once", sizes["E0"] + 0.25)]
    often = [Sample(name, "often", size + 0.25) for name, size in sizes.items()]
    wild = [Sample(name, "wild", size + 3 * (name == "E1")) for name, size in sizes.items()]
    terms = separate(samples + once + often + wild, 0.2).terms
    assert terms["once"].value < 0.6 * terms["often"].value
    assert terms["once"].error > 2 * terms["often"].error
    assert terms["often"].value == pytest.approx(0.25, abs=0.05)
    assert abs(terms["wild"].value) < 0.04


def test_terms_lower_the_scatter_of_earthquakes_left_out_and_noise_gives_none():
    (real,) = learnt(made(1)[0])
    assert real.scatter > 0.25
    assert real.held_out == pytest.approx(0.16, abs=0.02)
    (noise,) = learnt(made(1, spread=0.0)[0])
    assert not noise.changes(SETTINGS)
    assert not learnt(made(1, quakes=2)[0])


def test_only_a_catalogue_on_its_scale_shows_what_the_stations_share():
    samples, _, sizes = made(2, shared=0.45)
    for (blind,) in (learnt(samples), learnt(samples, sizes, ML)):
        own = blind.changes(SETTINGS).values()
        assert np.mean([each[MW] for each in own]) == pytest.approx(0, abs=0.02)
        assert all("spectral_site_error" not in each for each in own)
    own = learnt(samples, sizes, MW)[0].changes(SETTINGS).values()
    assert np.mean([each[MW] for each in own]) == pytest.approx(-0.42, abs=0.04)
    assert {each["spectral_site_error"] for each in own} == {0.07}


def test_a_term_that_no_ground_explains_is_not_proposed():
    samples = [replace(s, value=s.value + 3 * (s.station == "S0")) for s in made(3)[0]]
    assert "S0" not in learnt(samples)[0].changes(SETTINGS)

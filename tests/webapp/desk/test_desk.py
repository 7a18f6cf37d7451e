import base64
from types import SimpleNamespace

import numpy as np
import pytest
from obspy.signal.rotate import rotate_zne_lqt

from alerts.models import Bulletin
from processing.earth.velocity import Layer, VelocityModel
from processing.monitor.revision import revise
from processing.settings import Settings
from processing.solutions import MagnitudeType
from tests.webapp.people import signed_in
from tests.webapp.reviewing import Analyst
from tests.webapp.stored import stored_revision, stored_run
from webapp.access.roles import Role
from webapp.events.storing import store_revision
from webapp.network.models import Region
from webapp.pipeline.models import Playback
from webapp.warning.assessing import warn_of_revision


def right(quake, **more):
    picks = [
        {"station": station, "phase": phase, "time": time + 0.001, "uncertainty_s": 0.05}
        for (station, phase), time in quake.times.items()
    ]
    return {"picks": picks, "model": "ak135", **more}


def test_right_picks_give_the_true_hypocentre_its_circles_and_its_wadati_line(tremor):
    quake = tremor()
    found = Analyst(quake.store()).locate(right(quake))
    assert quake.km_from_truth(SimpleNamespace(**found["solution"])) < 0.3
    assert found["wadati"]["vp_vs"] == pytest.approx(5.8 / 3.46, abs=0.01)
    assert found["solution"]["magnitude"]["stations"] == 6
    for station, path in found["paths"].items():
        assert path["S"] == pytest.approx(quake.times[station, "S"], abs=0.05)
        assert path["circle_km"] == pytest.approx(path["distance_km"], abs=0.3)


def test_the_samples_and_the_frame_rotate_as_obspy_does(tremor):
    quake = tremor()
    analyst = Analyst(quake.store())
    path = analyst.locate(right(quake))["paths"]["XX.S3"]
    sensor = analyst.client.get(f"{analyst.url}waveforms.json?station=XX.S3").json()["sensors"][0]
    rows = np.array(
        [np.frombuffer(base64.b64decode(r), "<f4") for r in sensor["pieces"][0]["rows"]]
    )
    expected = rotate_zne_lqt(*rows.astype(float), path["back_azimuth_deg"], path["incidence_deg"])
    assert sensor["unit"] == "m/s"
    assert np.abs(path["frame"] @ rows) == pytest.approx(np.abs(expected), abs=1e-12)


def test_one_station_alone_locates_by_the_direction_measured_at_the_analysts_pick(tremor):
    quake = tremor()
    found = Analyst(quake.store()).locate(right(quake, alone="XX.S0"))["solution"]
    assert (found["method"], found["stations"]) == ("single-station", 1)
    assert quake.km_from_truth(SimpleNamespace(**found)) < 1


def _region(**model):
    edges = {"south": 18, "north": 21, "west": -104, "east": -100}
    return Region.objects.update_or_create(name="West", defaults=edges | model)[0]


def _as_released(event):
    """The release recorded no model."""
    row = event.newest_revision()
    del row.content["model"]
    row.save()


@pytest.mark.parametrize("recorded", [True, False])
def test_an_event_opens_in_its_own_model_though_its_region_has_changed(tremor, recorded):
    event = tremor("live").store()
    if not recorded:
        _as_released(event)
    _region(velocity_model="michoacan")
    analyst = Analyst(event)
    draft = analyst.data["draft"]
    assert analyst.page.context["models"][:2] == [
        ("ak135", "ak135 (this event's)"),
        ("michoacan", "Michoacán (today's for this place)"),
    ]
    assert analyst.locate(draft)["solution"]["depth_km"] == pytest.approx(event.depth_km, abs=1e-6)
    other = analyst.locate(draft | {"model": "michoacan"})["solution"]
    assert abs(other["depth_km"] - event.depth_km) > 0.3


def test_a_model_that_was_neither_recorded_nor_kept_is_said_to_be_lost(tremor):
    quake = tremor("live")
    found = revise(quake.revision(1).snapshot, Settings(), model=VelocityModel((Layer(0, 6, 3.5),)))
    event = store_revision(quake.run, found).event
    assert "was not stored" not in Analyst(event).page.text
    _as_released(event)
    assert "was not stored" in Analyst(event, "second").page.text


def test_a_review_reopens_in_the_layers_that_it_was_published_with(tremor):
    event = tremor().store()
    layers = [{"top_km": 0, "vp_km_s": 5.5, "vs_km_s": 3.2}]
    _region(velocity_model=Region.IMPORTED, layers=layers)
    first = Analyst(event)
    first.publish(first.data["draft"] | {"model": first.page.context["models"][1][0]})
    unset = dict.fromkeys(["density_g_cm3", "qp", "qs"])
    assert event.published.get().velocity_model["layers"] == [layers[0] | unset]
    _region(layers=[layers[0] | {"vp_km_s": 6.2}])
    second = Analyst(event, "second")
    (published,) = second.data["history"]
    assert (
        second.locate(published["draft"])["solution"]["depth_km"]
        == published["solution"]["depth_km"]
    )


def test_a_later_automatic_revision_does_not_override_a_reviewed_one(tremor, client):
    quake = tremor("drill")
    event = quake.store(picked=False)
    assert "20 km, assumed" in client.get(event.get_absolute_url()).text
    Analyst(event).publish(right(quake))
    event = quake.store(2, picked=False, size=(MagnitudeType.PD, 3.4))
    assert quake.km_from_truth(event) < 0.3
    assert (event.revision_number, event.magnitude) == (2, 3.4)
    assert event.origin_time.timestamp() == pytest.approx(quake.truth.time, abs=0.05)
    exported = client.get(f"{event.get_absolute_url()}event.json").json()
    assert exported["reviewed"]
    assert exported["origin"]["latitude"] == round(event.latitude, 4)
    page = client.get(event.get_absolute_url())
    assert page.context["data"]["scene"]["ellipse"]["major_km"] < 2
    assert "Reviewed by an analyst" in page.text
    assert "/desk/" not in page.text
    assert "Reviewed" in client.get("/events/").text
    assert "Reviewed" not in client.get(f"{event.get_absolute_url()}?revision=1").text


def test_the_second_analyst_is_told_who_published_what_and_both_solutions_are_kept(tremor):
    quake = tremor()
    event = quake.store()
    first, second = Analyst(event), Analyst(event, "second")
    assert first.publish(right(quake), note="S at S2 added").json()["number"] == 1
    mine = right(quake, model="michoacan")
    refused = second.publish(mine)
    (told,) = refused.json()["history"]
    event.refresh_from_db()
    assert (refused.status_code, told["author"], told["note"]) == (409, "first", "S at S2 added")
    assert told["solution"]["depth_km"] == event.depth_km
    assert second.publish(mine, follows=1).status_code == 200
    first.client.user.delete()
    event.refresh_from_db()
    assert [record.username for record in event.published.all()] == ["second", "first"]
    assert event.depth_km == event.published.first().load().hypocentre.origin.depth_km
    assert event.depth_km != told["solution"]["depth_km"]


def test_bulletins_take_up_a_solution_only_by_an_operators_word(tremor, cities):
    quake = tremor()
    event = quake.store(picked=False)
    warn_of_revision(event, event.newest_revision().load(), Settings())
    assert Bulletin.objects.count() == 1
    Analyst(event).publish(right(quake))
    event = quake.store(2, picked=False, final=True)
    warn_of_revision(event, event.newest_revision().load(), Settings())
    assert Bulletin.objects.count() == 1
    confirmation = {"verdict": "confirmed", "follows": 0}
    signed_in(Role.OPERATOR).post(f"/events/{event.pk}/review/", confirmation)
    assert quake.km_from_truth(Bulletin.objects.first().load_decision().origin) < 0.3


def test_an_operators_correction_stands_over_a_solution_until_it_is_cleared(tremor, cities):
    quake = tremor()
    event, operator = quake.store(), signed_in(Role.OPERATOR)
    address = f"/events/{event.pk}/review/"
    operator.post(address, {"verdict": "corrected", "follows": 0, "depth_km": 33})
    analyst = Analyst(event)
    assert "An operator has corrected this event" in analyst.page.text
    analyst.publish(right(quake))
    event.refresh_from_db()
    assert (round(event.latitude, 2), event.depth_km) == (19.4, 33)
    assert "Corrected by an operator" in operator.get(event.get_absolute_url()).text
    operator.post(address, {"verdict": "corrected", "follows": 1})
    event.refresh_from_db()
    assert quake.km_from_truth(event) < 0.3


@pytest.mark.parametrize(
    ("automatic", "final", "asked", "expected"),
    [
        (MagnitudeType.PD, True, True, "ML_reviewed"),
        (MagnitudeType.PD, True, False, "M_pd"),
        (MagnitudeType.PD, False, True, "M_pd"),
        (MagnitudeType.PGD, True, True, "Mw_pgd"),
    ],
)
def test_ml_replaces_only_a_finished_events_early_magnitude_and_only_if_asked(
    tremor, automatic, final, asked, expected
):
    quake = tremor()
    event = quake.store(final=final, size=(automatic, 3.0))
    analyst = Analyst(event)
    analyst.publish(right(quake), prefers_magnitude=asked)
    event.refresh_from_db()
    assert event.magnitude_type == expected
    assert "Local, reviewed" in analyst.client.get(event.get_absolute_url()).text


def test_bad_picks_are_named_and_nothing_is_published(tremor):
    quake = tremor()
    event = quake.store()
    analyst, draft = Analyst(event), right(quake)
    pick = draft["picks"][0]
    for change, named in [
        ({"picks": [pick | {"station": "XX.NONE"}]}, "XX.NONE"),
        ({"picks": [pick, pick]}, "more than one P pick at XX.S0"),
        ({"picks": [pick | {"time": 0}]}, "over an hour"),
        ({"picks": [pick | {"time": float("nan")}]}, "picks.0.time"),
        ({"picks": [pick]}, "Too few phases"),
        ({"picks": []}, "No pick"),
        ({"model": "mars"}, "mars"),
    ]:
        answer = analyst.publish(draft | change)
        assert answer.status_code == 400
        assert named in answer.json()["error"]
    assert not event.published.exists()
    few = analyst.locate(draft | {"picks": [pick]})
    assert (few["solution"], len(few["paths"])) == (None, 6)
    draft["picks"][1]["time"] = pick["time"] - 1
    backwards = analyst.locate(draft)
    assert "XX.S0: its S pick is not after its P pick" in backwards["remarks"]
    assert backwards["solution"]["phases"] == 11


def test_picks_are_still_located_when_the_recording_is_lost(tremor):
    quake = tremor()
    event = quake.store()
    stored = Playback.objects.get().traces
    stored.storage.delete(stored.name)
    analyst = Analyst(event)
    found = analyst.locate(right(quake))["solution"]
    assert "waveforms are not stored" in analyst.page.text
    assert (found["phases"], found["magnitude"]) == (12, None)


def test_an_event_with_no_picks_and_no_records_says_so(db, redis):
    assert "Nothing to pick" in Analyst(stored_revision(stored_run(), 1, 8.0).event).page.text

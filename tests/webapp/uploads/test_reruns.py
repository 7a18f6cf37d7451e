"""An earthquake that is analysed again stays one earthquake, and keeps what it was given."""

import numpy as np
import pytest
from django.core.files.base import ContentFile

from processing.catalogue.comparison import without_repeats
from processing.catalogue.entries import Catalogue
from processing.catalogue.selection import Selection
from processing.settings import Settings
from tests.reference import reference
from webapp.catalogue.sources import Source
from webapp.uploads import results
from webapp.uploads.choices import Choices
from webapp.uploads.starting import create_upload, reprocess, start_analysis

BRIEF = {"event_duration_s": 60, "revision_interval_s": 30}


def _upload(analyst, case, *names, **contents):
    contents |= {name: reference(f"{case}/{name}").read_bytes() for name in names}
    return create_upload(analyst.user, [ContentFile(c, name) for name, c in contents.items()])


def _analysed(upload, work_off, **choices):
    job = start_analysis(upload, Choices(**choices))
    work_off()
    job.refresh_from_db()
    assert job.state == "done", job.error
    return results.analysis_of(job)


def _counted(analyst):
    return set(Source("upload", "", viewer=analyst.user).load(Selection()).key)


def test_a_rerun_and_a_reprocessing_with_another_hypocentre_count_once(analyst, work_off):
    upload = _upload(analyst, "gnss/illapel2015", "gnss.mseed", "stations.csv", "CMTSOLUTION")
    given = _analysed(upload, work_off, changes=BRIEF).largest
    blind = _analysed(upload, work_off, changes=BRIEF, origin_from_files=False)
    assert (blind.largest.origin_time - given.origin_time).total_seconds() > 15
    assert _counted(analyst) == {blind.largest.pk}
    assert blind.counterpart(given) == blind.largest
    again = _analysed(reprocess(analyst.user, given, "again"), work_off, changes=BRIEF)
    assert _counted(analyst) == {again.largest.pk}


def test_two_earthquakes_of_one_run_stay_two_and_other_records_are_paired_closely():
    rows = [  # key, time, latitude, longitude, depth, magnitude, run, records
        (1, 0, 17.0, -100, 10, 3.0, 1, 2),
        (2, 10, 17.0, -100, 10, 4.0, 1, 2),
        (3, 11, 17.0, -100, 10, 4.0, 2, 2),
        (4, 70, 17.0, -100, 10, 3.0, 2, 2),
        (5, 95, 18.5, -100, 10, 3.0, 3, 3),
    ]
    table = np.array(rows, dtype=float)
    events, (runs, records) = Catalogue.of_rows(table[:, :6]), table[:, 6:].T
    assert list(without_repeats(events, runs, records, np.zeros(5), Settings()).key) == [1, 3, 4, 5]


@pytest.mark.parametrize("scored", [False, True])
def test_a_reprocessing_keeps_the_uploaded_picks(analyst, work_off, scored):
    case = "seismic/mw_corinth_2010"
    header, *rows = reference(f"{case}/picks.csv").read_text().splitlines()
    picks = "\n".join([header + ",score" * scored, *(row + ",9" * scored for row in rows)])
    names = "waveforms.mseed", "stations.xml", "model.csv"
    first = _analysed(_upload(analyst, case, *names, picks=picks.encode()), work_off)
    again = _analysed(reprocess(analyst.user, first.largest, "again"), work_off)
    was, now = (each.largest.answer().snapshot for each in (first, again))
    assert now.picks == was.picks
    for name in ("latitude", "longitude", "depth_km"):
        assert getattr(now.origin, name) == pytest.approx(getattr(was.origin, name), abs=1e-4)
    assert len(_counted(analyst)) == len(first.events)

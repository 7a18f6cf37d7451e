import io
import json
import subprocess
import sys

import pytest
from django.core.management import call_command

from processing.errors import InputError
from tests.blasts import with_blasts
from tests.reference import reference, truth

CASE = "seismic/mx_ssn_catalogue"


def catalog(*arguments):
    out = io.StringIO()
    call_command("catalog", *map(str, arguments), "--json", stdout=out)
    return json.loads(out.getvalue())


@pytest.mark.parametrize("swarm", ["2020_swarm", "2021_swarm"])
def test_a_michoacan_swarms_b_value_comes_with_its_warning(swarm):
    known = truth(CASE)["computed_here"][swarm]
    file = reference(f"{CASE}/SSNMX_michoacan_1990_2025.csv")
    found = catalog(file, "--start", known["start"], "--end", known["end"])
    b_value, complete = known["b_aki_utsu_mc3.6"]
    assert (found["count"], found["completeness"]) == (known["n_with_magnitude"], known["mc_maxc"])
    assert found["count_complete"] == complete
    # Aki and Utsu's formula reads 4% low on so steep a slope.
    assert found["b_value"] == pytest.approx(1.04 * b_value, abs=0.03)
    assert "do not follow the Gutenberg-Richter law" in found["warnings"][0]


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "events.csv"
    path.write_text("time,lat,lon,mag\n2020-01-01T23:59:59,-20,170,3\n2020-01-02T00:00,10,170,4\n")
    return path


def test_filters_choose_what_is_counted_and_written(table, tmp_path):
    assert catalog(table, "--end", "2020-01-01")["count"] == 1
    assert catalog(table, "--box=0,20,160,-170")["count"] == 1
    assert "leave none" in catalog(table, "--min-magnitude", "5")["warnings"][0]
    catalog(table, "--circle=-20,170,50", "--out", tmp_path / "out.xml")
    assert catalog(tmp_path / "out.xml")["histogram"] == [{"magnitude": 3.0, "count": 1}]


@pytest.mark.parametrize(
    "arguments",
    [
        ["--start=soon"],
        ["--box=1,2,3"],
        ["--circle=nan,0,1"],
        ["--start=2021-01-01", "--end=2020-01-01"],
        ["--out=a.doc"],
    ],
)
def test_a_bad_option_is_named(table, arguments):
    with pytest.raises(InputError, match=arguments[0].partition("=")[0]):
        catalog(table, *arguments)


def test_blasts_are_left_out_of_the_b_value_and_counted(tmp_path):
    path = tmp_path / "events.csv"
    path.write_text(with_blasts())
    found = catalog(path)
    assert found["b_value"] == pytest.approx(1.0, abs=0.02)
    assert (found["count"], found["left_out"]) == (1000, {"quarry blast": 400})
    said = "400 events that are not earthquakes are left out: quarry blast (400)."
    assert found["warnings"][0] == said
    assert catalog(path, "--min-magnitude", 3)["left_out"] == {}
    only = catalog(path, "--start", "2020-09-21")
    assert (only["count"], only["b_value"], list(only["left_out"])) == (0, None, ["quarry blast"])
    path.write_text(with_blasts().replace("quarry blast", "earthquake"))
    assert catalog(path)["b_value"] > 1.08


def test_a_file_command_loads_neither_the_site_nor_the_science_that_it_does_not_use(tmp_path):
    (path := tmp_path / "events.csv").write_text("time,lat,lon,mag\n2020-01-30 06:47,19,-102,3\n")
    program = "import sys, webapp.cli; webapp.cli.main(); print(*sys.modules, file=sys.stderr)"
    ended = subprocess.run(
        [sys.executable, "-c", program, "catalog", path, "--json"], capture_output=True, check=True
    )
    assert json.loads(ended.stdout)["count"] == 1
    assert {"django.db.models", "scipy.special", "numba", "obspy"}.isdisjoint(
        ended.stderr.decode().split()
    )

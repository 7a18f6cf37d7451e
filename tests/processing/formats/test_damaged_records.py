"""Any cut or damaged copy of a record, a response, a product or a grid is read or refused."""

import gzip
from functools import partial
from pathlib import Path

import pytest
from obspy.core.util import get_example_file

from processing.formats.bathymetry import read_bathymetry
from processing.formats.detection import read_content
from processing.formats.instruments import read_instruments
from processing.formats.tables.sea_level import read_sea_levels
from processing.inputs.joining import join_inputs
from tests.damage import survives_damage
from tests.processing.formats.test_accelerograms import COSMOS, CSMIP, ESM, GEONET, RENADIC, SMC
from tests.reference import case_file, reference
from tests.samples import cmtsolution


def start_of(path, size=12_000):
    """Whole lines, or whole records, of its beginning."""
    with (gzip.open if str(path).endswith(".gz") else open)(path, "rb") as file:
        content = file.read(size)
    is_cut_text = len(content) == size and b"\0" not in content
    return content[: content.rindex(b"\n") + 1] if is_cut_text else content


def joined(content):
    return join_inputs([("file", held) for held in read_content(content)], solve_rinex=False)


@pytest.mark.parametrize(
    ("number", "name"),
    [
        *((17, name) for name in (COSMOS, ESM, GEONET, RENADIC, SMC)),
        (2, "pnig.mseed"),
        (4, "sac-nm-per-s/IG.PNIG..HHE.sac"),
        (5, "SAC_PZs_rdseed"),
        (14, "pnig-location-byte.mseed"),
    ],
)
def test_the_cases_records(number, name):
    survives_damage(joined, start_of(case_file(number, name), 8192))


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("seismic/mx_asa/CANA1709.191", 9000),
        ("rinex/dialects/KOSG0010.95O", 9000),
        ("rinex/dialects/07590920.05n", 4000),
        ("rinex/dialects/ACOR00ESP_R_20213550000_01D_30S_MO.rnx", 20_000),
        ("rinex/dialects/AJAC3550.21D", 10_000),
        ("rinex/dialects/KMS300DNK_R_20221591000_01H_MN.rnx.gz", 9000),
        ("rinex/static-sept-1hz/SEPT078M.21P.gz", 6000),
        ("rinex/static-esbc-30s/GRG0MGXFIN_20201770000_01D_15M_ORB.SP3.gz", 60_000),
        ("rinex/static-esbc-30s/GRG0MGXFIN_20201770000_01D_30S_CLK.CLK.gz", 40_000),
        ("rinex/static-esbc-30s/trimmed.atx.gz", 200_000),
    ],
)
def test_the_reference_records(name, size):
    survives_damage(joined, start_of(reference(name), size), 30 if name.endswith("D") else 60)


@pytest.mark.parametrize("name", ["RESP.BW.FURT..EHZ", "test.knet", "loc_RJOB20050831023349.z"])
def test_obspys_examples(name):
    survives_damage(joined, Path(get_example_file(name)).read_bytes(), 30)


def test_typed_files():
    survives_damage(joined, CSMIP.encode())
    survives_damage(joined, cmtsolution([1, -1, 0, 0, 0, 0]))


def test_stationxml():
    content = case_file(2, "right.xml").read_bytes()
    survives_damage(lambda copy: (joined(copy), read_instruments(copy)), content)


@pytest.mark.parametrize("name", ["gebco.asc", "gebco1d.nc"])
def test_grids(name):
    survives_damage(partial(read_bathymetry, name="a"), case_file(22, name).read_bytes())


@pytest.mark.parametrize("name", ["dart.txt", "ioc.txt", "coops.txt"])
def test_sea_levels(name):
    survives_damage(partial(read_sea_levels, origin_time=0.0), case_file(22, name).read_bytes())

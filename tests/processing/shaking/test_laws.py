import csv
import gzip

import numpy as np
import pytest

from processing.peaks import G_CM_S2
from processing.shaking.laws import LAWS, Paths, Regime
from tests.reference import reference

INTERFACE, INTRASLAB, CRUSTAL = Regime
_ROWS = {"pga": 0, "pgv": 1, 0.3: 2, 1.0: 3, 3.0: 4}
_TABLES = [
    ("bchydro2016", INTERFACE, "", "BCHYDRO/BCHYDRO_SINTER_CENTRAL_*"),
    ("bchydro2016", INTRASLAB, "", "BCHYDRO/BCHYDRO_SSLAB_CENTRAL_*"),
    ("zhao2006", INTERFACE, "", "ZHAO06/Z06SInter_*"),
    ("zhao2006", INTRASLAB, "", "ZHAO06/Z06SSlab_*"),
    ("boore2014", CRUSTAL, "", "BSSA2014/*"),
    ("arroyo2010", INTERFACE, "", "AR10/*MEAN*"),
    *(
        ("parker2020", regime, arc, f"PARKER20/*{kind}{arc.replace('_', '')}_*")
        for regime, kind in ((INTERFACE, "SInter"), (INTRASLAB, "SSlab"))
        for arc in ("", "CAM_N", "CAM_S", "SA_N", "SA_S")
    ),
]


def _rows(pattern):
    for path in reference("shaking/gmm_tables").glob(pattern):
        with gzip.open(path, "rt") as file:
            for row in csv.DictReader(file):
                yield {float(k) if k[0].isdigit() else k: value for k, value in row.items()}


@pytest.mark.parametrize(("law", "regime", "arc", "pattern"), _TABLES)
def test_each_law_matches_its_table_within_one_percent(law, regime, arc, pattern):
    ratios = []
    for row in _rows(pattern):
        if float(row.get("site_backarc", 0)):
            continue
        km = np.array([float(next(v for k, v in row.items() if str(k).startswith("dist")))])
        source = (float(row.get(key, 0)) for key in ("rup_mag", "rup_hypo_depth", "rup_rake"))
        paths = Paths(*source, km, km, km, np.array([float(row["site_vs30"])]), arc)
        motion = LAWS[law].motion(paths, regime)
        for column in ["pga"] if law == "arroyo2010" else _ROWS.keys() & row.keys():
            ours = motion.sigma[_ROWS[column], 0]
            if row["result_type"] == "MEAN":
                ours = np.exp(motion.ln[_ROWS[column], 0]) / (1 if column == "pgv" else G_CM_S2)
            ratios.append(ours / float(row[column]))
    assert len(ratios) >= 15
    assert (min(ratios), max(ratios)) == pytest.approx((1, 1), rel=0.01)


def test_every_law_has_a_table():
    assert {law for law, *_ in _TABLES} == LAWS.keys()

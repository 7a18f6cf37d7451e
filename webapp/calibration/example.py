"""The table that the page offers to try a calibration on."""

from importlib.resources import files

from processing.formats.tables.evidence import from_tables, records_in
from processing.magnitude.fitting import Evidence
from processing.remarks import remark

EXAMPLE_TABLE = files("webapp.calibration") / "data" / "sas_predictor_records.csv"


def from_example() -> Evidence:
    source = remark("the records of Mexico City's alert system")
    return from_tables([records_in(EXAMPLE_TABLE.name, EXAMPLE_TABLE.read_bytes())], source)

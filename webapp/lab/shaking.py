"""A scenario's shaking: what the laws predict of its true slip."""

from processing.formats.detection import read_content
from processing.inputs.joining import join_inputs
from processing.origins import Origin
from processing.regions import Region
from processing.shaking.maps import ShakingMap
from processing.times import parse_time
from processing.workflows.basis import Basis, Wishes
from processing.workflows.shaking import map_basis
from webapp.jobs.models import Job
from webapp.lab import kinds
from webapp.network import configuration


def map_of_scenario(job: Job) -> tuple[ShakingMap, Region]:
    facts = job.result["facts"]
    origin = Origin(**facts["origin"] | {"time": parse_time(facts["origin"]["time"])})
    slip = [(kinds.TRUE_SLIP, held) for held in read_content(job.read_file(kinds.TRUE_SLIP))]
    basis = Basis(join_inputs(slip), Wishes(origin, atlas=configuration.current().for_files()))
    mapped = map_basis(basis, facts["magnitude"]["value"])
    return mapped.shaking, mapped.region

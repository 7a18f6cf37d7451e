"""The job of a kinematic inversion."""

from webapp.jobs.kinds import KINDS, Kind

KINDS["kinematic"] = Kind(
    "webapp.kinematic.inverting.work", "kinematic-run", "kinematic", 7200.0, 8.0
)

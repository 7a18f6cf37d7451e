"""The laboratory's jobs. An experiment is a parent, whose parts do the work."""

from webapp.jobs.kinds import KINDS, PARTS_QUEUE, Kind

SCENARIO = "lab-scenario"
RECOVERY, INVERSION = "lab-recovery", "lab-inversion"
BATCH, TRIAL = "lab-batch", "lab-trial"
# A scenario's files.
ARCHIVE, RECORDS, TRUE_SLIP = "scenario.zip", "records.packets", "true_slip.fsp"


KINDS[SCENARIO] = Kind(
    "webapp.lab.making.work", "lab-scenario", "lab", shaking="webapp.lab.shaking.map_of_scenario"
)
KINDS[RECOVERY] = Kind("webapp.lab.recovering.lay_out", "lab-recovery", "lab")
KINDS[INVERSION] = Kind(
    "webapp.lab.recovering.invert_one", "lab-part", "lab", 3600.0, queue=PARTS_QUEUE
)
KINDS[BATCH] = Kind("webapp.lab.batching.lay_out", "lab-batch", "lab")
KINDS[TRIAL] = Kind("webapp.lab.batching.try_one", "lab-part", "lab", queue=PARTS_QUEUE)

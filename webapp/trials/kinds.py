"""The job that plays one case of a trial. No full quota stops it."""

from webapp.jobs.kinds import KINDS, Kind

CASE = "trial-case"

KINDS[CASE] = Kind("webapp.trials.playing.work", "", "", 3000.0, 8.0, is_owned=False)

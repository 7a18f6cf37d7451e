"""The job of a flood map."""

from webapp.jobs.kinds import KINDS, Kind

FLOOD = "flood"

KINDS[FLOOD] = Kind("webapp.flooding.mapping.work", "flood", "floods", 7200.0)

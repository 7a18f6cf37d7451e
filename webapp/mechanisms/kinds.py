"""An analyst's run, and the site's own work on an event."""

from webapp.jobs.kinds import KINDS, Kind

RUN, AUTOMATIC, SLIP = "mechanism", "automatic-tensor", "tensor-slip"

KINDS[RUN] = Kind("webapp.mechanisms.solving.run", "mechanism", "mechanisms", 1800.0, 8.0)
KINDS[AUTOMATIC] = Kind("webapp.mechanisms.solving.automatic", "", "", 600.0, 8.0, is_owned=False)
KINDS[SLIP] = Kind("webapp.mechanisms.slip.work", "", "", 300.0, is_owned=False)

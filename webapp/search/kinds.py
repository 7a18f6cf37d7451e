"""The job of a search."""

from webapp.jobs.kinds import KINDS, Kind

KINDS["search"] = Kind("webapp.search.scanning.work", "search-job", "searches", 86400.0, 8.0)

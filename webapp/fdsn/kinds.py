"""The job that fetches from a server."""

from webapp.jobs.kinds import KINDS, Kind

KINDS["fetch"] = Kind("webapp.fdsn.fetching.work", "fetched", "fetch")

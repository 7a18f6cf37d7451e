"""The jobs that read and analyse an upload."""

from webapp.jobs.kinds import KINDS, Kind

KINDS["upload"] = Kind(
    "webapp.uploads.inspecting.work", "upload", "uploads", 1800.0, 8.0, needs_room=False
)
KINDS["upload-analysis"] = Kind(
    "webapp.uploads.analysing.work", "upload-result", "uploads", 7200.0, 8.0
)

"""What the user asks of one analysis. It is stored: add fields only with defaults."""

from dataclasses import dataclass, field

from processing.origins import Origin


@dataclass(frozen=True)
class Choices:
    """`changes` are settings by name, in place of the region's and the operators'.

    With no `origin`, one in the files is used if `origin_from_files`; or else the data give it.
    `site_metadata` lets the site's own stations fill in what the files do not say.
    A `magnitude` is for the map of peaks or of a rupture.
    """

    origin: Origin | None = None
    changes: dict[str, float | int | str] = field(default_factory=dict)
    origin_from_files: bool = True
    site_metadata: bool = True
    whole_records: bool = False
    magnitude: float | None = None

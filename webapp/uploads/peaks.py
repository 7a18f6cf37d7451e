"""An upload of recorded peaks or of a rupture, with no records: it is mapped as by `shaking`."""

from processing.errors import InputError
from processing.remarks import worded
from processing.workflows.basis import Basis
from processing.workflows.shaking import Mapped, map_basis, stated_source
from webapp.jobs.models import Job
from webapp.shaking.models import Map
from webapp.shaking.storing import keep_for_job
from webapp.site.cartography.land import land_in
from webapp.uploads import exports, results
from webapp.uploads.outcome import Outcome, Provenance


def map_peaks(basis: Basis, magnitude: float | None) -> Mapped:
    """Raises InputError, in the page's words and not the command's."""
    origin, stated = stated_source(basis)
    if origin is None or (magnitude or stated) is None:
        raise InputError(worded("A shaking map needs a hypocentre and a magnitude. Give both."))
    return map_basis(basis, magnitude)


def store(job: Job, mapped: Mapped, made: Provenance) -> Outcome:
    outcome = Outcome(
        made,
        warnings=mapped.warnings,
        used=mapped.used,
        mapped_magnitude=mapped.shaking.source.magnitude,
    )
    about = {"kind": "upload", "events": [], "provenance": exports.provenance(outcome)}
    document = exports.as_json(about | mapped.result())
    job.save_file(results.DOCUMENT, document)
    job.save_file(
        results.BUNDLE, exports.zipped(document, outcome, mapped.files(land=land_in).items())
    )
    Map.objects.of(job).delete()  # of a worker that died after storing it
    keep_for_job(job, mapped.shaking, mapped.region)
    return outcome

"""Starting a search, asking for its detections to be promoted, and deleting it."""

import uuid
from collections.abc import Iterable, Sequence

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import QuerySet

from webapp.access.roles import Visitor
from webapp.events.models import Event
from webapp.jobs import lifecycle
from webapp.jobs.models import Job
from webapp.search.models import Detection, Search, SearchFile
from webapp.search.withdrawing import forget_empty_runs, take_turn
from webapp.storage import quota


@transaction.atomic
def start(
    search: Search,
    user: Visitor,
    events: Iterable[Event] = (),
    files: Sequence[UploadedFile] = (),
    template_files: Sequence[UploadedFile] = (),
) -> Search:
    """Store the search and its files, unread, and call a worker. Raises NoRoom."""
    search.owner_id = user.pk if user else None
    search.save()
    search.templates.set(events)
    _begin_work(search)
    quota.charge(search, sum(upload.size or 0 for upload in (*files, *template_files)))
    for is_template, uploads in ((False, files), (True, template_files)):
        for upload in uploads:
            row = SearchFile(search=search, name=upload.name or "file", is_template=is_template)
            row.file.save(uuid.uuid4().hex, upload)
    return search


@transaction.atomic
def promote(search_id: int, detections: QuerySet[Detection]) -> None:
    """Ask for those that are no event yet to become one, beside any that are waiting."""
    take_turn()
    search = Search.objects.select_for_update().filter(pk=search_id, finished=True).first()
    if search is None:
        return
    if not search.is_working:  # these were left by work that was cancelled, or failed
        search.detections.filter(wanted=True).update(wanted=False)
    if detections.filter(search=search, event=None).update(wanted=True, outcome=""):
        _begin_work(search)


def delete(search: Search) -> None:
    """With its files. Promoted events have their own waveforms, and stay."""
    files = [row.file for row in search.files.all()]
    Job.objects.filter(search=search).delete()
    search.delete()
    forget_empty_runs()
    for file in files:
        file.delete(save=False)


def _begin_work(search: Search) -> None:
    """In place of any earlier job, which stops. Every analyst sees every search."""
    Job.objects.filter(search=search).delete()
    search.job = lifecycle.start("search", search.owner, str(search), {})
    search.job.shared = True
    search.job.save(update_fields=["shared"])
    search.save(update_fields=["job"])

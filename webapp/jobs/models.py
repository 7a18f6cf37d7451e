"""A job and its files."""

import uuid
from typing import IO

from django.core.files import File
from django.core.files.base import ContentFile
from django.db import models, transaction
from django.db.models import Q
from django.dispatch import Signal
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from webapp.access.roles import Role, Visitor, role_of
from webapp.jobs.kinds import KINDS
from webapp.runtime.stored_files import owns_its_files
from webapp.storage import quota
from webapp.storage.ownership import Owned, belonging_to

# A `job` has failed for want of room, and what it had stored must go.
found_no_room = Signal()


class JobQuerySet(models.QuerySet["Job"]):
    def owned_by(self, user: Visitor) -> "JobQuerySet":
        return self._of_people().filter(belonging_to(user))

    def visible_to(self, user: Visitor) -> "JobQuerySet":
        """Analysts see their own and those shared. A part of a batch follows its parent."""
        if user is None or role_of(user) < Role.ANALYST:
            return self.none()
        return self._of_people().filter(
            belonging_to(user) | Q(shared=True) | Q(parent__shared=True)
        )

    def _of_people(self) -> "JobQuerySet":
        return self.exclude(kind__in=[name for name, kind in KINDS.items() if not kind.is_owned])

    def working(self) -> "JobQuerySet":
        return self.filter(state__in=(Job.State.WAITING, Job.State.RUNNING))

    def brief(self) -> "JobQuerySet":
        """Without the columns that can be large."""
        return self.defer("arguments", "live", "result")


class Job(Owned):
    """The row is the work, and a task is only its call. `touched` is the last sign of either.

    `stage` and `error` are English, and are translated when shown if a catalogue has them.
    `live` is what the work shows of itself while it runs. `version` is that of the worker.
    `began` is when its newest attempt did, and `due` when that should end, if it can be told.
    """

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting for a worker")
        RUNNING = "running", _("Running")
        DONE = "done", _("Finished")
        CANCELLED = "cancelled", _("Cancelled")
        FAILED = "failed", _("Failed")

    kind = models.CharField(max_length=32)
    title = models.CharField(max_length=200)
    shared = models.BooleanField(default=False)
    parent = models.ForeignKey("self", models.CASCADE, null=True, blank=True, related_name="parts")
    arguments = models.JSONField(default=dict)
    state = models.CharField(max_length=16, choices=State, default=State.WAITING, db_index=True)
    progress = models.FloatField(default=0.0)
    stage = models.CharField(max_length=200, blank=True)
    live = models.JSONField(null=True, blank=True)
    result = models.JSONField(null=True, blank=True)
    error = models.TextField(blank=True)
    version = models.CharField(max_length=64, blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    created = models.DateTimeField(default=timezone.now)
    touched = models.DateTimeField(default=timezone.now)
    began = models.DateTimeField(null=True, blank=True)
    due = models.DateTimeField(null=True, blank=True)
    ended = models.DateTimeField(null=True, blank=True)

    objects = JobQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.kind} job {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse(KINDS[self.kind].page, args=[self.pk])

    @property
    def is_working(self) -> bool:
        return self.state in (self.State.WAITING, self.State.RUNNING)

    @transaction.atomic
    def save_file(self, name: str, content: bytes | IO[bytes]) -> None:
        """Keep a file, in place of any of that name. The name never reaches the storage.

        Raises NoRoom.
        """
        self.files.filter(name=name).delete()
        file = ContentFile(content) if isinstance(content, bytes) else File(content)
        quota.charge(self, file.size)
        JobFile(job=self, name=name).file.save(uuid.uuid4().hex, file)

    def read_file(self, name: str) -> bytes:
        with self.files.get(name=name).file.open("rb") as file:
            return file.read()


@owns_its_files
class JobFile(models.Model):
    job = models.ForeignKey(Job, models.CASCADE, related_name="files")
    name = models.CharField(max_length=255)
    file = models.FileField(upload_to="jobs")

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["job", "name"], name="one_file_a_name")]

    def __str__(self) -> str:
        return self.name

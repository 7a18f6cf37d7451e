"""An upload's files.

An upload is a job of the kind `upload`, whose work is to say what its files are. Each analysis of
them is a part of it, and so is shared and deleted with it.
"""

from typing import Any

from django.db import models, transaction
from django.db.models.signals import pre_delete
from django.dispatch import receiver

from webapp.events.models import Run
from webapp.jobs.models import Job
from webapp.pipeline.models import Playback
from webapp.runtime.stored_files import owns_its_files

UPLOAD, ANALYSIS = "upload", "upload-analysis"


@owns_its_files
class UploadFile(models.Model):
    """A file as it was sent. Its `name` is only a label, and never reaches the storage."""

    upload = models.ForeignKey(Job, models.CASCADE, related_name="upload_files")
    name = models.CharField(max_length=255)
    size = models.BigIntegerField()
    sha256 = models.CharField(max_length=64)
    file = models.FileField(upload_to="uploads")

    class Meta:
        ordering = ["name", "id"]

    def __str__(self) -> str:
        return self.name


@receiver(pre_delete, sender=Playback)
def _delete_waveforms(instance: Playback, **_: Any) -> None:
    if Run.objects.filter(pk=instance.run_id, kind=Run.Kind.UPLOAD).exists():
        transaction.on_commit(lambda: instance.traces.delete(save=False))

"""Reports as they were sent."""

import uuid

from django.db import models
from django.utils import timezone


class Edition(models.Model):
    """One report in one language. `text` sums up the PDF in `content`, and `data` is for machines.

    Whoever has its `uid` may fetch it.
    """

    uid = models.UUIDField(default=uuid.uuid4, unique=True)
    made = models.DateTimeField(default=timezone.now)
    language = models.CharField(max_length=8)
    subject = models.TextField()
    text = models.TextField()
    data = models.JSONField()
    file_name = models.CharField(max_length=120)
    content = models.BinaryField()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.subject

    def get_absolute_url(self) -> str:
        return f"/reports/sent/{self.uid}.pdf"

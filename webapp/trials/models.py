"""A proposed change of thresholds, and each recording that it is tried on."""

from typing import Any

from django.db import models
from django.db.models.signals import post_delete
from django.dispatch import receiver
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from processing.serial import from_plain
from webapp.events.models import Event, Run
from webapp.jobs.models import Job
from webapp.network.thresholds import Proposal
from webapp.trials.comparison import Pair


class Trial(models.Model):
    created = models.DateTimeField(default=timezone.now)
    author = models.CharField(_("author"), max_length=150)
    reason = models.CharField(_("reason"), max_length=300, blank=True)
    proposal = models.JSONField()
    applied = models.DateTimeField(null=True, blank=True)

    class Meta:
        verbose_name = _("trial")
        verbose_name_plural = _("trials")
        ordering = ["-created", "-id"]

    def __str__(self) -> str:
        return ", ".join(f"{c.name} = {c.new}" for c in self.load_proposal().changes)

    def load_proposal(self) -> Proposal:
        return from_plain(Proposal, self.proposal)


class Case(models.Model):
    """The recording of a run; or the waveforms kept of an `event`; or the archive from `start`.

    Its `job` plays it, and has the pairs as its result.
    """

    trial = models.ForeignKey(Trial, models.CASCADE, related_name="cases")
    run = models.ForeignKey(Run, models.CASCADE, related_name="+")
    event = models.ForeignKey(Event, models.CASCADE, null=True, blank=True, related_name="+")
    start = models.DateTimeField(null=True, blank=True)
    job = models.OneToOneField(Job, models.CASCADE, related_name="case")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"case {self.pk} of trial {self.trial_id}"

    def load_pairs(self) -> tuple[Pair, ...]:
        return tuple(from_plain(Pair, pair) for pair in self.job.result or ())


@receiver(post_delete, sender=Case)
def _delete_job(instance: Case, **_kwargs: Any) -> None:
    Job.objects.filter(pk=instance.job_id).delete()

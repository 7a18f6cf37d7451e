"""What feeds each run, and the work under way."""

from django.db import models
from django.utils import timezone

from webapp.events.models import Event, Run


class Playback(models.Model):
    """The recording that a drill or a replay plays. It is kept for good if it held an event.

    Its times count from `epoch`, so that every showing of the drill can share one file. A long
    one is in `blocks`, each listed with its first time, its last, and its bytes.
    """

    run = models.OneToOneField(Run, models.CASCADE, primary_key=True)
    traces = models.FileField(upload_to="playbacks")
    epoch = models.FloatField(default=0.0)
    blocks = models.JSONField(default=list)
    played = models.BooleanField(default=False, db_index=True)

    def __str__(self) -> str:
        return f"playback of run {self.run_id}"


class SourceFeed(models.Model):
    """Marks a run that sources feed: the live run, or the drill of the exercise sources.

    The events that the second pass finds in the same data have a run beside it, which never plays.
    """

    run = models.OneToOneField(Run, models.CASCADE, primary_key=True, related_name="feed")
    second_pass_of = models.OneToOneField(Run, models.SET_NULL, null=True, related_name="+")

    def __str__(self) -> str:
        return f"sources of run {self.run_id}"


class PendingStretch(models.Model):
    """Data that wait for the second pass: of some `channels` in the archive, or a whole replay.

    Times are seconds since 1970. One stretch has a row for each time that it gained samples.
    """

    run = models.ForeignKey(Run, models.CASCADE, related_name="pending_stretches")
    start = models.FloatField(default=0.0)
    end = models.FloatField(default=0.0)
    channels = models.JSONField(default=list)
    noted = models.FloatField(default=0.0)
    not_before = models.FloatField(default=0.0)
    attempts = models.PositiveSmallIntegerField(default=0)

    def __str__(self) -> str:
        return f"stretch from {self.start} of run {self.run_id}"


class PendingSnapshotQuerySet(models.QuerySet["PendingSnapshot"]):
    def waiting(self) -> "PendingSnapshotQuerySet":
        return self.filter(error="")

    def unclaimed(self) -> "PendingSnapshotQuerySet":
        """Lock the rows that no worker has locked. A dead worker's lock goes with its socket."""
        return self.select_for_update(skip_locked=True, of=["self"])

    def newest(self) -> "PendingSnapshotQuerySet":
        """Those that would become their event's headline: no later one is waiting or solved."""
        run, event, number = map(models.OuterRef, ("run", "event_number", "number"))
        waiting = PendingSnapshot.objects.waiting().filter(run=run, event_number=event)
        solved = Event.objects.filter(run=run, number=event, revision_number__gt=number)
        return self.filter(
            ~models.Exists(waiting.filter(number__gt=number)), ~models.Exists(solved)
        )


class PendingSnapshot(models.Model):
    """A snapshot that waits to become a revision. One with an `error` has been given up."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="pending_snapshots")
    event_number = models.PositiveIntegerField()
    number = models.PositiveIntegerField()
    content = models.JSONField()
    setup = models.JSONField(null=True, help_text="What is in force, if not the run's settings.")
    sent = models.DateTimeField(default=timezone.now)
    attempts = models.PositiveSmallIntegerField(default=0)
    error = models.TextField(blank=True)

    objects = PendingSnapshotQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["run", "event_number", "number"], name="one_pending_snapshot"
            )
        ]

    def __str__(self) -> str:
        return f"snapshot {self.number} of event {self.event_number} of run {self.run_id}"

"""Each case gets a job, which takes over its progress, its pairs and its error."""

import django.db.models.deletion
from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def give_jobs(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    jobs = apps.get_model("jobs", "Job").objects
    for case in apps.get_model("trials", "Case").objects.select_related("trial").iterator():
        ended = "failed" if case.error else "done"
        case.job = jobs.create(
            kind="trial-case",
            title=f"Trial {case.trial_id}",
            state=ended if case.done else "waiting",
            progress=case.progress,
            result=case.pairs if case.done else None,
            error=case.error,
            attempts=case.attempts,
            created=case.trial.created,
            touched=case.touched,
            ended=case.touched if case.done else None,
        )
        case.save(update_fields=["job"])
    # Postgres alters no table whose deferred checks are pending.
    editor.connection.check_constraints()


def _link(null: bool) -> "models.OneToOneField[models.Model]":
    cascade = django.db.models.deletion.CASCADE
    return models.OneToOneField("jobs.job", cascade, null=null, related_name="case")


class Migration(migrations.Migration):
    dependencies = [("jobs", "0002_owners_and_sizes"), ("trials", "0001_initial")]

    operations = [
        migrations.AddField("case", "job", _link(null=True)),
        migrations.RunPython(give_jobs),
        migrations.AlterField("case", "job", _link(null=False)),
        *(
            migrations.RemoveField("case", name)
            for name in ("progress", "touched", "attempts", "done", "pairs", "error")
        ),
    ]

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("network", "0006_say_what_is_open"),
    ]

    operations = [
        migrations.AddField(
            model_name="station",
            name="open_waveforms",
            field=models.BooleanField(
                default=False,
                help_text="Anybody may download all its waveforms. Otherwise they need a sign-in.",
                verbose_name="open waveforms",
            ),
        ),
        migrations.AlterField(
            model_name="station",
            name="restricted",
            field=models.BooleanField(
                default=False,
                help_text="The public is shown neither its position nor its measurements.",
                verbose_name="restricted",
            ),
        ),
        migrations.CreateModel(
            name="FormerName",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("network", models.CharField(blank=True, max_length=8)),
                ("code", models.CharField(max_length=16)),
                ("until", models.DateTimeField(blank=True, null=True)),
                ("has_records", models.BooleanField(default=True)),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="former_names",
                        to="network.station",
                    ),
                ),
            ],
            options={
                "verbose_name": "former name",
                "verbose_name_plural": "former names",
                "ordering": ["id"],
            },
        ),
        migrations.RunSQL(
            "CREATE TRIGGER stamp BEFORE INSERT OR UPDATE OR DELETE ON network_formername "
            "FOR EACH STATEMENT EXECUTE FUNCTION network_stamp_change();",
            "DROP TRIGGER stamp ON network_formername;",
        ),
    ]

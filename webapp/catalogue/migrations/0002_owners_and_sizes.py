import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("catalogue", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="importedcatalogue",
            name="owner",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        # With no default at first, so that the rows that exist are measured.
        migrations.AddField(
            "importedcatalogue", "stored_bytes", models.BigIntegerField(editable=False, null=True)
        ),
        migrations.AlterField(
            "importedcatalogue",
            "stored_bytes",
            models.BigIntegerField(default=0, editable=False, null=True),
        ),
        migrations.AddField(
            model_name="importedevent",
            name="other_type",
            field=models.TextField(blank=True, db_default="", help_text="If it is no earthquake."),
        ),
        migrations.AlterField(
            model_name="importedcatalogue",
            name="digest",
            field=models.CharField(max_length=64),
        ),
        migrations.AddConstraint(
            model_name="importedcatalogue",
            constraint=models.UniqueConstraint(fields=("digest", "owner"), name="one_import_each"),
        ),
    ]

import django.core.validators
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("network", "0009_gnss_sources"),
    ]

    operations = [
        migrations.CreateModel(
            name="Basin",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "factor_pga",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0.1),
                            django.core.validators.MaxValueValidator(50),
                        ],
                        verbose_name="factor for PGA",
                    ),
                ),
                (
                    "factor_pgv",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0.1),
                            django.core.validators.MaxValueValidator(50),
                        ],
                        verbose_name="factor for PGV",
                    ),
                ),
                (
                    "factor_sa03",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0.1),
                            django.core.validators.MaxValueValidator(50),
                        ],
                        verbose_name="factor at 0.3 s",
                    ),
                ),
                (
                    "factor_sa10",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0.1),
                            django.core.validators.MaxValueValidator(50),
                        ],
                        verbose_name="factor at 1 s",
                    ),
                ),
                (
                    "factor_sa30",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0.1),
                            django.core.validators.MaxValueValidator(50),
                        ],
                        verbose_name="factor at 3 s",
                    ),
                ),
                (
                    "softens_cm_s2",
                    models.FloatField(
                        blank=True,
                        help_text="For clay, which amplifies less once rock shakes about this hard.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(10000),
                        ],
                        verbose_name="softens at (cm/s²)",
                    ),
                ),
                ("name", models.CharField(max_length=100, unique=True, verbose_name="name")),
                ("outline", models.JSONField(verbose_name="outline")),
                (
                    "firmest_m_s",
                    models.FloatField(
                        blank=True,
                        help_text="A station or city with a higher Vs30 of its own is not on it.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(50.0),
                            django.core.validators.MaxValueValidator(3500.0),
                        ],
                        verbose_name="firmest Vs30 (m/s)",
                    ),
                ),
            ],
            options={
                "verbose_name": "basin",
                "verbose_name_plural": "basins",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Vs30Map",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=80, unique=True, verbose_name="name")),
                ("enabled", models.BooleanField(default=True, verbose_name="in use")),
                ("file", models.FileField(editable=False, upload_to="vs30")),
                ("original", models.FileField(editable=False, max_length=200, upload_to="vs30")),
                ("extent", models.CharField(editable=False, max_length=80, verbose_name="extent")),
                (
                    "imported",
                    models.DateTimeField(
                        default=django.utils.timezone.now, editable=False, verbose_name="imported"
                    ),
                ),
            ],
            options={
                "verbose_name": "Vs30 map",
                "verbose_name_plural": "Vs30 maps",
                "ordering": ["-id"],
            },
        ),
        migrations.AddField(
            model_name="region",
            name="interface_laws",
            field=models.CharField(
                blank=True, max_length=100, verbose_name="laws for the interface"
            ),
        ),
        migrations.AddField(
            model_name="region",
            name="intraslab_laws",
            field=models.CharField(blank=True, max_length=100, verbose_name="laws for the slab"),
        ),
        migrations.AddField(
            model_name="region",
            name="vs30_m_s",
            field=models.FloatField(
                blank=True,
                help_text="For ground of which nothing else is known.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(50.0),
                    django.core.validators.MaxValueValidator(3500.0),
                ],
                verbose_name="usual Vs30 (m/s)",
            ),
        ),
        migrations.AddField(
            model_name="station",
            name="vs30_m_s",
            field=models.FloatField(
                blank=True,
                help_text="The speed of S waves in its top 30 m, if it is known.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(50.0),
                    django.core.validators.MaxValueValidator(3500.0),
                ],
                verbose_name="Vs30 (m/s)",
            ),
        ),
        *(
            migrations.RunSQL(
                f"CREATE TRIGGER stamp BEFORE INSERT OR UPDATE OR DELETE ON network_{table} "
                "FOR EACH STATEMENT EXECUTE FUNCTION network_stamp_change();",
                f"DROP TRIGGER stamp ON network_{table};",
            )
            for table in ("basin", "vs30map")
        ),
    ]

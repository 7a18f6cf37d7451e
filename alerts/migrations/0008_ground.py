import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("alerts", "0007_editions"),
    ]

    operations = [
        migrations.AddField(
            model_name="targetcity",
            name="factor_pga",
            field=models.FloatField(
                blank=True,
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(0.1),
                    django.core.validators.MaxValueValidator(50),
                ],
                verbose_name="factor for PGA",
            ),
        ),
        migrations.AddField(
            model_name="targetcity",
            name="factor_pgv",
            field=models.FloatField(
                blank=True,
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(0.1),
                    django.core.validators.MaxValueValidator(50),
                ],
                verbose_name="factor for PGV",
            ),
        ),
        migrations.AddField(
            model_name="targetcity",
            name="factor_sa03",
            field=models.FloatField(
                blank=True,
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(0.1),
                    django.core.validators.MaxValueValidator(50),
                ],
                verbose_name="factor at 0.3 s",
            ),
        ),
        migrations.AddField(
            model_name="targetcity",
            name="factor_sa10",
            field=models.FloatField(
                blank=True,
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(0.1),
                    django.core.validators.MaxValueValidator(50),
                ],
                verbose_name="factor at 1 s",
            ),
        ),
        migrations.AddField(
            model_name="targetcity",
            name="factor_sa30",
            field=models.FloatField(
                blank=True,
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(0.1),
                    django.core.validators.MaxValueValidator(50),
                ],
                verbose_name="factor at 3 s",
            ),
        ),
        migrations.AddField(
            model_name="targetcity",
            name="mapped_vs30_m_s",
            field=models.FloatField(
                editable=False, null=True, verbose_name="Vs30 of the map (m/s)"
            ),
        ),
        migrations.AddField(
            model_name="targetcity",
            name="softens_cm_s2",
            field=models.FloatField(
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
        migrations.AddField(
            model_name="targetcity",
            name="vs30_m_s",
            field=models.FloatField(
                blank=True,
                help_text="If it is known. It replaces the site factor, except in a basin.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(50.0),
                    django.core.validators.MaxValueValidator(3500.0),
                ],
                verbose_name="Vs30 (m/s)",
            ),
        ),
    ]

import uuid

import django.contrib.postgres.constraints
import django.contrib.postgres.fields.ranges
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Person",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("sealed", models.TextField(blank=True)),
                ("first_name", models.CharField(max_length=200)),
                ("middle_name", models.CharField(blank=True, max_length=200)),
                ("last_name", models.CharField(max_length=200)),
                ("crd_number", models.CharField(blank=True, max_length=9)),
                ("employee_id", models.CharField(blank=True, max_length=200)),
                ("email", models.EmailField(blank=True, max_length=254)),
                ("position", models.CharField(blank=True, max_length=200)),
                ("started_on", models.DateField(null=True)),
                ("left_on", models.DateField(null=True)),
                (
                    "state",
                    models.CharField(
                        choices=[("active", "With the firm"), ("left", "Left")],
                        default="active",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("exemption", models.CharField(blank=True, max_length=40)),
                ("linked_crd", models.CharField(blank=True, db_index=True, max_length=9)),
                (
                    "u4_filed_at",
                    models.DateTimeField(help_text="From then on, only a Form U4 changes who they are.", null=True),
                ),
                (
                    "fingerprints",
                    models.CharField(blank=True, help_text="How the requirement was met.", max_length=300),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="people", to="accounts.firm"
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "people",
            },
        ),
        migrations.CreateModel(
            name="Suspension",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("starts_at", models.DateTimeField(blank=True, null=True)),
                ("ends_at", models.DateTimeField(blank=True, null=True)),
                ("rule", models.CharField(blank=True, max_length=100)),
                (
                    "person",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="suspensions", to="people.person"
                    ),
                ),
            ],
        ),
        migrations.AddIndex(
            model_name="person",
            index=models.Index(fields=["last_name", "-id"], name="people_as_listed"),
        ),
        migrations.AddConstraint(
            model_name="person",
            constraint=models.UniqueConstraint(
                condition=models.Q(("crd_number", ""), _negated=True),
                fields=("firm", "crd_number"),
                name="one_person_per_crd_number",
            ),
        ),
        migrations.AddConstraint(
            model_name="person",
            constraint=models.UniqueConstraint(
                condition=models.Q(("employee_id", ""), _negated=True),
                fields=("firm", "employee_id"),
                name="one_person_per_employee_id",
            ),
        ),
        migrations.AddConstraint(
            model_name="suspension",
            constraint=django.contrib.postgres.constraints.ExclusionConstraint(
                condition=models.Q(("starts_at__isnull", False)),
                expressions=[
                    (
                        models.Func(
                            "person",
                            "person",
                            models.Value("[]"),
                            function="int8range",
                            output_field=django.contrib.postgres.fields.ranges.BigIntegerRangeField(),
                        ),
                        "&&",
                    ),
                    (
                        models.Func(
                            models.F("starts_at"),
                            models.F("ends_at"),
                            function="tstzrange",
                            output_field=django.contrib.postgres.fields.ranges.DateTimeRangeField(),
                        ),
                        "&&",
                    ),
                ],
                name="one_suspension_at_a_time",
            ),
        ),
    ]

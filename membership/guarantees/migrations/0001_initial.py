import uuid

import django.contrib.postgres.constraints
import django.contrib.postgres.fields.ranges
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Guarantee",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("starts_at", models.DateTimeField(blank=True, null=True)),
                ("ends_at", models.DateTimeField(blank=True, null=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                ("kind", models.CharField(max_length=40)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("requested", "Awaiting signature"),
                            ("signed", "Awaiting the exchange"),
                            ("in_effect", "In effect"),
                            ("revoking", "Being revoked"),
                            ("revoked", "Revoked"),
                            ("declined", "Declined"),
                            ("rejected", "Rejected"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="requested",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("requested_at", models.DateTimeField()),
                ("title", models.CharField(max_length=200)),
                ("rule", models.CharField(blank=True, max_length=100)),
                ("text", models.TextField()),
                ("guarantor_name", models.CharField(max_length=200)),
                ("occ_number", models.CharField(max_length=20)),
                ("signed_by", models.CharField(blank=True, max_length=410)),
                ("signed_at", models.DateTimeField(null=True)),
                ("paper_signed_on", models.DateField(null=True)),
                ("occ_approved_on", models.DateField(null=True)),
                ("one_at_a_time", models.BooleanField(default=False)),
                (
                    "leave",
                    models.TextField(blank=True, help_text="The exchange's reason for allowing it beyond a limit."),
                ),
                ("under_interim", models.BooleanField(default=False, help_text="An interim notice stands, as of now.")),
                (
                    "given_up",
                    models.BooleanField(default=False, help_text="The firm has named it as a give-up, as of now."),
                ),
                (
                    "assignee",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="letters", to="accounts.firm"
                    ),
                ),
                (
                    "guarantor",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="letters_given", to="accounts.firm"
                    ),
                ),
                (
                    "replaced_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="guarantees.guarantee",
                    ),
                ),
                (
                    "replaces",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="guarantees.guarantee",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Spell",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("starts_at", models.DateTimeField(blank=True, null=True)),
                ("ends_at", models.DateTimeField(blank=True, null=True)),
                ("kind", models.SmallIntegerField(choices=[(1, "Interim"), (2, "Give Up")])),
                (
                    "letter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="spells", to="guarantees.guarantee"
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="guarantee",
            constraint=django.contrib.postgres.constraints.ExclusionConstraint(
                condition=models.Q(
                    ("starts_at__isnull", False), ("leave", ""), ("one_at_a_time", True), ("replaced_by", None)
                ),
                expressions=[
                    (
                        models.Func(
                            "firm",
                            "firm",
                            models.Value("[]"),
                            function="int8range",
                            output_field=django.contrib.postgres.fields.ranges.BigIntegerRangeField(),
                        ),
                        "&&",
                    ),
                    (
                        models.Func(
                            models.Func("kind", function="hashtext", output_field=models.IntegerField()),
                            models.Func("kind", function="hashtext", output_field=models.IntegerField()),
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
                name="one_letter_at_a_time",
            ),
        ),
        migrations.AddConstraint(
            model_name="spell",
            constraint=django.contrib.postgres.constraints.ExclusionConstraint(
                condition=models.Q(("starts_at__isnull", False)),
                expressions=[
                    (
                        models.Func(
                            "letter",
                            "letter",
                            models.Value("[]"),
                            function="int8range",
                            output_field=django.contrib.postgres.fields.ranges.BigIntegerRangeField(),
                        ),
                        "&&",
                    ),
                    (
                        models.Func(
                            "kind",
                            "kind",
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
                name="one_spell_at_a_time",
            ),
        ),
    ]

import uuid

import django.contrib.postgres.fields
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("errors", "0003_multipliers_and_parts"),
    ]

    operations = [
        migrations.CreateModel(
            name="Incident",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("open", "Awaiting a ruling"),
                            ("ruled", "Ruled"),
                            ("closed", "Final"),
                            ("merged", "Merged"),
                        ],
                        default="open",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("opened_at", models.DateTimeField()),
                ("subject", models.CharField(help_text="What traded, as in “ZZAC calls”.", max_length=100)),
                ("starts_at", models.DateTimeField(help_text="When the first trade was executed.")),
                ("ends_at", models.DateTimeField(db_index=True)),
                (
                    "classes",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), default=list, size=None
                    ),
                ),
                (
                    "firms",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), default=list, size=None
                    ),
                ),
                (
                    "needs",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=20),
                        default=list,
                        help_text="What any of its reviews waits for.",
                        size=None,
                    ),
                ),
                ("waiting", models.PositiveIntegerField(default=0, help_text="How many trades wait for a ruling.")),
                (
                    "prices",
                    models.JSONField(default=list, help_text="Each price that was set: its series, period and source."),
                ),
                (
                    "market_event",
                    models.CharField(
                        blank=True,
                        choices=[("adjust", "Adjust them as obvious errors"), ("nullify", "Nullify them all")],
                        help_text="The remedy, if it is one.",
                        max_length=10,
                    ),
                ),
                (
                    "merged_into",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="errors.incident"
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="review",
            name="incident",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="reviews", to="errors.incident"
            ),
        ),
        migrations.AddIndex(
            model_name="incident",
            index=models.Index(
                condition=models.Q(("waiting__gt", 0)), fields=["opened_at"], name="incidents_to_rule_on"
            ),
        ),
    ]

import uuid

import django.contrib.postgres.fields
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
            name="Measure",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("starts_at", models.DateTimeField(blank=True, null=True)),
                ("ends_at", models.DateTimeField(blank=True, null=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("suspension", "Suspension"),
                            ("restriction", "Restriction"),
                            ("condition", "Condition"),
                            ("termination", "Termination"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("proposed", "Awaiting a second person"),
                            ("served", "Served, not yet in force"),
                            ("in_force", "In force"),
                            ("lifted", "Lifted"),
                            ("rescinded", "Rescinded"),
                            ("dropped", "Dropped"),
                        ],
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("summary", models.BooleanField(default=False, help_text="A suspension without prior notice.")),
                (
                    "until_paid",
                    models.BooleanField(default=False, help_text="A suspension for arrears, which payment lifts."),
                ),
                ("rule", models.CharField(blank=True, max_length=100)),
                ("grounds", models.TextField()),
                ("terms", models.TextField(blank=True)),
                ("closing_only", models.BooleanField(default=False)),
                (
                    "capacities",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=40), default=list, help_text="None means all.", size=None
                    ),
                ),
                ("served_at", models.DateTimeField(null=True)),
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
                        on_delete=django.db.models.deletion.PROTECT, related_name="measures", to="accounts.firm"
                    ),
                ),
                (
                    "proposed_by",
                    models.ForeignKey(
                        help_text="Null for a panel.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Resignation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                (
                    "state",
                    models.CharField(
                        choices=[("open", "Settling up"), ("completed", "Completed"), ("withdrawn", "Withdrawn")],
                        default="open",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("reason", models.TextField()),
                ("last_day", models.DateField()),
                ("filed_at", models.DateTimeField()),
                (
                    "others_paid_by",
                    models.CharField(
                        blank=True, help_text="Who attested to the SEC's and SIPC's dues.", max_length=410
                    ),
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
                        on_delete=django.db.models.deletion.PROTECT, related_name="resignations", to="accounts.firm"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("state", "open")), fields=("firm",), name="one_resignation"
                    )
                ],
            },
        ),
    ]

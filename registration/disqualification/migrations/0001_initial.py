import uuid

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("people", "0001_initial"),
        ("standing", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Disqualification",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("firm", "Reported by the firm"),
                            ("staff", "Entered by staff"),
                            ("u4", "Flagged from a Form U4"),
                            ("earlier", "Flagged from an earlier case"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("flagged", "Flagged, for staff to confirm"),
                            ("open", "Awaiting the application"),
                            ("overdue", "Application overdue"),
                            ("applied", "Under review"),
                            ("deferred", "Deferred to another regulator"),
                            ("permitted", "Permitted"),
                            ("discontinued", "Discontinued"),
                            ("dismissed", "Dismissed"),
                            ("closed", "Closed"),
                        ],
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("nature", models.TextField()),
                ("event_on", models.DateField()),
                ("learned_on", models.DateField(null=True)),
                ("due_at", models.DateTimeField(null=True)),
                ("statement", models.TextField(blank=True)),
                ("signed_by", models.CharField(blank=True, max_length=410)),
                ("applied_at", models.DateTimeField(null=True)),
                ("late", models.BooleanField(default=False)),
                ("conditions", models.TextField(blank=True)),
                (
                    "answer",
                    models.CharField(
                        blank=True, help_text="The U4's question and outcome that flagged it.", max_length=100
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
                    "earlier",
                    models.ForeignKey(
                        help_text="What it takes up.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="later",
                        to="disqualification.disqualification",
                    ),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="disqualifications",
                        to="accounts.firm",
                    ),
                ),
                (
                    "person",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="disqualifications",
                        to="people.person",
                    ),
                ),
                (
                    "termination",
                    models.OneToOneField(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="standing.measure"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
    ]

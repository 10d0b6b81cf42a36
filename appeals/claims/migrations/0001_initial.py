import uuid
from decimal import Decimal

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
            name="Settlement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                (
                    "fund",
                    models.DecimalField(
                        decimal_places=2,
                        help_text="What the fund holds, if only it is liable.",
                        max_digits=20,
                        null=True,
                    ),
                ),
                (
                    "lines",
                    models.JSONField(
                        help_text="For each claim: its loss, share, what was paid before, and what is paid now."
                    ),
                ),
                ("total", models.DecimalField(decimal_places=2, max_digits=20)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("proposed", "Awaiting a second person"),
                            ("completed", "Credited"),
                            ("rejected", "Rejected"),
                        ],
                        default="proposed",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                (
                    "proposed_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Claim",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                ("incident_at", models.DateTimeField(verbose_name="incident")),
                ("day", models.DateField(db_index=True, help_text="The day under whose caps it falls.")),
                ("resolved_at", models.DateTimeField(help_text="Of an uncompared trade.", null=True)),
                ("orders", models.TextField()),
                ("description", models.TextField()),
                ("claimed", models.DecimalField(decimal_places=2, max_digits=20)),
                ("filed_at", models.DateTimeField(verbose_name="filed")),
                ("due_at", models.DateTimeField()),
                ("rule", models.CharField(blank=True, max_length=100)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("filed", "Being verified"),
                            ("verified", "Verified, awaiting payment"),
                            ("settled", "Settled"),
                            ("denied", "Denied"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="filed",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("verified", models.DecimalField(decimal_places=2, max_digits=20, null=True)),
                ("findings", models.TextField(blank=True)),
                (
                    "insured",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        help_text="What the exchange's insurance has recovered for it.",
                        max_digits=20,
                    ),
                ),
                ("paid", models.DecimalField(decimal_places=2, default=Decimal("0.00"), max_digits=20)),
                ("arithmetic", models.TextField(blank=True)),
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
                        on_delete=django.db.models.deletion.PROTECT, related_name="claims", to="accounts.firm"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("paid__range", (0, models.F("claimed")))), name="paid_within_claim"
                    )
                ],
            },
        ),
    ]

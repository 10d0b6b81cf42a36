import uuid
from decimal import Decimal

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("billing", "0001_initial"),
        ("obligations", "0001_initial"),
        ("people", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Fine",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("email", models.EmailField(blank=True, db_index=True, max_length=254)),
                ("reference", models.CharField(max_length=20, unique=True)),
                ("violation", models.CharField(help_text="Its key in the rulebook.", max_length=40)),
                ("title", models.CharField(max_length=200)),
                ("rule", models.CharField(blank=True, max_length=100)),
                ("description", models.TextField()),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                ("days", models.PositiveIntegerField(default=1)),
                ("limit", models.PositiveIntegerField(default=0)),
                ("over", models.PositiveIntegerField(default=0, help_text="Contracts over the limit.")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("proposed", "Proposed, not yet served"),
                            ("served", "To accept or contest"),
                            ("contested", "Contested"),
                            ("final", "Final"),
                            ("referred", "Referred to formal discipline"),
                            ("overturned", "Overturned"),
                            ("dismissed", "Dismissed"),
                        ],
                        default="proposed",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("number", models.PositiveIntegerField(help_text="Its place among those of the period.", null=True)),
                (
                    "sanction",
                    models.CharField(
                        choices=[("caution", "Letter of caution"), ("fine", "Fine"), ("referral", "Formal discipline")],
                        max_length=10,
                    ),
                ),
                ("amount", models.DecimalField(decimal_places=2, default=Decimal("0.00"), max_digits=20)),
                ("arithmetic", models.TextField()),
                ("days_beyond", models.PositiveIntegerField(default=0)),
                (
                    "recounted",
                    models.TextField(
                        blank=True, help_text="What the ladder gives now, if the sanction is to follow it."
                    ),
                ),
                ("served_at", models.DateTimeField(null=True)),
                ("final_at", models.DateTimeField(null=True)),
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
                    "charge",
                    models.OneToOneField(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.charge"
                    ),
                ),
                (
                    "continues",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="fines.fine"
                    ),
                ),
                (
                    "finding",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="fines",
                        to="obligations.finding",
                    ),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="fines", to="accounts.firm"
                    ),
                ),
                (
                    "person",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="fines", to="people.person"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Debt",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("email", models.EmailField(blank=True, db_index=True, max_length=254)),
                ("reference", models.CharField(max_length=20, unique=True)),
                ("amount", models.DecimalField(decimal_places=2, max_digits=20)),
                (
                    "payments",
                    models.JSONField(default=dict, help_text="Each amount that has arrived, by the bank's reference."),
                ),
                ("payable_on", models.DateField()),
                ("notice_ends_at", models.DateTimeField(null=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("open", "Unpaid"),
                            ("overdue", "In arrears"),
                            ("noticed", "Notice given"),
                            ("suspended", "Suspended until paid"),
                            ("paid", "Paid"),
                        ],
                        default="open",
                        max_length=20,
                        verbose_name="status",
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
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.firm"
                    ),
                ),
                (
                    "person",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="debts", to="people.person"
                    ),
                ),
                (
                    "fine",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="debt", to="fines.fine"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
    ]

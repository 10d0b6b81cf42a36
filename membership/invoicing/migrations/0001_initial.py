import uuid
from decimal import Decimal

import django.contrib.postgres.fields
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("billing", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Run",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[("monthly", "Monthly fees"), ("trading", "Trading and other charges")], max_length=10
                    ),
                ),
                ("month", models.DateField(help_text="Its first day.")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("drafting", "Being drafted"),
                            ("held", "Held up"),
                            ("drafted", "Ready to issue"),
                            ("issuing", "Being issued"),
                            ("issued", "Issued"),
                        ],
                        default="drafting",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("version", models.PositiveIntegerField(default=0, help_text="How many times it has been drafted.")),
                (
                    "basis",
                    models.JSONField(
                        default=dict, help_text="What the draft took in, and how it grouped classes and firms."
                    ),
                ),
                ("count", models.PositiveIntegerField(default=0, help_text="Of its invoices.")),
                ("total", models.DecimalField(decimal_places=2, default=Decimal("0.00"), max_digits=20)),
                ("drafted_at", models.DateTimeField(null=True)),
                ("issued_at", models.DateTimeField(null=True)),
                ("collected", models.BooleanField(default=False, help_text="Its draft files have been produced.")),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("kind", "month"), name="one_run_a_month"),
                    models.UniqueConstraint(
                        condition=models.Q(("state", "issued"), _negated=True),
                        fields=("kind",),
                        name="one_run_at_a_time",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Subscription",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("starts_at", models.DateTimeField(blank=True, null=True)),
                ("ends_at", models.DateTimeField(blank=True, null=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                ("kind", models.CharField(choices=[("port", "Ports"), ("packet", "Message packets")], max_length=10)),
                ("quantity", models.PositiveIntegerField()),
                ("label", models.CharField(blank=True, max_length=200)),
                (
                    "state",
                    models.CharField(
                        choices=[("active", "Active"), ("ended", "Ended")],
                        default="active",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="subscriptions", to="accounts.firm"
                    ),
                ),
                (
                    "first_fee",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.charge"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Preview",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("lines", models.JSONField()),
                (
                    "posted",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(),
                        help_text="The charges that were waiting for an invoice.",
                        size=None,
                    ),
                ),
                ("total", models.DecimalField(decimal_places=2, max_digits=20)),
                (
                    "previous",
                    models.DecimalField(
                        decimal_places=2, help_text="The total of the month before.", max_digits=20, null=True
                    ),
                ),
                ("done", models.BooleanField(default=False)),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.firm"
                    ),
                ),
                (
                    "invoice",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="preview",
                        to="billing.invoice",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="previews", to="invoicing.run"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("run", "firm"), name="one_preview_a_firm")],
            },
        ),
    ]

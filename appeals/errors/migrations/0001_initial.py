import uuid

import django.contrib.postgres.fields
import django.contrib.postgres.indexes
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("panels", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Review",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                (
                    "firms",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(),
                        default=list,
                        help_text="Every party, the filer first.",
                        size=None,
                    ),
                ),
                (
                    "claim",
                    models.CharField(
                        choices=[("obvious", "Obvious error"), ("catastrophic", "Catastrophic error")], max_length=20
                    ),
                ),
                ("ground", models.CharField(max_length=40)),
                ("received_at", models.DateTimeField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("unmatched", "Waiting for the trade"),
                            ("open", "Under review"),
                            ("ruled", "Ruled"),
                            ("appealed", "Before a panel"),
                            ("closed", "Final"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="open",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                (
                    "needs",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=20), default=list, size=None
                    ),
                ),
                (
                    "turns",
                    models.JSONField(
                        default=dict, help_text="For each firm, by key, the actions that are its to take."
                    ),
                ),
                (
                    "concurring",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(),
                        default=list,
                        help_text="Officials whose rulings wait for another.",
                        size=None,
                    ),
                ),
                ("next_at", models.DateTimeField(help_text="When its nearest clock runs out.", null=True)),
                ("revision", models.PositiveIntegerField(default=0, help_text="It rises with every change.")),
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
                    "filer",
                    models.ForeignKey(
                        help_text="Null if staff opened it.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.firm",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Filing",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("received_at", models.DateTimeField()),
                ("circumstances", models.TextField(blank=True)),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.firm"
                    ),
                ),
                (
                    "review",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="filings", to="errors.review"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Ruling",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("reasons", models.TextField(blank=True)),
                ("excused", models.BooleanField(default=False)),
                ("made_at", models.DateTimeField(help_text="Null while it waits for a second official.", null=True)),
                (
                    "official",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "review",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="rulings", to="errors.review"
                    ),
                ),
                (
                    "second_official",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Notification",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("pending", "To be called"),
                            ("open", "May appeal"),
                            ("appealed", "Appealed"),
                            ("closed", "Notified"),
                        ],
                        default="pending",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("notified_at", models.DateTimeField(null=True)),
                ("spoke_to", models.CharField(blank=True, max_length=200)),
                ("acknowledged_at", models.DateTimeField(null=True)),
                ("appeal_by", models.DateTimeField(null=True)),
                ("appealed_at", models.DateTimeField(null=True)),
                ("grounds", models.TextField(blank=True, help_text="Of its appeal.")),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.firm"
                    ),
                ),
                (
                    "review",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="notifications", to="errors.review"
                    ),
                ),
                (
                    "ruling",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="notifications", to="errors.ruling"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Item",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("catastrophic", models.BooleanField()),
                ("ground", models.CharField(max_length=40)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("unmatched", "Waiting for the trade"),
                            ("open", "Under review"),
                            ("proposed", "With a second official"),
                            ("pending", "Applies unless agreed otherwise"),
                            ("done", "Decided"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="open",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("source_id", models.CharField(blank=True, db_collation="C", db_index=True, max_length=64)),
                ("symbol", models.CharField(max_length=30)),
                ("executed_at", models.DateTimeField()),
                ("price", models.DecimalField(decimal_places=4, max_digits=12)),
                ("size", models.IntegerField()),
                ("market", models.JSONField(default=dict, help_text="The trade as `assessing.Trade` reads it.")),
                (
                    "filed_by",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), default=list, size=None
                    ),
                ),
                ("notice_due_at", models.DateTimeField(null=True)),
                ("notice_rule", models.CharField(blank=True, max_length=100)),
                ("late", models.BooleanField(default=False)),
                ("theoretical_price", models.DecimalField(decimal_places=5, max_digits=13, null=True)),
                ("threshold", models.DecimalField(decimal_places=4, max_digits=12, null=True)),
                ("working", models.JSONField(default=list, help_text="Each step's label, arithmetic and rule.")),
                ("window", models.CharField(blank=True, help_text="The clock for agreeing otherwise.", max_length=30)),
                (
                    "outcome",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("adjust", "Adjust"),
                            ("nullify", "Nullify"),
                            ("stands", "The trade stands"),
                            ("official_sets_price", "An official sets the price"),
                            ("official_verifies", "An official verifies the facts"),
                            ("not_available", "Not Available"),
                        ],
                        max_length=20,
                    ),
                ),
                ("new_price", models.DecimalField(decimal_places=4, max_digits=12, null=True)),
                ("rule", models.CharField(blank=True, max_length=100)),
                (
                    "appealed_by",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), default=list, size=None
                    ),
                ),
                (
                    "decided_by",
                    models.CharField(
                        blank=True,
                        choices=[("official", "The ruling"), ("agreement", "Agreement"), ("panel", "The panel")],
                        max_length=20,
                    ),
                ),
                ("applied", models.BooleanField(default=False, help_text="It has a say in how the trade stands.")),
                ("disclosed", models.BooleanField(default=False)),
                ("agree_by", models.DateTimeField(null=True)),
                (
                    "offered_price",
                    models.DecimalField(
                        decimal_places=4, help_text="Null in an offer to nullify.", max_digits=12, null=True
                    ),
                ),
                (
                    "buyer",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.firm"
                    ),
                ),
                (
                    "offered_by",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.firm"
                    ),
                ),
                (
                    "question",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="items",
                        to="panels.question",
                    ),
                ),
                (
                    "seller",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.firm"
                    ),
                ),
                (
                    "review",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="items", to="errors.review"
                    ),
                ),
                (
                    "ruling",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="items", to="errors.ruling"
                    ),
                ),
            ],
        ),
        migrations.AddIndex(
            model_name="review",
            index=django.contrib.postgres.indexes.GinIndex(fields=["firms"], name="errors_revi_firms_258537_gin"),
        ),
        migrations.AddConstraint(
            model_name="filing",
            constraint=models.UniqueConstraint(fields=("review", "firm"), name="one_filing_per_firm"),
        ),
        migrations.AddConstraint(
            model_name="notification",
            constraint=models.UniqueConstraint(fields=("ruling", "firm"), name="one_notification_per_firm"),
        ),
        migrations.AddIndex(
            model_name="item",
            index=models.Index(
                condition=models.Q(("state", "unmatched")), fields=["review"], name="typed_trades_to_match"
            ),
        ),
        migrations.AddConstraint(
            model_name="item",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state__in", ["open", "proposed", "pending"])),
                fields=("source_id", "catastrophic", "ground"),
                name="one_live_claim_on_a_trade",
            ),
        ),
    ]

import uuid

import django.contrib.postgres.fields
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("people", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="U5",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("sealed", models.TextField(blank=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                ("signed_at", models.DateTimeField(null=True)),
                ("filed_by", models.CharField(blank=True, max_length=410)),
                ("filed_at", models.DateTimeField(null=True)),
                ("late", models.BooleanField(default=False)),
                (
                    "crd_reference",
                    models.CharField(blank=True, help_text="Of the firm's own filing with CRD.", max_length=200),
                ),
                ("link_digest", models.CharField(blank=True, db_index=True, max_length=64)),
                ("link_expires_at", models.DateTimeField(null=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("due", "Due"),
                            ("overdue", "Overdue"),
                            ("filed", "Filed"),
                            ("cancelled", "No longer owed"),
                        ],
                        default="due",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("ended_on", models.DateField()),
                (
                    "categories",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=10),
                        default=list,
                        help_text="Of a partial one.",
                        size=None,
                    ),
                ),
                ("copy", models.CharField(blank=True, help_text="How the person got theirs.", max_length=300)),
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
                        on_delete=django.db.models.deletion.PROTECT, related_name="u5s", to="people.person"
                    ),
                ),
                (
                    "previous",
                    models.ForeignKey(
                        help_text="What it amends.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="filings.u5",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="U4",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("sealed", models.TextField(blank=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                ("signed_at", models.DateTimeField(null=True)),
                ("filed_by", models.CharField(blank=True, max_length=410)),
                ("filed_at", models.DateTimeField(null=True)),
                ("late", models.BooleanField(default=False)),
                (
                    "crd_reference",
                    models.CharField(blank=True, help_text="Of the firm's own filing with CRD.", max_length=200),
                ),
                ("link_digest", models.CharField(blank=True, db_index=True, max_length=64)),
                ("link_expires_at", models.DateTimeField(null=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("sent", "Awaiting the individual"),
                            ("signed", "Awaiting the firm's signature"),
                            ("filed", "Under review"),
                            ("deficient", "Deficient"),
                            ("accepted", "Accepted"),
                            ("superseded", "Superseded"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="draft",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("signed_by", models.CharField(blank=True, max_length=200)),
                ("deficiencies", models.TextField(blank=True)),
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
                        on_delete=django.db.models.deletion.PROTECT, related_name="u4s", to="people.person"
                    ),
                ),
                (
                    "previous",
                    models.ForeignKey(
                        help_text="What it amends.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="filings.u4",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("state__in", ["draft", "sent", "signed"])),
                        fields=("person",),
                        name="one_unfiled_u4",
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="u4",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."signed_at" IS NOT NULL AND (OLD."sealed" IS DISTINCT FROM (NEW."sealed") OR OLD."signed_at" IS DISTINCT FROM (NEW."signed_at")))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="fdba55ba5cf0fd7d7c84d081da7d1dd1a8dc218a",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_5a4fd",
                    table="filings_u4",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="u4",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."signed_at" IS NOT NULL)',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="3c79c76d664b4d661e9e0aa69f5e73b2b6c96943",
                    operation="DELETE",
                    pgid="pgtrigger_kept_95b22",
                    table="filings_u4",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="u5",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."signed_at" IS NOT NULL AND (OLD."sealed" IS DISTINCT FROM (NEW."sealed") OR OLD."signed_at" IS DISTINCT FROM (NEW."signed_at")))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="11cf2daab60a9848b65498c332ff40584058a2ba",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_0734c",
                    table="filings_u5",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="u5",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."signed_at" IS NOT NULL)',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="d192f65514adbf2785f54a7db8fb355a25b5244c",
                    operation="DELETE",
                    pgid="pgtrigger_kept_dbd5a",
                    table="filings_u5",
                    when="BEFORE",
                ),
            ),
        ),
    ]

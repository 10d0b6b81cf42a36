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
        ("makers", "0001_initial"),
        ("trades", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Evaluation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("starts_on", models.DateField()),
                ("ends_on", models.DateField(unique=True)),
                (
                    "state",
                    models.CharField(
                        choices=[("open", "Being scored"), ("completed", "Completed")],
                        default="open",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Outage",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                ("starts_at", models.DateTimeField()),
                ("ends_at", models.DateTimeField()),
                (
                    "symbols",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=7), help_text="The classes. None means all.", size=None
                    ),
                ),
                ("reason", models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name="QuotingDay",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("day", models.DateField(unique=True)),
                ("whole_at", models.DateTimeField(help_text="From when its reports count as whole.")),
                (
                    "version",
                    models.PositiveIntegerField(default=1, help_text="It rises whenever the day must be tested again."),
                ),
                ("tested", models.PositiveIntegerField(default=0, help_text="The version that was last tested.")),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Rating",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("score", models.DecimalField(decimal_places=2, max_digits=5, null=True)),
                ("rank", models.PositiveIntegerField(help_text="Among its kind, from the top.", null=True)),
                ("among", models.PositiveIntegerField(null=True)),
                ("flagged", models.BooleanField(default=False)),
            ],
        ),
        migrations.CreateModel(
            name="Score",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("test", models.CharField(max_length=40)),
                ("day", models.DateField()),
                ("achieved", models.BigIntegerField()),
                ("base", models.BigIntegerField()),
                ("met", models.BooleanField()),
            ],
        ),
        migrations.CreateModel(
            name="Summary",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "public_id",
                    models.UUIDField(
                        db_default=models.Func(function="gen_random_uuid"),
                        default=uuid.uuid4,
                        editable=False,
                        unique=True,
                    ),
                ),
                ("source_id", models.CharField(db_collation="C", max_length=64, unique=True)),
                ("day", models.DateField()),
                ("mpid", models.CharField(max_length=4)),
                ("capacity", models.CharField(max_length=40)),
                ("symbol", models.CharField(max_length=21)),
                ("expires_on", models.DateField(null=True)),
                ("adjusted", models.BooleanField()),
                ("listed", models.IntegerField()),
                ("quoted", models.IntegerField()),
                ("seconds", models.IntegerField()),
                ("first_quote_at", models.DateTimeField(help_text="Null if it took part in the opening.", null=True)),
                ("preferred", models.BooleanField(help_text="It received preferred orders in the class.")),
            ],
            options={
                "verbose_name_plural": "summaries",
            },
        ),
        migrations.CreateModel(
            name="EquityReport",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                ("amount", models.DecimalField(decimal_places=2, max_digits=16)),
                ("as_of", models.DateField()),
                ("signed_by", models.CharField(max_length=410)),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="equity_reports", to="accounts.firm"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Finding",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                (
                    "test",
                    models.CharField(
                        help_text="The rulebook's table and key, such as `quoting.primary`.", max_length=80
                    ),
                ),
                (
                    "occasion",
                    models.CharField(help_text="What tells it from other findings under the test.", max_length=80),
                ),
                ("title", models.CharField(max_length=200)),
                ("rule", models.CharField(blank=True, max_length=100)),
                ("starts_on", models.DateField()),
                ("ends_on", models.DateField()),
                ("arithmetic", models.TextField()),
                (
                    "shortfalls",
                    models.JSONField(default=list, help_text="Each as what, what was done, and what was owed."),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("open", "To review"),
                            ("confirmed", "Confirmed"),
                            ("excused", "Excused"),
                            ("cleared", "Cleared by later figures"),
                        ],
                        default="open",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("decision", models.TextField(blank=True)),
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
                        on_delete=django.db.models.deletion.PROTECT, related_name="findings", to="accounts.firm"
                    ),
                ),
                (
                    "maker",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="findings", to="makers.marketmaker"
                    ),
                ),
            ],
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="outage",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="4f2b1e9100375020fb21cfeae0b12c58bcb2c6bd",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_ff20c",
                    table="obligations_outage",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="outage",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="bd6d592a540f396962fbbb7f3458578a22d1c932",
                    operation="DELETE",
                    pgid="pgtrigger_kept_dd6e8",
                    table="obligations_outage",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="outage",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="5ec069badea7ff738d3fe393b2dbd440a9a1a1fd",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_d5a56",
                    table="obligations_outage",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="rating",
            name="evaluation",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="ratings", to="obligations.evaluation"
            ),
        ),
        migrations.AddField(
            model_name="rating",
            name="maker",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="ratings", to="makers.marketmaker"
            ),
        ),
        migrations.AddField(
            model_name="score",
            name="maker",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="scores", to="makers.marketmaker"
            ),
        ),
        migrations.AddField(
            model_name="summary",
            name="firm",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="accounts.firm",
            ),
        ),
        migrations.AddField(
            model_name="summary",
            name="option_class",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="trades.optionclass",
            ),
        ),
        migrations.AddField(
            model_name="summary",
            name="series",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="trades.series",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="equityreport",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="ad991730d17514cfd39f5c084fc1e38f3a3745d9",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_149c9",
                    table="obligations_equityreport",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="equityreport",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="e57a64306ef1894151f25bc3e3cd2075228113a7",
                    operation="DELETE",
                    pgid="pgtrigger_kept_4f341",
                    table="obligations_equityreport",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="equityreport",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="641b3a458367b6d7e353f27fe8baf6c32d9c65b5",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_8db8b",
                    table="obligations_equityreport",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="finding",
            constraint=models.UniqueConstraint(fields=("maker", "test", "occasion"), name="found_once"),
        ),
        migrations.AddConstraint(
            model_name="rating",
            constraint=models.UniqueConstraint(fields=("evaluation", "maker"), name="rated_once"),
        ),
        migrations.AddConstraint(
            model_name="score",
            constraint=models.UniqueConstraint(fields=("maker", "test", "day"), name="one_score_a_day"),
        ),
        migrations.AddIndex(
            model_name="summary",
            index=models.Index(fields=["firm", "day"], name="quoting_of_a_day"),
        ),
        migrations.AddIndex(
            model_name="summary",
            index=models.Index(fields=["firm", "option_class", "day"], name="quoting_of_a_class"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="summary",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="238b48c1900b134a9d9a30cce8740d37f47834aa",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_7a1ff",
                    table="obligations_summary",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="summary",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="e08f8835a50ed99fb01105aebdf5ca6054e81949",
                    operation="DELETE",
                    pgid="pgtrigger_kept_c777a",
                    table="obligations_summary",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="summary",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="9d841e2c55ff59b6a19823e1f01988ad9f658b33",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_fef4e",
                    table="obligations_summary",
                    when="BEFORE",
                ),
            ),
        ),
    ]

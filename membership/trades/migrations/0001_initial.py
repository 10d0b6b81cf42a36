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
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Classification",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                (
                    "kind",
                    models.CharField(
                        blank=True,
                        choices=[("unknown", "Unknown"), ("equity", "Equity"), ("etf", "ETF"), ("index", "Index")],
                        max_length=10,
                    ),
                ),
                ("penny", models.BooleanField(null=True)),
                (
                    "symbols",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=7), help_text="The classes that it changed.", size=None
                    ),
                ),
                ("made_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Correction",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                ("source_id", models.CharField(db_collation="C", db_index=True, max_length=64)),
                ("firms", django.contrib.postgres.fields.ArrayField(base_field=models.BigIntegerField(), size=None)),
                ("executed_at", models.DateTimeField(db_index=True)),
                (
                    "state",
                    models.CharField(
                        choices=[("adjusted", "Adjusted"), ("nullified", "Nullified"), ("restored", "Restored")],
                        max_length=20,
                        verbose_name="outcome",
                    ),
                ),
                ("original_price", models.DecimalField(decimal_places=4, max_digits=12)),
                (
                    "price",
                    models.DecimalField(
                        decimal_places=4, help_text="Null if the trade is nullified.", max_digits=12, null=True
                    ),
                ),
                ("reason", models.TextField()),
                ("rule", models.CharField(blank=True, max_length=100)),
                ("made_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Execution",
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
                ("source_id", models.CharField(db_collation="C", help_text="The trading system's id.", max_length=64)),
                ("size", models.IntegerField(help_text="In contracts.")),
                ("mpid", models.CharField(max_length=4)),
                ("clearing_member", models.IntegerField(help_text="Its OCC number.")),
                ("executed_at", models.DateTimeField(db_index=True)),
                ("price", models.DecimalField(decimal_places=4, max_digits=12)),
                ("side", models.CharField(choices=[("buy", "Buy"), ("sell", "Sell")], db_collation="C", max_length=4)),
                (
                    "capacity",
                    models.CharField(
                        choices=[
                            ("customer", "Customer"),
                            ("professional", "Professional"),
                            ("firm", "Firm"),
                            ("broker_dealer", "Broker-dealer"),
                            ("market_maker", "Market maker"),
                            ("away_market_maker", "Away market maker"),
                        ],
                        max_length=20,
                    ),
                ),
                ("liquidity", models.CharField(choices=[("maker", "Maker"), ("taker", "Taker")], max_length=5)),
                ("opening", models.BooleanField(help_text="False if it closes a position.")),
                ("limit_price", models.DecimalField(decimal_places=4, max_digits=12, null=True)),
                (
                    "bid",
                    models.DecimalField(
                        decimal_places=4,
                        help_text="The national best bid just before the trade.",
                        max_digits=12,
                        null=True,
                    ),
                ),
                ("ask", models.DecimalField(decimal_places=4, max_digits=12, null=True)),
                (
                    "away_bid",
                    models.DecimalField(
                        decimal_places=4, help_text="The best bid of the other exchanges.", max_digits=12, null=True
                    ),
                ),
                ("away_ask", models.DecimalField(decimal_places=4, max_digits=12, null=True)),
                (
                    "ref_bid",
                    models.DecimalField(
                        decimal_places=4,
                        help_text="The reference bid, to which an error would be adjusted.",
                        max_digits=12,
                        null=True,
                    ),
                ),
                ("ref_ask", models.DecimalField(decimal_places=4, max_digits=12, null=True)),
                ("no_bid_seconds", models.IntegerField(help_text="For how long the series had had no bid.", null=True)),
                (
                    "nearer_strike_no_bid",
                    models.BooleanField(
                        help_text="Whether a lower strike (of a call) or a higher one (of a put) had no bid.", null=True
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Exercise",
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
                ("source_id", models.CharField(db_collation="C", help_text="The trading system's id.", max_length=64)),
                ("size", models.IntegerField(help_text="In contracts.")),
                ("mpid", models.CharField(max_length=4)),
                ("clearing_member", models.IntegerField(help_text="Its OCC number.")),
                ("exercised_on", models.DateField(db_index=True)),
                (
                    "role",
                    models.CharField(
                        choices=[("exercised", "Exercised"), ("assigned", "Assigned")],
                        help_text="The holder exercises, and the writer is assigned.",
                        max_length=10,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="OptionClass",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("symbol", models.CharField(max_length=7)),
                ("root", models.CharField(help_text="The symbol without punctuation.", max_length=6, unique=True)),
                ("name", models.CharField(blank=True, max_length=200)),
                (
                    "kind",
                    models.CharField(
                        choices=[("unknown", "Unknown"), ("equity", "Equity"), ("etf", "ETF"), ("index", "Index")],
                        default="unknown",
                        max_length=10,
                    ),
                ),
                ("penny", models.BooleanField(default=False, verbose_name="penny program")),
                (
                    "penny_turns",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.DateField(),
                        default=list,
                        help_text="The days on which it joined or left.",
                        size=None,
                    ),
                ),
                (
                    "listed_on",
                    models.DateField(
                        help_text="Its first day. Null if that is not known.", null=True, verbose_name="listed"
                    ),
                ),
                (
                    "delisted_on",
                    models.DateField(
                        help_text="The first day on which it is no longer listed.", null=True, verbose_name="delisted"
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "option classes",
            },
        ),
        migrations.CreateModel(
            name="Revision",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("since", models.DateField()),
            ],
        ),
        migrations.CreateModel(
            name="Series",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("symbol", models.CharField(help_text="The OSI symbol, without padding.", max_length=21, unique=True)),
                ("root", models.CharField(db_index=True, max_length=6)),
                ("expires_on", models.DateField()),
                (
                    "right",
                    models.CharField(
                        choices=[("call", "Call"), ("put", "Put")], max_length=4, verbose_name="call or put"
                    ),
                ),
                ("strike", models.DecimalField(decimal_places=3, max_digits=8)),
                ("multiplier", models.PositiveIntegerField(default=100)),
                (
                    "adjusted",
                    models.BooleanField(default=False, help_text="Its terms were changed for a corporate action."),
                ),
                ("added_on", models.DateField(help_text="The day on which it reached the directory.", null=True)),
            ],
            options={
                "verbose_name_plural": "series",
            },
        ),
        migrations.CreateModel(
            name="TradeFlag",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                ("mpid", models.CharField(max_length=4)),
                ("capacity", models.CharField(max_length=40)),
                ("why", models.TextField()),
                ("rule", models.CharField(blank=True, max_length=100)),
                ("closing_only", models.BooleanField(help_text="Only its opening trades count.")),
                (
                    "starts_at",
                    models.DateTimeField(
                        help_text="Of the stretch. Null if the firm had never been eligible.", null=True
                    ),
                ),
                ("first_at", models.DateTimeField()),
                ("last_at", models.DateTimeField()),
                (
                    "after",
                    models.BigIntegerField(help_text="It covers executions with a key above this, up to `through`."),
                ),
                ("through", models.BigIntegerField()),
                ("count", models.IntegerField(default=0)),
                (
                    "state",
                    models.CharField(
                        choices=[("open", "To review"), ("reviewed", "Reviewed")],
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
        pgtrigger.migrations.AddTrigger(
            model_name="classification",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="d692878874c48fe05150714d7e38eb6f844e669f",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_383af",
                    table="trades_classification",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="classification",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="aca5467b01f99b8894f6048488771a566706c558",
                    operation="DELETE",
                    pgid="pgtrigger_kept_5a762",
                    table="trades_classification",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="classification",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="45687621ae4da3130b24dc45caa019ab8d0471c3",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_bb4ec",
                    table="trades_classification",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="execution",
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
            model_name="exercise",
            name="firm",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="accounts.firm",
            ),
        ),
        migrations.AddConstraint(
            model_name="optionclass",
            constraint=models.CheckConstraint(
                condition=models.Q(("listed_on__lt", models.F("delisted_on"))), name="listed_first"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="revision",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="cdbfd2eed255a12359fabcdf18ab5dc55baf1aca",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_ab480",
                    table="trades_revision",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="revision",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="662e01ec879e338d81b87aec25e2fec279f0a7c2",
                    operation="DELETE",
                    pgid="pgtrigger_kept_c53dc",
                    table="trades_revision",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="revision",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="bd6318e93ca8be32911612b5ffd59c7cc7e79e5e",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_c3239",
                    table="trades_revision",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="series",
            name="option_class",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="series", to="trades.optionclass"
            ),
        ),
        migrations.AddField(
            model_name="exercise",
            name="series",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="trades.series",
            ),
        ),
        migrations.AddField(
            model_name="execution",
            name="series",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="trades.series",
            ),
        ),
        migrations.AddField(
            model_name="correction",
            name="series",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="trades.series"),
        ),
        migrations.AddField(
            model_name="tradeflag",
            name="assignee",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="tradeflag",
            name="firm",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.firm"),
        ),
        migrations.AddConstraint(
            model_name="series",
            constraint=models.CheckConstraint(
                condition=models.Q(("multiplier__gt", 0), ("strike__gt", 0)), name="terms_positive"
            ),
        ),
        migrations.AddIndex(
            model_name="exercise",
            index=models.Index(fields=["firm", "exercised_on"], name="exercises_of_a_firm"),
        ),
        migrations.AddConstraint(
            model_name="exercise",
            constraint=models.UniqueConstraint(fields=("source_id",), name="one_row_per_exercise"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="exercise",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="193a54079ba9046679c0c81a384ae86a41b4b16e",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_39bc5",
                    table="trades_exercise",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="exercise",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="48aacc5dc450875e5f4c08f49cfb052c7849f9c2",
                    operation="DELETE",
                    pgid="pgtrigger_kept_593ae",
                    table="trades_exercise",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="exercise",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="7c7068d9fc27ab8d3000dfd6d26f4f24c8da69f1",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_bb4ac",
                    table="trades_exercise",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="execution",
            index=models.Index(fields=["firm", "executed_at"], name="executions_of_a_firm"),
        ),
        migrations.AddConstraint(
            model_name="execution",
            constraint=models.UniqueConstraint(fields=("source_id", "side"), name="one_row_per_side"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="execution",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="ff44dcdd9f4c87809c3ae7e729026a954e7b802e",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_077d6",
                    table="trades_execution",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="execution",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="200011dafda03b7860bedd7245708e384fa1d12d",
                    operation="DELETE",
                    pgid="pgtrigger_kept_06e0b",
                    table="trades_execution",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="execution",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="827d6540172c1f2d0af1505193256de3ff269504",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_0d305",
                    table="trades_execution",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="correction",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="ef72a7a0909bdba0c38148f9eabae84790192953",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_a290b",
                    table="trades_correction",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="correction",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="252d97eadff3a74521c6ccf99baec47f4b34f28e",
                    operation="DELETE",
                    pgid="pgtrigger_kept_6f35f",
                    table="trades_correction",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="correction",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="8b3b34abccddd9dbfd42bf5105f47ef4106395e0",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_8f405",
                    table="trades_correction",
                    when="BEFORE",
                ),
            ),
        ),
    ]

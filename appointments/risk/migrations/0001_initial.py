import uuid

import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

import portal.clock


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Update",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                ("bounds", models.JSONField(help_text="By control: any of `least`, `most` and `default`.")),
                ("made_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Setting",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("mpid", models.CharField(max_length=4)),
                ("sub_id", models.CharField(blank=True, max_length=20)),
                ("limits", models.JSONField(default=dict, help_text="As the firm chose them.")),
                (
                    "action",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("notify", "Notify only"),
                            ("block", "Block only"),
                            ("cancel", "Remove quotes in the class"),
                            ("cancel_and_block", "Cancel and block"),
                        ],
                        max_length=20,
                    ),
                ),
                ("blocked_by_staff", models.BooleanField(default=False)),
                ("exclude_ioc", models.BooleanField(default=False)),
                (
                    "state",
                    models.CharField(
                        choices=[("active", "Active"), ("blocked", "Blocked by the kill switch")],
                        default="active",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.firm"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Instruction",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("settings", "New settings"),
                            ("kill", "Kill switch"),
                            ("unblock", "Lift the block"),
                            ("reinstate", "Reinstate after a breach"),
                        ],
                        max_length=10,
                    ),
                ),
                ("details", models.JSONField()),
                (
                    "state",
                    models.CharField(
                        choices=[("pending", "Not yet acknowledged"), ("done", "Acknowledged")],
                        default="pending",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("sent_at", models.DateTimeField()),
                ("acknowledged_at", models.DateTimeField(null=True)),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.firm"
                    ),
                ),
                (
                    "setting",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="instructions", to="risk.setting"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Breach",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                ("control", models.CharField(max_length=40)),
                (
                    "symbol",
                    models.CharField(
                        blank=True, help_text="Of the class. Blank if it stopped every class.", max_length=7
                    ),
                ),
                (
                    "action",
                    models.CharField(
                        choices=[
                            ("notify", "Notify only"),
                            ("block", "Block only"),
                            ("cancel", "Remove quotes in the class"),
                            ("cancel_and_block", "Cancel and block"),
                        ],
                        max_length=20,
                    ),
                ),
                ("rule", models.CharField(blank=True, max_length=100)),
                ("occurred_at", models.DateTimeField()),
                ("reported_at", models.DateTimeField(default=portal.clock.now)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("noted", "Noted"),
                            ("blocked", "Blocked"),
                            ("pending", "Being reinstated"),
                            ("done", "Reinstated"),
                        ],
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.firm"
                    ),
                ),
                (
                    "reinstatement",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="breach",
                        to="risk.instruction",
                    ),
                ),
                (
                    "setting",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="breaches", to="risk.setting"
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "breaches",
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="update",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="e32181b7089f98b3cf1ed6ddebd11a88e3388295",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_cca5c",
                    table="risk_update",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="update",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="a62ac05f52c99070aa06ee3b7dae9f303c8807f1",
                    operation="DELETE",
                    pgid="pgtrigger_kept_6777c",
                    table="risk_update",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="update",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="e29aabbe2651cf9cb6a0ba9a9fc9c76d194462f6",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_949f4",
                    table="risk_update",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="setting",
            constraint=models.UniqueConstraint(fields=("firm", "mpid", "sub_id"), name="one_setting_a_scope"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="instruction",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."public_id" IS DISTINCT FROM (NEW."public_id") OR OLD."firm_id" IS DISTINCT FROM (NEW."firm_id") OR OLD."setting_id" IS DISTINCT FROM (NEW."setting_id") OR OLD."reference" IS DISTINCT FROM (NEW."reference") OR OLD."kind" IS DISTINCT FROM (NEW."kind") OR OLD."details" IS DISTINCT FROM (NEW."details") OR OLD."sent_at" IS DISTINCT FROM (NEW."sent_at"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="a29ba360340844cc8e96f5cbf341609adb6712fe",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_c2d3b",
                    table="risk_instruction",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="instruction",
            trigger=pgtrigger.compiler.Trigger(
                name="set_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN ((OLD.acknowledged_at::text <> '' AND OLD.acknowledged_at IS DISTINCT FROM NEW.acknowledged_at))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="e2a6b27c71361fcca6894b8c7bf0c875ddbd8141",
                    operation="UPDATE",
                    pgid="pgtrigger_set_once_3692e",
                    table="risk_instruction",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="instruction",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="c24af55f5548b3d7b8896ba37ee584bf18d2b963",
                    operation="DELETE",
                    pgid="pgtrigger_kept_9dd1f",
                    table="risk_instruction",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="instruction",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="48ebd12bc9cb932cae02e0e71f60bd9d2f866ede",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_71585",
                    table="risk_instruction",
                    when="BEFORE",
                ),
            ),
        ),
    ]

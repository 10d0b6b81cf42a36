import uuid

import django.contrib.postgres.fields
import django.contrib.postgres.indexes
import django.core.serializers.json
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import portal.casework.models.documents
import portal.clock


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Closure",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("day", models.DateField(unique=True)),
                ("reason", models.CharField(max_length=200)),
            ],
        ),
        migrations.CreateModel(
            name="Counter",
            fields=[
                ("series", models.CharField(max_length=40, primary_key=True, serialize=False)),
                ("last", models.BigIntegerField(default=0)),
            ],
        ),
        migrations.CreateModel(
            name="DataKey",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ("wrapped", models.TextField()),
                ("created_at", models.DateTimeField(default=portal.clock.now)),
            ],
        ),
        migrations.CreateModel(
            name="Deadline",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("case_route", models.CharField(max_length=40)),
                ("case_id", models.UUIDField(db_index=True)),
                ("case_label", models.CharField(max_length=300, verbose_name="case")),
                ("kind", models.CharField(max_length=60)),
                ("title", models.CharField(max_length=200)),
                ("staff_only", models.BooleanField(default=False)),
                ("rule", models.CharField(blank=True, max_length=100)),
                ("clock", models.JSONField(null=True)),
                ("started_at", models.DateTimeField()),
                ("opened_at", models.DateTimeField(help_text="When it was entered, which may be after it was due.")),
                ("extra_days", models.PositiveIntegerField(default=0)),
                ("due_at", models.DateTimeField(verbose_name="due")),
                (
                    "takes_effect",
                    models.BooleanField(default=False, help_text="It marks a change, not a last second to act in."),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("open", "Open"),
                            ("paused", "Paused"),
                            ("met", "Met"),
                            ("passed", "Passed"),
                            ("cancelled", "Cancelled"),
                        ],
                        default="open",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("closed_at", models.DateTimeField(null=True)),
                (
                    "wake_at",
                    models.DateTimeField(
                        help_text="When the sweep next has work to do: a reminder, or the consequence."
                    ),
                ),
                ("failure", models.TextField(blank=True)),
            ],
        ),
        migrations.CreateModel(
            name="Document",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("case_route", models.CharField(max_length=40)),
                ("case_id", models.UUIDField(db_index=True)),
                ("case_label", models.CharField(max_length=300, verbose_name="case")),
                ("witnessed", models.BooleanField(default=False)),
                ("kind", models.CharField(max_length=60)),
                ("title", models.CharField(max_length=200)),
                ("filename", models.CharField(max_length=255)),
                ("content_type", models.CharField(max_length=100)),
                ("size", models.PositiveIntegerField()),
                ("sha256", models.CharField(max_length=64)),
                ("file", models.FileField(upload_to=portal.casework.models.documents.stored_name)),
                ("audience", django.contrib.postgres.fields.ArrayField(base_field=models.BigIntegerField(), size=None)),
                ("added_at", models.DateTimeField(verbose_name="added")),
                ("superseded_at", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Event",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("case_route", models.CharField(max_length=40)),
                ("case_id", models.UUIDField(db_index=True)),
                ("case_label", models.CharField(max_length=300, verbose_name="case")),
                ("kind", models.CharField(max_length=60)),
                ("summary", models.TextField()),
                ("rule", models.CharField(blank=True, max_length=100)),
                ("at", models.DateTimeField(help_text="When it took effect.")),
                ("recorded_at", models.DateTimeField()),
                ("actor_name", models.CharField(max_length=200)),
                ("audience", django.contrib.postgres.fields.ArrayField(base_field=models.BigIntegerField(), size=None)),
                ("data", models.JSONField(encoder=django.core.serializers.json.DjangoJSONEncoder)),
                ("staff_data", models.JSONField(encoder=django.core.serializers.json.DjangoJSONEncoder)),
            ],
        ),
        migrations.CreateModel(
            name="Mail",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("to", models.EmailField(max_length=254)),
                ("subject", models.CharField(max_length=400)),
                ("body", models.TextField()),
                (
                    "secret",
                    models.BooleanField(default=False, help_text="It holds a sign-in link, so its body is not kept."),
                ),
                ("queued_at", models.DateTimeField(default=portal.clock.now)),
                ("try_at", models.DateTimeField(default=portal.clock.now)),
                ("attempts", models.PositiveIntegerField(default=0)),
                ("failure", models.TextField(blank=True)),
                ("sent_at", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("case_route", models.CharField(max_length=40)),
                ("case_id", models.UUIDField(db_index=True)),
                ("case_label", models.CharField(max_length=300, verbose_name="case")),
                ("subject", models.CharField(max_length=300)),
                ("body", models.TextField()),
                ("rule", models.CharField(blank=True, max_length=100)),
                ("sent_at", models.DateTimeField(verbose_name="sent")),
                ("read_at", models.DateTimeField(null=True)),
                ("held", models.BooleanField(default=False, help_text="Its email waits for the user's daily digest.")),
            ],
        ),
        migrations.CreateModel(
            name="Seal",
            fields=[
                ("position", models.BigIntegerField(primary_key=True, serialize=False)),
                ("digest", models.CharField(max_length=64)),
            ],
        ),
        migrations.CreateModel(
            name="Task",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("case_route", models.CharField(max_length=40)),
                ("case_id", models.UUIDField(db_index=True)),
                ("case_label", models.CharField(max_length=300, verbose_name="case")),
                ("key", models.CharField(max_length=60)),
                ("title", models.CharField(max_length=300)),
                ("rule", models.CharField(blank=True, max_length=100)),
                (
                    "role",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("membership", "Membership"),
                            ("registration", "Registration"),
                            ("market_control", "Market control"),
                            ("finance", "Finance"),
                            ("regulation", "Regulation"),
                            ("executive", "Executive"),
                            ("auditor", "Auditor"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "by_hand",
                    models.BooleanField(
                        default=False, help_text="No action of its own closes it: staff mark it as done."
                    ),
                ),
                ("urgent", models.BooleanField(default=False)),
                (
                    "missed_at",
                    models.DateTimeField(help_text="The deadline whose passing this task is about.", null=True),
                ),
                ("opened_at", models.DateTimeField()),
                ("closed_at", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Upkeep",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("rules_digest", models.CharField(max_length=64)),
                ("swept_at", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Witness",
            fields=[
                ("position", models.BigIntegerField(primary_key=True, serialize=False)),
                ("rows", models.JSONField(help_text="By route, and then by key.")),
                ("digest", models.CharField(max_length=64)),
            ],
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="closure",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="98a6fc7e22875a5c2cc4e87dc2e19e385034bced",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_02772",
                    table="casework_closure",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="closure",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="02c70a90fcea958fad9d8b4109a66d01c98021fe",
                    operation="DELETE",
                    pgid="pgtrigger_kept_ab6e6",
                    table="casework_closure",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="closure",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="e7e995c6ef5d142f4694ee76131c1595296e18de",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_55d33",
                    table="casework_closure",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="datakey",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."created_at" IS DISTINCT FROM (NEW."created_at"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="840c17dd0a00f370c9a0ac1c891b5df326e61c64",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_b8c15",
                    table="casework_datakey",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="datakey",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="ed871945de50dd2c3fdff64d52c5b2cafa423476",
                    operation="DELETE",
                    pgid="pgtrigger_kept_adcd0",
                    table="casework_datakey",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="datakey",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="de6a157fbd8bcfba658f1211cb81b5a5dd4ee1c0",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_b1318",
                    table="casework_datakey",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="deadline",
            name="firm",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.firm"
            ),
        ),
        migrations.AddIndex(
            model_name="document",
            index=models.Index(condition=models.Q(("witnessed", False)), fields=["id"], name="documents_to_witness"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="document",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."public_id" IS DISTINCT FROM (NEW."public_id") OR OLD."case_route" IS DISTINCT FROM (NEW."case_route") OR OLD."case_id" IS DISTINCT FROM (NEW."case_id") OR OLD."case_label" IS DISTINCT FROM (NEW."case_label") OR OLD."kind" IS DISTINCT FROM (NEW."kind") OR OLD."title" IS DISTINCT FROM (NEW."title") OR OLD."filename" IS DISTINCT FROM (NEW."filename") OR OLD."content_type" IS DISTINCT FROM (NEW."content_type") OR OLD."size" IS DISTINCT FROM (NEW."size") OR OLD."sha256" IS DISTINCT FROM (NEW."sha256") OR OLD."file" IS DISTINCT FROM (NEW."file") OR OLD."audience" IS DISTINCT FROM (NEW."audience") OR OLD."added_at" IS DISTINCT FROM (NEW."added_at"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="b6cbb215312a0bd96b8ffb4697798a77fc11cab5",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_2da95",
                    table="casework_document",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="document",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="b4c65089407ca5a27ab784251732f1e4a60239d7",
                    operation="DELETE",
                    pgid="pgtrigger_kept_adcfe",
                    table="casework_document",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="document",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="ca56891cc079e1c9dbb4e8ba8a184489edc3cfc5",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_7a8ab",
                    table="casework_document",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.CreateModel(
            name="PendingEvent",
            fields=[
                (
                    "event",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        serialize=False,
                        to="casework.event",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="event",
            name="actor",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="event",
            name="actor_firm",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.firm"
            ),
        ),
        migrations.AddIndex(
            model_name="mail",
            index=models.Index(condition=models.Q(("sent_at", None)), fields=["try_at"], name="mail_to_send"),
        ),
        migrations.AddField(
            model_name="notice",
            name="user",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="notices", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="seal",
            name="event",
            field=models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, to="casework.event"),
        ),
        migrations.AddField(
            model_name="task",
            name="assignee",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="task",
            name="firm",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.firm"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="witness",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="ede849b7936216550ec84ff6b962593f09af4135",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_a067a",
                    table="casework_witness",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="witness",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="cabd8325644c5f14d94d87510a8b556e1adac0d5",
                    operation="DELETE",
                    pgid="pgtrigger_kept_af00e",
                    table="casework_witness",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="witness",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="2d86683103fd688a8fe638115ee5280361a374ee",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_a2c2e",
                    table="casework_witness",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="deadline",
            index=models.Index(fields=["due_at", "id"], name="deadlines_as_listed"),
        ),
        migrations.AddIndex(
            model_name="deadline",
            index=models.Index(condition=models.Q(("state", "open")), fields=["wake_at"], name="deadlines_to_sweep"),
        ),
        migrations.AddIndex(
            model_name="deadline",
            index=models.Index(
                condition=models.Q(("state", "open")), fields=["firm", "due_at"], name="open_deadlines_of_firm"
            ),
        ),
        migrations.AddIndex(
            model_name="deadline",
            index=models.Index(
                condition=models.Q(("failure", ""), _negated=True), fields=["due_at"], name="deadlines_that_failed"
            ),
        ),
        migrations.AddConstraint(
            model_name="deadline",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state__in", ["open", "paused"])),
                fields=("case_id", "kind"),
                name="one_running_clock",
            ),
        ),
        migrations.AddIndex(
            model_name="event",
            index=django.contrib.postgres.indexes.GinIndex(fields=["audience"], name="casework_ev_audienc_a49b19_gin"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="event",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="ce22edc4f33c96c944d01827def9aecfff3be66a",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_bc9fe",
                    table="casework_event",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="event",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="96287a09da641eec673c8c17e7bf72287d815c60",
                    operation="DELETE",
                    pgid="pgtrigger_kept_0b8ff",
                    table="casework_event",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="event",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="8d45454d4758e698f11dd0f0fa42125b8516e1a1",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_8a8f7",
                    table="casework_event",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="event",
            trigger=pgtrigger.compiler.Trigger(
                name="to_seal",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="INSERT INTO casework_pendingevent VALUES (NEW.id); RETURN NULL;",
                    hash="ad38373f8656b7cc22a3ed3d73bda67f6b304fc4",
                    operation="INSERT",
                    pgid="pgtrigger_to_seal_a84ea",
                    table="casework_event",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="notice",
            index=models.Index(condition=models.Q(("read_at", None)), fields=["user"], name="unread_notices"),
        ),
        migrations.AddIndex(
            model_name="notice",
            index=models.Index(condition=models.Q(("held", True)), fields=["user"], name="held_notices"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="seal",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="0e38cd05191f827f0b1c19322d15a0592f303220",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_c7fc5",
                    table="casework_seal",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="seal",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="ac1fe926c9b0bf259593e1180aa55ea3ffd026b2",
                    operation="DELETE",
                    pgid="pgtrigger_kept_cb5bf",
                    table="casework_seal",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="seal",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="c5601d6d8eee5864dbc58b33c92b6a01b343b9e4",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_a0449",
                    table="casework_seal",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="task",
            constraint=models.UniqueConstraint(
                condition=models.Q(("closed_at", None)), fields=("case_id", "key"), name="one_open_task"
            ),
        ),
    ]

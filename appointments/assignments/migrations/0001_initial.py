import uuid

import django.contrib.postgres.constraints
import django.contrib.postgres.fields
import django.contrib.postgres.fields.ranges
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
            name="ClassTerms",
            fields=[
                (
                    "option_class",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="terms",
                        serialize=False,
                        to="trades.optionclass",
                    ),
                ),
                ("limit", models.PositiveIntegerField(help_text="Of its quoters, if not the rulebook's.", null=True)),
                ("post", models.PositiveIntegerField(help_text="Where it trades on the floor.", null=True)),
            ],
        ),
        migrations.CreateModel(
            name="LimitChange",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                (
                    "symbols",
                    django.contrib.postgres.fields.ArrayField(base_field=models.CharField(max_length=7), size=None),
                ),
                ("limit", models.PositiveIntegerField()),
                ("reason", models.TextField()),
                (
                    "filing",
                    models.CharField(help_text="The rule filing that the change went to the SEC in.", max_length=100),
                ),
                ("made_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Points",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("volume", models.BigIntegerField()),
                ("points", models.DecimalField(decimal_places=2, max_digits=7)),
            ],
        ),
        migrations.CreateModel(
            name="PointsTable",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("quarter", models.DateField(help_text="Its first day.", unique=True)),
                ("industry_volume", models.BigIntegerField()),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Zone",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                (
                    "posts",
                    django.contrib.postgres.fields.ArrayField(base_field=models.PositiveIntegerField(), size=None),
                ),
                ("circumstances", models.TextField(blank=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("requested", "Awaiting the exchange"),
                            ("approved", "Approved"),
                            ("denied", "Denied"),
                            ("replaced", "Replaced"),
                        ],
                        default="requested",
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
            name="Change",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("reference", models.CharField(blank=True, max_length=20)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("previewed", "Preview"),
                            ("requested", "Awaiting the exchange"),
                            ("applied", "Applied"),
                            ("denied", "Denied"),
                        ],
                        default="applied",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("asked", models.JSONField(default=dict, help_text="Of a preview: what to do when it is applied.")),
                ("outcomes", models.JSONField(default=list)),
                ("budget", models.JSONField(null=True)),
                ("made_at", models.DateTimeField()),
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
                    "author",
                    models.ForeignKey(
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
                    "maker",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="changes", to="makers.marketmaker"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Appointment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("starts_at", models.DateTimeField(blank=True, null=True)),
                ("ends_at", models.DateTimeField(blank=True, null=True)),
                (
                    "symbol",
                    models.CharField(db_collation="C", help_text="Of the series, or else of the class.", max_length=21),
                ),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("quoter", "Quoter"),
                            ("primary", "Holder"),
                            ("alternative", "Alternative holder"),
                            ("interim", "Interim holder"),
                            ("backup", "Back-up"),
                        ],
                        default="quoter",
                        max_length=12,
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("requested", "Awaiting the exchange"),
                            ("waiting", "On the waiting list"),
                            ("scheduled", "Starts later"),
                            ("active", "Active"),
                            ("ending", "Notice given"),
                            ("ended", "Ended"),
                        ],
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                (
                    "barred_until",
                    models.DateField(help_text="The first day on which the firm may have it again.", null=True),
                ),
                ("idle_from", models.DateField(help_text="The day from which its time to quote runs.", null=True)),
                ("last_quoted_on", models.DateField(null=True)),
                (
                    "idle",
                    models.CharField(
                        blank=True, choices=[("warned", "Warned"), ("unreported", "Unreported")], max_length=10
                    ),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="appointments",
                        to="accounts.firm",
                    ),
                ),
                (
                    "maker",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="appointments",
                        to="makers.marketmaker",
                    ),
                ),
                (
                    "option_class",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="appointments",
                        to="trades.optionclass",
                    ),
                ),
                (
                    "series",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="appointments",
                        to="trades.series",
                    ),
                ),
                (
                    "ended_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="ended",
                        to="assignments.change",
                    ),
                ),
                (
                    "made_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="made", to="assignments.change"
                    ),
                ),
            ],
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="limitchange",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="c55e5f321f56489b095b7272962eae0c38d9322b",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_2506c",
                    table="assignments_limitchange",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="limitchange",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="13fd0ae2b9f736ebbbe590c76711ef53c2536d8f",
                    operation="DELETE",
                    pgid="pgtrigger_kept_9b9ff",
                    table="assignments_limitchange",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="limitchange",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="282f11d5fc287f32b6f29a1190af4aa684403f50",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_cee1f",
                    table="assignments_limitchange",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="points",
            name="option_class",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="trades.optionclass"
            ),
        ),
        migrations.AddField(
            model_name="points",
            name="table",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="rows", to="assignments.pointstable"
            ),
        ),
        migrations.AddField(
            model_name="zone",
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
            model_name="zone",
            name="firm",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.firm"),
        ),
        migrations.AddField(
            model_name="zone",
            name="maker",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="zones", to="makers.marketmaker"
            ),
        ),
        migrations.AddIndex(
            model_name="appointment",
            index=models.Index(fields=["firm", "option_class"], name="appointments_of_a_firm"),
        ),
        migrations.AddConstraint(
            model_name="appointment",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "ended"), _negated=True),
                fields=("maker", "role", "symbol"),
                name="appointed_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="appointment",
            constraint=django.contrib.postgres.constraints.ExclusionConstraint(
                condition=models.Q(("starts_at__isnull", False), ("role__in", ["primary", "alternative", "interim"])),
                expressions=[
                    (
                        models.Func(
                            "option_class",
                            "option_class",
                            models.Value("[]"),
                            function="int8range",
                            output_field=django.contrib.postgres.fields.ranges.BigIntegerRangeField(),
                        ),
                        "&&",
                    ),
                    (
                        models.Func(
                            models.F("starts_at"),
                            models.F("ends_at"),
                            function="tstzrange",
                            output_field=django.contrib.postgres.fields.ranges.DateTimeRangeField(),
                        ),
                        "&&",
                    ),
                ],
                name="one_holder_a_class",
            ),
        ),
        migrations.AddConstraint(
            model_name="points",
            constraint=models.UniqueConstraint(fields=("table", "option_class"), name="points_once_a_quarter"),
        ),
    ]

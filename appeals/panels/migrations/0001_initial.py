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
            name="Panel",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("matter_route", models.CharField(max_length=40)),
                ("matter_id", models.UUIDField(db_index=True)),
                ("matter_label", models.CharField(max_length=300)),
                ("reference", models.CharField(max_length=20, unique=True)),
                ("make_up", models.CharField(help_text="Its key in the rulebook.", max_length=40)),
                ("title", models.CharField(max_length=200)),
                ("rule", models.CharField(blank=True, max_length=100)),
                ("votes_needed", models.PositiveIntegerField()),
                (
                    "firms",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), help_text="The matter's parties.", size=None
                    ),
                ),
                (
                    "barred",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(),
                        default=list,
                        help_text="Users who took the decision under review.",
                        size=None,
                    ),
                ),
                (
                    "people",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=610),
                        default=list,
                        help_text="Individuals who are parties.",
                        size=None,
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[("sitting", "Sitting"), ("decided", "Decided"), ("dissolved", "Dissolved")],
                        default="sitting",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("voting", models.BooleanField(default=True, help_text="It has a question before it.")),
                (
                    "authors",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.IntegerField(),
                        default=list,
                        help_text="Seats that may write its decision now.",
                        size=None,
                    ),
                ),
                ("discharged", models.BooleanField(default=False, help_text="Its members no longer read the matter.")),
                ("convened_at", models.DateTimeField()),
                ("due_at", models.DateTimeField(null=True)),
                ("decided_at", models.DateTimeField(null=True)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Panelist",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("name", models.CharField(max_length=200)),
                ("email", models.EmailField(max_length=254)),
                ("kind", models.CharField(max_length=40)),
                ("qualification", models.CharField(max_length=40)),
                (
                    "state",
                    models.CharField(
                        choices=[("invited", "Invited"), ("active", "On the roster"), ("retired", "Retired")],
                        default="invited",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                (
                    "last_drawn",
                    models.BigIntegerField(default=0, help_text="The number of their last draw, among all draws."),
                ),
                ("served", models.PositiveIntegerField(default=0, help_text="How often they have been drawn.")),
                (
                    "employer",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.firm"
                    ),
                ),
                (
                    "ties",
                    models.ManyToManyField(
                        help_text="Other firms whose cases they may not hear.", related_name="+", to="accounts.firm"
                    ),
                ),
                (
                    "user",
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
            name="Question",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.PositiveIntegerField()),
                ("title", models.CharField(max_length=300)),
                ("moot", models.BooleanField(default=False)),
                ("result", models.CharField(blank=True, help_text="Blank if too few votes agreed.", max_length=40)),
                (
                    "panel",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="questions", to="panels.panel"
                    ),
                ),
            ],
            options={
                "ordering": ["number"],
            },
        ),
        migrations.CreateModel(
            name="Seat",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("number", models.PositiveIntegerField()),
                ("kind", models.CharField(max_length=40)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("empty", "Empty"),
                            ("called", "To declare no conflict"),
                            ("declared", "To vote"),
                            ("voted", "Voted"),
                            ("recused", "Recused"),
                            ("replaced", "Replaced"),
                            ("released", "Released"),
                        ],
                        default="empty",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("called_at", models.DateTimeField(null=True)),
                (
                    "panel",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="seats", to="panels.panel"
                    ),
                ),
                (
                    "panelist",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="seats",
                        to="panels.panelist",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Vote",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("decision", models.CharField(max_length=40)),
                ("result", models.CharField(help_text="Votes agree if they have the same.", max_length=40)),
                ("words", models.CharField(max_length=200)),
                ("reasons", models.TextField()),
                ("cast_at", models.DateTimeField()),
                (
                    "question",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="votes", to="panels.question"
                    ),
                ),
                (
                    "seat",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="votes", to="panels.seat"
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="panelist",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "retired"), _negated=True),
                fields=("email", "kind"),
                name="once_on_the_roster",
            ),
        ),
        migrations.AddConstraint(
            model_name="question",
            constraint=models.UniqueConstraint(fields=("panel", "number"), name="one_question_per_number"),
        ),
        migrations.AddConstraint(
            model_name="seat",
            constraint=models.UniqueConstraint(fields=("panel", "panelist"), name="drawn_once_for_a_panel"),
        ),
        migrations.AddConstraint(
            model_name="seat",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state__in", ["empty", "called", "declared", "voted"])),
                fields=("panel", "number"),
                name="one_person_in_a_seat",
            ),
        ),
        migrations.AddConstraint(
            model_name="vote",
            constraint=models.UniqueConstraint(fields=("seat", "question"), name="one_vote_each"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="vote",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="8a34e61fe69d497d1f2ad3449dc40969c4e5e0e7",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_e8a43",
                    table="panels_vote",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="vote",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="6d05b6e61ce47459458f823c387cc7f9d1b4acd8",
                    operation="DELETE",
                    pgid="pgtrigger_kept_42975",
                    table="panels_vote",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="vote",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="8baafc32c669751dd70f3a70c2940982ab19d5f4",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_09a67",
                    table="panels_vote",
                    when="BEFORE",
                ),
            ),
        ),
    ]

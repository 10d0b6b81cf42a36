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
        ("casework", "0001_initial"),
        ("panels", "0001_initial"),
        ("people", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Hearing",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("matter_route", models.CharField(max_length=40)),
                ("matter_id", models.UUIDField(db_index=True)),
                ("matter_label", models.CharField(max_length=300)),
                (
                    "firms",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), help_text="Those that are heard.", size=None
                    ),
                ),
                (
                    "others",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(),
                        default=list,
                        help_text="Every party to the matter.",
                        size=None,
                    ),
                ),
                (
                    "attendees",
                    models.JSONField(
                        default=list, help_text="Counsel and the person heard: name, email, role and firm."
                    ),
                ),
                (
                    "ever_attending",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.EmailField(max_length=254),
                        default=list,
                        help_text="None of these may sit on it.",
                        size=None,
                    ),
                ),
                (
                    "person_takes_part",
                    models.BooleanField(default=False, help_text="If so, their firm cannot withdraw it."),
                ),
                (
                    "directors",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(),
                        default=list,
                        help_text="Users who may order its review.",
                        size=None,
                    ),
                ),
                (
                    "deciders",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(),
                        default=list,
                        help_text="Users who took the decision.",
                        size=None,
                    ),
                ),
                ("reference", models.CharField(max_length=20, unique=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("requested", "Awaiting a date"),
                            ("scheduled", "Scheduled"),
                            ("heard", "Heard, awaiting the votes"),
                            ("drafting", "Decision being written"),
                            ("decided", "Decided, open to the board's review"),
                            ("review", "Before the board"),
                            ("final", "Final"),
                            ("withdrawn", "Withdrawn"),
                            ("moot", "Ended, with nothing to decide"),
                        ],
                        default="requested",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("on_appeal", models.BooleanField()),
                ("make_up", models.CharField(max_length=40)),
                ("rule", models.CharField(blank=True, max_length=100)),
                ("opened_at", models.DateTimeField(verbose_name="opened")),
                (
                    "stayable",
                    models.BooleanField(default=False, help_text="The exchange may stay the decision, and has not."),
                ),
                ("stayed", models.BooleanField(default=False)),
                (
                    "notice_waived_by",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), default=list, size=None
                    ),
                ),
                ("held_at", models.DateTimeField(null=True)),
                ("minutes", models.PositiveIntegerField(default=0)),
                ("place", models.CharField(blank=True, max_length=300)),
                ("sequence", models.PositiveIntegerField(default=0, help_text="How often its date has been set.")),
                ("record_open", models.BooleanField(default=True)),
                (
                    "asked",
                    models.TextField(blank=True, help_text="A call for information that is still to be answered."),
                ),
                ("outcomes", models.JSONField(help_text="Each that the panel can reach, as a key and in words.")),
                ("outcome", models.CharField(blank=True, help_text="Set once a decision is issued.", max_length=20)),
                ("amount", models.DecimalField(decimal_places=4, max_digits=18, null=True)),
                ("conditions", models.TextField(blank=True)),
                ("findings", models.TextField(blank=True)),
                ("effect_failed", models.BooleanField(default=False)),
                ("closed_at", models.DateTimeField(null=True)),
                ("access_until", models.DateTimeField(help_text="For counsel, once it has ended.", null=True)),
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
                        help_text="The first to be heard.",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.firm",
                    ),
                ),
                (
                    "panel",
                    models.ForeignKey(
                        help_text="The latest.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="panels.panel",
                    ),
                ),
                (
                    "person",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="people.person"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Decision",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("matter_route", models.CharField(max_length=40)),
                ("matter_id", models.UUIDField(db_index=True)),
                ("matter_label", models.CharField(max_length=300)),
                ("email", models.EmailField(blank=True, db_index=True, max_length=254)),
                (
                    "others",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(),
                        default=list,
                        help_text="The matter's other parties.",
                        size=None,
                    ),
                ),
                ("reference", models.CharField(max_length=20, unique=True)),
                ("kind", models.CharField(help_text="The state in which it left the matter.", max_length=40)),
                (
                    "items",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=64),
                        default=list,
                        help_text="What can be appealed apart.",
                        size=None,
                    ),
                ),
                (
                    "contested",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=64), default=list, size=None
                    ),
                ),
                ("served_at", models.DateTimeField(verbose_name="served")),
                ("under", models.CharField(max_length=200)),
                ("rule", models.CharField(blank=True, max_length=100)),
                (
                    "make_up",
                    models.CharField(help_text="The panel that hears it, by its key in the rulebook.", max_length=40),
                ),
                ("appeal_by", models.DateTimeField()),
                ("time_rule", models.CharField(blank=True, max_length=100)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("open", "May be appealed"),
                            ("appealed", "Appealed"),
                            ("final", "Final, not appealed"),
                            ("affirmed", "Affirmed"),
                            ("modified", "Modified"),
                            ("overturned", "Reversed"),
                            ("rescinded", "Rescinded"),
                        ],
                        default="open",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                (
                    "decided_by",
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
                        on_delete=django.db.models.deletion.PROTECT, related_name="decisions", to="accounts.firm"
                    ),
                ),
                (
                    "letter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="casework.document"
                    ),
                ),
                (
                    "person",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="people.person"
                    ),
                ),
                (
                    "hearing",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="decisions",
                        to="hearings.hearing",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Exhibit",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("number", models.PositiveIntegerField()),
                ("source", models.CharField(help_text="Who put it in.", max_length=300)),
                ("filed_at", models.DateTimeField(verbose_name="filed")),
                (
                    "document",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="casework.document"
                    ),
                ),
                (
                    "hearing",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="exhibits", to="hearings.hearing"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("hearing", "number"), name="one_exhibit_per_number"),
                    models.UniqueConstraint(fields=("hearing", "document"), name="in_the_record_once"),
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="exhibit",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="79e7d27ea3f1ab9a95fda595ed68259fee3f15db",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_45ccc",
                    table="hearings_exhibit",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="exhibit",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="5da73543c7ec7e14e8c46242ae720d471e69e8c3",
                    operation="DELETE",
                    pgid="pgtrigger_kept_95a20",
                    table="hearings_exhibit",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="exhibit",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_whole",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate % table', TG_TABLE_NAME;",
                    hash="fb21bf59b0b04b3fe92bbabeb2e344d9b3b9b6ff",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_kept_whole_c7a7c",
                    table="hearings_exhibit",
                    when="BEFORE",
                ),
            ),
        ),
    ]

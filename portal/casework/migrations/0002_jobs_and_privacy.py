import uuid

import django.contrib.postgres.fields
import django.core.serializers.json
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import portal.casework.sealed_fields
import portal.clock


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
        ("casework", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Pulse",
            fields=[
                ("queue", models.CharField(max_length=20, primary_key=True, serialize=False)),
                ("at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="UnstoredFile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, unique=True)),
                ("sealed", models.BinaryField()),
                ("try_at", models.DateTimeField(default=portal.clock.now)),
                ("failure", models.TextField(blank=True)),
            ],
        ),
        migrations.AddField(
            model_name="mail",
            name="firm",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="accounts.firm",
            ),
        ),
        migrations.AddField(
            model_name="mail",
            name="refused_at",
            field=models.DateTimeField(help_text="For good, so it is not tried again.", null=True),
        ),
        migrations.AddField(
            model_name="mail",
            name="server_failed",
            field=models.BooleanField(default=False, help_text="The last failure was not about this message."),
        ),
        migrations.AddField(
            model_name="upkeep",
            name="history",
            field=models.UUIDField(help_text="New with each restore, after which positions are used again.", null=True),
        ),
        migrations.AlterField(
            model_name="event",
            name="data",
            field=portal.casework.sealed_fields.SealableJSONField(
                encoder=django.core.serializers.json.DjangoJSONEncoder
            ),
        ),
        migrations.AlterField(
            model_name="event",
            name="staff_data",
            field=portal.casework.sealed_fields.SealableJSONField(
                encoder=django.core.serializers.json.DjangoJSONEncoder
            ),
        ),
        migrations.AlterField(
            model_name="mail",
            name="body",
            field=portal.casework.sealed_fields.SealableTextField(),
        ),
        migrations.AlterField(
            model_name="notice",
            name="body",
            field=portal.casework.sealed_fields.SealableTextField(),
        ),
        migrations.CreateModel(
            name="Job",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("kind", models.CharField(max_length=40)),
                ("title", models.CharField(max_length=300)),
                (
                    "roles",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=20),
                        help_text="Those with which its owner asked.",
                        size=None,
                    ),
                ),
                ("subject_route", models.CharField(blank=True, max_length=40)),
                (
                    "subject_id",
                    models.UUIDField(db_index=True, help_text="The case that it works on, if any.", null=True),
                ),
                ("arguments", portal.casework.sealed_fields.SealedJSONField(default=dict)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("queued", "Waiting its turn"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                        ],
                        default="queued",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("step", models.CharField(blank=True, max_length=100)),
                ("percent", models.PositiveSmallIntegerField(default=0)),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                (
                    "alive_at",
                    models.DateTimeField(help_text="When the process that runs it was last heard from.", null=True),
                ),
                ("asked_at", models.DateTimeField(default=portal.clock.now, verbose_name="asked for")),
                ("finished_at", models.DateTimeField(null=True)),
                ("result", models.CharField(blank=True, max_length=300)),
                (
                    "refusal",
                    portal.casework.sealed_fields.SealedJSONField(
                        help_text="Why it failed: `status`, `code`, `detail`, `rule` and `errors`.", null=True
                    ),
                ),
                (
                    "filename",
                    models.CharField(blank=True, help_text="Of its file, while that is kept.", max_length=255),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="JobPart",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("sealed", models.BinaryField()),
                (
                    "job",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="parts", to="casework.job"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Bounce",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("address", models.EmailField(max_length=254)),
                (
                    "outsider",
                    models.BooleanField(
                        help_text="It has no account, as when someone is invited or is sent a form to sign."
                    ),
                ),
                ("reply", models.CharField(max_length=300)),
                ("first_at", models.DateTimeField()),
                ("last_at", models.DateTimeField()),
                ("announced", models.BooleanField(default=False)),
                (
                    "firm",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.firm"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("address", "firm"), name="one_bounce", nulls_distinct=False)
                ],
            },
        ),
        migrations.AddIndex(
            model_name="job",
            index=models.Index(
                condition=models.Q(("state__in", ["queued", "running"])), fields=["id"], name="unfinished_jobs"
            ),
        ),
    ]

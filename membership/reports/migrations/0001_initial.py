import uuid

import django.db.models.deletion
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
            name="ReportRequest",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                ("title", models.CharField(max_length=200)),
                ("note", models.TextField()),
                ("sent_at", models.DateTimeField()),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Report",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                ("kind", models.CharField(max_length=40)),
                ("provision", models.JSONField()),
                ("title", models.CharField(max_length=250)),
                ("rule", models.CharField(blank=True, max_length=100)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("upcoming", "Period still running"),
                            ("due", "Due"),
                            ("overdue", "Overdue"),
                            ("filed", "Under review"),
                            ("accepted", "Accepted"),
                            ("excused", "Excused"),
                        ],
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("period_end", models.DateField(null=True)),
                ("due_at", models.DateTimeField(null=True)),
                ("occurred_on", models.DateField(null=True)),
                ("statement", models.TextField(blank=True)),
                ("signed_by", models.CharField(blank=True, max_length=410)),
                ("filed_at", models.DateTimeField(null=True)),
                ("late", models.BooleanField(default=False)),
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
                        on_delete=django.db.models.deletion.PROTECT, related_name="reports", to="accounts.firm"
                    ),
                ),
                (
                    "request",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reports",
                        to="reports.reportrequest",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("state", "excused"), _negated=True),
                        fields=("firm", "kind", "period_end"),
                        name="one_report_per_period",
                    )
                ],
            },
        ),
    ]

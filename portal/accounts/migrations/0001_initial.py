import uuid

import django.contrib.postgres.fields
import django.db.models.deletion
import django.db.models.functions.text
from django.db import migrations, models

import portal.clock


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Firm",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("name", models.CharField(max_length=200)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("applicant", "Applicant"),
                            ("approved", "Approved, not yet effective"),
                            ("member", "Member"),
                            ("former", "Former member"),
                        ],
                        default="applicant",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                (
                    "notice_email",
                    models.EmailField(blank=True, help_text="Gets a copy of every notice to the firm.", max_length=254),
                ),
                ("created_at", models.DateTimeField(default=portal.clock.now)),
                (
                    "live_on",
                    models.DateField(
                        help_text="If it moved in from an earlier system: the first day that counts.", null=True
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Installation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("demo", models.BooleanField()),
                ("rulebook", models.CharField(max_length=40)),
            ],
        ),
        migrations.CreateModel(
            name="User",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                ("last_login", models.DateTimeField(blank=True, null=True, verbose_name="last login")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("email", models.EmailField(max_length=254, unique=True)),
                ("name", models.CharField(max_length=200)),
                (
                    "roles",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=20), default=list, size=None
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[("active", "Active"), ("deactivated", "Deactivated")],
                        default="active",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("digest", models.BooleanField(default=False, help_text="Routine notices wait for one email a day.")),
                (
                    "feed_digest",
                    models.CharField(
                        blank=True, db_index=True, help_text="Of the calendar feed's secret.", max_length=64
                    ),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="users",
                        to="accounts.firm",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        django.db.models.functions.text.Lower("email"), name="one_user_per_address"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(
                                ("firm", None),
                                (
                                    "roles__contained_by",
                                    [
                                        "membership",
                                        "registration",
                                        "market_control",
                                        "finance",
                                        "regulation",
                                        "executive",
                                        "auditor",
                                    ],
                                ),
                            ),
                            models.Q(("firm", None), ("roles", ["trading_system"])),
                            models.Q(("firm", None), ("roles", ["guest"])),
                            models.Q(
                                ("firm__isnull", False),
                                (
                                    "roles__contained_by",
                                    ["administrator", "compliance", "trading", "billing", "read_only"],
                                ),
                            ),
                            _connector="OR",
                        ),
                        name="roles_match_employer",
                    ),
                ],
            },
        ),
    ]

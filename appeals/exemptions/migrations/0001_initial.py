import uuid

import django.contrib.postgres.constraints
import django.contrib.postgres.fields
import django.contrib.postgres.fields.ranges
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
            name="Exemption",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("reference", models.CharField(max_length=20, unique=True)),
                ("requirement", models.CharField(help_text="Its key in the rulebook.", max_length=40)),
                ("title", models.CharField(max_length=200)),
                ("rule", models.CharField(blank=True, max_length=100)),
                ("grounds", models.TextField()),
                ("contact", models.CharField(max_length=200)),
                ("filed_at", models.DateTimeField(verbose_name="filed")),
                (
                    "confidential",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(
                            choices=[
                                ("name", "The firm's name"),
                                ("application", "The grounds of the application"),
                                ("decision", "The findings and conditions"),
                            ],
                            max_length=20,
                        ),
                        default=list,
                        help_text="What the firm asks to keep out of the register.",
                        size=None,
                    ),
                ),
                ("confidential_because", models.TextField(blank=True)),
                (
                    "withheld",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(
                            choices=[
                                ("name", "The firm's name"),
                                ("application", "The grounds of the application"),
                                ("decision", "The findings and conditions"),
                            ],
                            max_length=20,
                        ),
                        default=list,
                        help_text="What the exchange keeps out of it.",
                        size=None,
                    ),
                ),
                ("findings", models.TextField(blank=True)),
                ("conditions", models.TextField(blank=True)),
                ("expires_on", models.DateField(help_text="Its last day.", null=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("applied", "Under review"),
                            ("granted", "Granted"),
                            ("refused", "Refused"),
                            ("expired", "Expired"),
                            ("revoked", "Revoked"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="applied",
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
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
                        on_delete=django.db.models.deletion.PROTECT, related_name="exemptions", to="accounts.firm"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Listed",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("name", models.CharField(max_length=200)),
                ("title", models.CharField(max_length=200)),
                ("rule", models.CharField(blank=True, max_length=100)),
                ("grounds", models.TextField()),
                ("outcome", models.CharField(max_length=40)),
                ("findings", models.TextField()),
                ("conditions", models.TextField(blank=True)),
                ("decided_on", models.DateField()),
                ("expires_on", models.DateField(null=True)),
                (
                    "exemption",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="exemptions.exemption"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Term",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("starts_at", models.DateTimeField(blank=True, null=True)),
                ("ends_at", models.DateTimeField(blank=True, null=True)),
                (
                    "exemption",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="terms", to="exemptions.exemption"
                    ),
                ),
            ],
            options={
                "constraints": [
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        condition=models.Q(("starts_at__isnull", False)),
                        expressions=[
                            (
                                models.Func(
                                    "exemption",
                                    "exemption",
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
                        name="one_term_at_a_time",
                    )
                ],
            },
        ),
    ]

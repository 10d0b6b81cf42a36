import uuid

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Import",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("public_id", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                ("kind", models.CharField(max_length=40)),
                ("filename", models.CharField(max_length=255)),
                ("sealed", models.BinaryField()),
                ("options", models.JSONField(default=dict)),
                ("report", models.JSONField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("previewed", "Ready to apply"),
                            ("refused", "Has errors"),
                            ("applied", "Applied"),
                            ("discarded", "Discarded"),
                        ],
                        max_length=20,
                        verbose_name="status",
                    ),
                ),
                ("uploaded_at", models.DateTimeField()),
                (
                    "firm",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="accounts.firm"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
    ]

import uuid

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
        ("eligibility", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Revision",
            fields=[
                (
                    "firm",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="accounts.firm",
                    ),
                ),
                ("token", models.UUIDField(default=uuid.uuid4)),
                ("at", models.DateTimeField()),
            ],
        ),
        migrations.RunSQL(
            "INSERT INTO eligibility_revision (firm_id, token, at)"
            " SELECT id, gen_random_uuid(), now() FROM accounts_firm WHERE state <> 'applicant'"
        ),
    ]

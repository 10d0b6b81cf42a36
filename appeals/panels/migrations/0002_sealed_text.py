from django.db import migrations

import portal.casework.sealed_fields
from portal.casework.sealing_old_rows import seal


class Migration(migrations.Migration):
    dependencies = [
        ("casework", "0002_jobs_and_privacy"),
        ("panels", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="vote",
            name="reasons",
            field=portal.casework.sealed_fields.SealedTextField(),
        ),
        seal("panels.Vote", "reasons"),
    ]

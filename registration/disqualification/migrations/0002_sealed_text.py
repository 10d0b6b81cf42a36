from django.db import migrations

import portal.casework.sealed_fields
from portal.casework.sealing_old_rows import seal


class Migration(migrations.Migration):
    dependencies = [
        ("casework", "0002_jobs_and_privacy"),
        ("disqualification", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="disqualification",
            name="conditions",
            field=portal.casework.sealed_fields.SealedTextField(blank=True),
        ),
        migrations.AlterField(
            model_name="disqualification",
            name="nature",
            field=portal.casework.sealed_fields.SealedTextField(),
        ),
        migrations.AlterField(
            model_name="disqualification",
            name="statement",
            field=portal.casework.sealed_fields.SealedTextField(blank=True),
        ),
        migrations.AlterField(
            model_name="disqualification",
            name="answer",
            field=portal.casework.sealed_fields.SealedTextField(
                blank=True, help_text="The U4's question and outcome that flagged it."
            ),
        ),
        seal("disqualification.Disqualification", "nature", "statement", "conditions", "answer"),
    ]

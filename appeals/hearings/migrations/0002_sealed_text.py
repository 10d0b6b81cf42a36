from django.db import migrations

import portal.casework.sealed_fields
from portal.casework.sealing_old_rows import seal


class Migration(migrations.Migration):
    dependencies = [
        ("casework", "0002_jobs_and_privacy"),
        ("hearings", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="hearing",
            name="asked",
            field=portal.casework.sealed_fields.SealedTextField(
                blank=True, help_text="A call for information that is still to be answered."
            ),
        ),
        migrations.AlterField(
            model_name="hearing",
            name="conditions",
            field=portal.casework.sealed_fields.SealedTextField(blank=True),
        ),
        migrations.AlterField(
            model_name="hearing",
            name="findings",
            field=portal.casework.sealed_fields.SealedTextField(blank=True),
        ),
        seal("hearings.Hearing", "asked", "conditions", "findings"),
    ]

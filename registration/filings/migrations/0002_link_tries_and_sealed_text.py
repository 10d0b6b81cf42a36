from django.db import migrations, models

import portal.casework.sealed_fields
from portal.casework.sealing_old_rows import seal


class Migration(migrations.Migration):
    dependencies = [
        ("casework", "0002_jobs_and_privacy"),
        ("filings", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="u4",
            name="link_tries",
            field=models.PositiveSmallIntegerField(default=0, help_text="Wrong answers from whoever holds the link."),
        ),
        migrations.AddField(
            model_name="u5",
            name="link_tries",
            field=models.PositiveSmallIntegerField(default=0, help_text="Wrong answers from whoever holds the link."),
        ),
        migrations.AlterField(
            model_name="u4",
            name="deficiencies",
            field=portal.casework.sealed_fields.SealedTextField(blank=True),
        ),
        seal("filings.U4", "deficiencies", only=~models.Q(deficiencies="")),
    ]

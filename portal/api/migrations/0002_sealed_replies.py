import django.contrib.postgres.fields
import django.db.models.deletion
from django.db import migrations, models

import portal.casework.sealed_fields
import portal.clock


class Migration(migrations.Migration):
    dependencies = [
        ("api", "0001_initial"),
        ("casework", "0002_jobs_and_privacy"),
    ]

    operations = [
        migrations.AddField(
            model_name="reply",
            name="job",
            field=models.ForeignKey(
                help_text="Until there is a body.",
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="casework.job",
            ),
        ),
        migrations.AddField(
            model_name="reply",
            name="roles",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.CharField(max_length=20),
                default=list,
                help_text="Those that the caller acted with.",
                size=None,
            ),
        ),
        migrations.AlterField(
            model_name="reply",
            name="body",
            field=portal.casework.sealed_fields.SealedTextField(),
        ),
        migrations.AlterField(
            model_name="reply",
            name="created_at",
            field=models.DateTimeField(db_index=True, default=portal.clock.now),
        ),
    ]

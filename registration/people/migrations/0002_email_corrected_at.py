from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("people", "0001_initial")]

    operations = [
        migrations.AddField(model_name="person", name="email_corrected_at", field=models.DateTimeField(null=True))
    ]

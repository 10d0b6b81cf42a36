from django.db import migrations


class Migration(migrations.Migration):
    """The column was a copy of the due instant of the notification's appeal clock, which stays."""

    dependencies = [("errors", "0001_initial")]

    operations = [migrations.RemoveField(model_name="notification", name="appeal_by")]

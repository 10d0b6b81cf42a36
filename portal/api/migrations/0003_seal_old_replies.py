from django.db import migrations

from portal.casework.sealing_old_rows import seal


class Migration(migrations.Migration):
    dependencies = [("api", "0002_sealed_replies")]

    operations = [seal("api.Reply", "body")]

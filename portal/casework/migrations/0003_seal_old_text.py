from django.db import migrations, models

from portal.casework.sealing_old_rows import seal

RESTRICTED = ["u4-filings", "u5-filings", "disqualifications", "hearings", "fines", "personal-debts", "trade-flags"]
PRIVATE = models.Q(case_route__in=[*RESTRICTED, "decisions", "panels", "seats"])


class Migration(migrations.Migration):
    dependencies = [("casework", "0002_jobs_and_privacy")]

    operations = [
        seal("casework.Event", "data", "staff_data", only=PRIVATE),
        seal("casework.Notice", "body", only=PRIVATE),
        seal("casework.Mail", "body", only=models.Q(secret=True, sent_at=None)),
    ]

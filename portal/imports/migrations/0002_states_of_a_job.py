from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("imports", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="import",
            name="state",
            field=models.CharField(
                choices=[
                    ("checking", "Being checked"),
                    ("applying", "Being applied"),
                    ("previewed", "Ready to apply"),
                    ("refused", "Has errors"),
                    ("applied", "Applied"),
                    ("discarded", "Discarded"),
                ],
                max_length=20,
                verbose_name="status",
            ),
        ),
    ]

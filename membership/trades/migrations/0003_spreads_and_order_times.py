from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("trades", "0002_pricing_facts_and_amendments"),
    ]

    operations = [
        migrations.AddField(
            model_name="execution",
            name="narrowest_spread",
            field=models.DecimalField(
                decimal_places=4,
                help_text="Of the national quote, in the seconds before that the rule looks at.",
                max_digits=12,
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="execution",
            name="ordered_at",
            field=models.DateTimeField(help_text="When the order was sent.", null=True),
        ),
        migrations.AddField(
            model_name="execution",
            name="routed_in",
            field=models.BooleanField(
                db_default=False, default=False, help_text="The order came from another exchange."
            ),
        ),
    ]

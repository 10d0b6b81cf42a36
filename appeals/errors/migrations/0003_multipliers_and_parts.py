import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("errors", "0002_appeal_time_from_its_clock"),
        ("trades", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="filing",
            name="caller",
            field=models.CharField(blank=True, max_length=200),
        ),
        migrations.AddField(
            model_name="filing",
            name="taken_by",
            field=models.ForeignKey(
                help_text="If it was telephoned.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="item",
            name="appealable",
            field=models.BooleanField(default=True),
        ),
        migrations.AddField(
            model_name="item",
            name="multiplier",
            field=models.IntegerField(default=100),
        ),
        migrations.AddField(
            model_name="item",
            name="size_left",
            field=models.IntegerField(help_text="The contracts that stand, if only a part is nullified.", null=True),
        ),
        migrations.RunSQL(
            "UPDATE errors_item i SET multiplier = s.multiplier FROM trades_series s"
            " WHERE s.symbol = i.symbol AND s.multiplier <> 100",
            migrations.RunSQL.noop,
        ),
    ]

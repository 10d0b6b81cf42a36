import uuid

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("trades", "0004_indexes_for_search"),
    ]

    operations = [
        migrations.AlterField(
            model_name="execution",
            name="public_id",
            field=models.UUIDField(
                db_default=models.Func(
                    template="overlay(gen_random_uuid()::text PLACING to_hex(date_part('epoch', clock_timestamp())::int8) FROM 1)::uuid"
                ),
                default=uuid.uuid4,
                editable=False,
                unique=True,
            ),
        ),
        migrations.AlterField(
            model_name="exercise",
            name="public_id",
            field=models.UUIDField(
                db_default=models.Func(
                    template="overlay(gen_random_uuid()::text PLACING to_hex(date_part('epoch', clock_timestamp())::int8) FROM 1)::uuid"
                ),
                default=uuid.uuid4,
                editable=False,
                unique=True,
            ),
        ),
    ]

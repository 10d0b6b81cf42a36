from django.apps import AppConfig
from django.db.models.signals import post_migrate

from membership.billing.examples import add_example_fees


class BillingConfig(AppConfig):
    name = "membership.billing"

    def ready(self) -> None:
        post_migrate.connect(add_example_fees, sender=self)

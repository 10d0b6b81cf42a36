from datetime import date
from decimal import Decimal
from typing import Any

from django.apps import AppConfig
from django.apps import apps as installed
from django.db.models.signals import post_migrate

EXAMPLE_FEES = {"application": Decimal("2500.00"), "permit": Decimal("500.00"), "registration": Decimal("100.00")}


def add_example_fees(apps: Any = installed, **_: Any) -> None:
    """The rule texts give no amounts, so each kind of fee starts with an example that says it is one."""
    try:
        fees = apps.get_model("billing", "Fee").objects
    except LookupError:  # billing has not been migrated yet
        return
    for kind, amount in EXAMPLE_FEES.items():
        if not fees.filter(kind=kind).exists():
            fees.create(kind=kind, amount=amount, effective_on=date(2000, 1, 1), example=True, state="approved")


class BillingConfig(AppConfig):
    name = "membership.billing"

    def ready(self) -> None:
        post_migrate.connect(add_example_fees, sender=self)

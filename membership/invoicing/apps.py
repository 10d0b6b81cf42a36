from importlib import import_module

from django.apps import AppConfig


class InvoicingConfig(AppConfig):
    name = "membership.invoicing"

    def ready(self) -> None:
        import_module("membership.invoicing.execution_fees")  # it gives executions their fees

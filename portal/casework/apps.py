from importlib import import_module

from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class CaseworkConfig(AppConfig):
    name = "portal.casework"

    def ready(self) -> None:
        autodiscover_modules("actions", "checks")
        import_module("portal.casework.review")

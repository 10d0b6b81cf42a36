from importlib import import_module

from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class CaseworkConfig(AppConfig):
    name = "portal.casework"

    def ready(self) -> None:
        # One app at a time, lowest first, since that is the order in which their checks appear.
        autodiscover_modules("checks", "actions", "imports", "moving")
        import_module("portal.casework.review")

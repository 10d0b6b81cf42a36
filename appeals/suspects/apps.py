from importlib import import_module

from django.apps import AppConfig


class SuspectsConfig(AppConfig):
    name = "appeals.suspects"

    def ready(self) -> None:
        """Workers too must mark executions, for exports, and follow amendments."""
        for module in ("marking", "scanning"):
            import_module(f"{self.name}.{module}")

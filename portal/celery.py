import os
from importlib import import_module
from typing import Any

import django
from celery import Celery, signals

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
app = Celery("portal")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


@signals.setup_logging.connect
def _leave_the_logs_to_django(**_: Any) -> None:
    """Celery sets up its own only if nothing answers this."""


@signals.worker_init.connect
@signals.beat_init.connect
def _check(**_: Any) -> None:
    django.setup()
    import_module("portal.health.startup").refuse_to_start_wrongly()

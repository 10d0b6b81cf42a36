import os
from importlib import import_module

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
application = get_wsgi_application()
# Load every view before gunicorn forks, so that no visitor waits for it.
get_resolver().check()
startup = import_module("portal.health.startup")
startup.refuse_to_start_wrongly()
startup.warn_of_the_rulebook()

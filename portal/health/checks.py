from django.core.checks import Tags, register

from portal.health import startup

register(startup.check_settings, Tags.security, deploy=True)
register(startup.check_rulebook)

"""What the web server, the workers and beat refuse to start on, and what they warn of."""

import logging
import re
import sys
from ipaddress import ip_network
from typing import Any

from django.conf import settings
from django.core import checks
from django.core.exceptions import ImproperlyConfigured
from django.db import DatabaseError, connection

from portal import clock
from portal.accounts.models import Installation, User
from portal.casework import retention, vault
from portal.rulebook.mistakes import mistakes_in


def _in_the_settings() -> str:
    try:
        if len(settings.SECRET_KEY) < 50:
            return "SECRET_KEY must be at least 50 random characters."
    except ImproperlyConfigured:
        return "SECRET_KEY is not set."
    try:
        for each in settings.WEBHOOK_NETWORKS:
            ip_network(each)
    except ValueError as error:
        return f"WEBHOOK_NETWORKS: {error}."
    for name in ("API_RATE", "TRADING_API_RATE"):
        if not re.fullmatch("[1-9][0-9]*/(second|minute|hour|day)", getattr(settings, name)):
            return f"{name} must be like 600/minute, with second, minute, hour or day."
    return retention.fault_in_the_settings() if settings.MASTER_KEYS else "MASTER_KEYS is not set."


def check_settings(**_: Any) -> list[checks.Error]:
    return [checks.Error(found, id="portal.E001")] if (found := _in_the_settings()) else []


def check_rulebook(**_: Any) -> list[checks.Warning]:
    return [checks.Warning(each, obj="rulebook", id="portal.W001") for each in mistakes_in(clock.rulebook())]


def warn_of_the_rulebook() -> None:
    """Gunicorn runs no system checks, so the web server logs these as it starts."""
    for each in mistakes_in(clock.rulebook()):
        logging.getLogger(__name__).warning("Rulebook: %s", each)


def _in_the_data() -> str:
    has_users, installation = User.objects.exists(), Installation.objects.first()  # a demo commits both at once
    if not installation and settings.DEMO and has_users:
        return "This database has users already, so it cannot become a demo."
    if installation and installation.demo != settings.DEMO:
        kind, remedy = ("a demo", "Add --demo") if installation.demo else ("a real exchange", "Leave out --demo")
        return f"This data belongs to {kind}. {remedy}, or choose another database or --data-dir."
    if installation and installation.rulebook not in clock.rulebook().lineage:
        return (
            f"This data was made under the rulebook {installation.rulebook}. Use it or one that extends it,"
            " or choose another database or --data-dir."
        )
    vault.check_keys()
    return ""


def fault() -> str:
    try:
        return _in_the_settings() or _in_the_data()
    except ImproperlyConfigured as error:
        return str(error)
    except DatabaseError as error:
        return f"The database cannot be read. Is it up, and has `migrate` been run? {error}"


def refuse_to_start_wrongly() -> None:
    try:
        if found := fault():
            sys.exit(f"Refusing to start: {found}")
        if not settings.DEMO:  # from now on it cannot be taken for a demo, or run under another exchange's rules
            Installation.objects.get_or_create(pk=1, defaults={"demo": False, "rulebook": clock.rules_in_force().name})
    finally:
        connection.close()
        connection.close_pool()  # type: ignore[attr-defined]  # its threads would not survive a fork

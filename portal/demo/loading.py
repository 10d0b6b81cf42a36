"""Plays every app's stories through the real actions, and hands out the demo's credentials."""

import heapq
from collections.abc import Callable
from datetime import timedelta
from secrets import token_urlsafe
from typing import Any

from django.contrib.auth.hashers import make_password
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils.module_loading import autodiscover_modules

from portal import clock
from portal.accounts.models import User
from portal.casework import deadlines
from portal.casework.actions import acting
from portal.casework.models import Mail, Notice
from portal.demo.stage import DOMAIN, Stage, stories
from portal.team.actions import make_token


def load(advance: Callable[[float], None] = lambda share: None) -> None:
    """`advance` is told the share of the stories that have begun."""
    autodiscover_modules("demo")
    start = clock.now()
    with clock.pretend(start - timedelta(days=365)):
        stage = Stage()
    playing = [each(stage) for each in stories]
    scenes = [(-days, number) for number, each in enumerate(playing) if (days := next(each, None)) is not None]
    heapq.heapify(scenes)
    openings = sorted((days for days, _ in scenes), reverse=True)
    while scenes:
        days, number = heapq.heappop(scenes)
        if openings and openings[-1] <= days:
            openings.pop()
            advance(1 - len(openings) / len(playing))
        with clock.pretend(start + timedelta(days=days) if days else clock.now()):
            deadlines.sweep()
            if (ago := next(playing[number], None)) is not None:
                heapq.heappush(scenes, (-ago, number))
    Mail.objects.filter(Mail.WAITING).update(sent_at=F("queued_at"))
    Notice.objects.filter(sent_at__lt=start - timedelta(days=5)).update(read_at=F("sent_at"))


def cast() -> QuerySet[User]:
    users = User.objects.filter(email__endswith=f"@{DOMAIN}", state=User.State.ACTIVE)
    return users.select_related("firm").order_by("pk")


def new_password() -> tuple[str, str]:
    """And its hash, which is slow to make on purpose."""
    return (password := token_urlsafe(12)), make_password(password)


@transaction.atomic
def accounts(known: dict[str, Any], made: Callable[[], tuple[str, str]] = new_password) -> dict[str, Any]:
    """Credentials by role. Those already handed out stay as they are."""
    users = list(cast())
    if "staff" in known and users and known["staff"].get("id") == str(users[0].public_id):
        return known
    password, hashed = made()
    cast().update(password=hashed)
    found = {}
    for user in users:
        # Not through the action's door, which is closed to a firm's other roles: the demo gives each a token.
        token = make_token.blank_case(user)
        with acting(token, user) as act:
            make_token.function(token, act, name="Demo")
        firm = str(user.firm.public_id) if user.firm else None
        account = {"id": str(user.public_id), "email": user.email, "password": password}
        found[user.email.partition("@")[0]] = {**account, "token": act.secrets["token"], "firm": firm}
    secret = make_token.run(None, users[0], {"name": "Demo", "trading_system": True}).secrets["token"]
    return {**found, "trading_system": {"email": None, "password": None, "token": secret, "firm": None}}

"""Django's sessions in the database, read by a prepared query since every page reads one."""

from datetime import datetime
from typing import Any

from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.db.models import QuerySet
from django.utils import timezone

from portal.prepared import prepared


@prepared
def _unexpired(key: str | None, now: datetime) -> QuerySet[Session, Any]:
    return Session.objects.filter(session_key=key, expire_date__gt=now).values_list("session_data", flat=True)


class SessionStore(db.SessionStore):
    """Its name is part of what signs a session, and Django finds it by that name."""

    def load(self) -> dict[str, Any]:
        if (signed := _unexpired.first(self.session_key, timezone.now())) is None:
            self._session_key = None
            return {}
        return self.decode(signed)

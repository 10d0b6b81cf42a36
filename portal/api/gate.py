"""Who is calling, and how often they may."""

from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core.cache import cache
from django.db.models import QuerySet
from knox.auth import TokenAuthentication
from knox.crypto import hash_token
from knox.models import AuthToken
from rest_framework.exceptions import AuthenticationFailed, Throttled
from rest_framework.throttling import BaseThrottle

from portal import clock, wording
from portal.casework.refusals import NotAllowed
from portal.prepared import prepared

PERIODS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400}


@prepared
def _token(digest: str) -> QuerySet[AuthToken]:
    return AuthToken.objects.select_related("user__firm", "terms").filter(digest=digest)


class BearerAuthentication(TokenAuthentication):
    def authenticate(self, request: Any) -> Any:
        found, listing = super().authenticate(request), getattr(request.parser_context["view"], "listing", None)
        if found and found[0].is_guest and not (listing and listing.model.for_guests):
            raise NotAllowed("not_allowed", "Your account reaches only your own cases.")
        request._request.api_user = found and found[0]  # for the log
        return found

    def authenticate_credentials(self, token: bytes) -> Any:
        """In one query. Knox would also read and clean up the user's other tokens on every call."""
        key = _token.first(hash_token(token.decode())) if token.isalnum() else None
        if not key or not key.user.is_active:
            raise AuthenticationFailed("Invalid token.")
        if terms := getattr(key, "terms", None):
            now = clock.now()
            if terms.expires_at and terms.expires_at <= now:
                raise AuthenticationFailed(f"The token expired at {wording.instant(terms.expires_at)}.")
            key.user.limited_to, key.user.token_expires_at = terms.roles, terms.expires_at
            if not terms.last_used_at or now - terms.last_used_at >= timedelta(minutes=1):
                type(terms).objects.filter(pk=terms.pk).update(last_used_at=now)
        return key.user, key


class TokenThrottle(BaseThrottle):
    """Counts calls in a period that begins with the first of them. DRF's own keeps the time of every call."""

    def allow_request(self, request: Any, view: Any) -> bool:
        if not request.auth:
            return True
        rate = settings.TRADING_API_RATE if request.user.is_trading_system else settings.API_RATE
        most, _, period = rate.partition("/")
        now, seconds, key = clock.now().timestamp(), PERIODS[period], f"api-rate:{request.auth.pk}"
        began = cache.get(f"{key}:began")
        if began is None or not began <= now < began + seconds:
            cache.set(f"{key}:began", began := now, seconds + 1)
        if count(f"{key}:{began}", seconds + 1) > int(most):
            raise Throttled(began + seconds - now, f"The limit for a token is {rate}.")
        return True


def count(key: str, seconds: int) -> int:
    try:
        return cache.incr(key)
    except ValueError:
        cache.add(key, 1, seconds)
        return 1

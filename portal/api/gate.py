"""Who is calling, and how often they may."""

from datetime import timedelta
from typing import Any

from django.conf import settings
from knox.auth import TokenAuthentication
from knox.crypto import hash_token
from knox.models import AuthToken
from rest_framework.exceptions import AuthenticationFailed, Throttled
from rest_framework.throttling import SimpleRateThrottle

from portal import clock, wording
from portal.casework.refusals import NotAllowed


class BearerAuthentication(TokenAuthentication):
    def authenticate(self, request: Any) -> Any:
        found, listing = super().authenticate(request), getattr(request.parser_context["view"], "listing", None)
        if found and found[0].is_guest and not (listing and listing.model.for_guests):
            raise NotAllowed("not_allowed", "Your account reaches only your own cases.")
        request._request.api_user = found and found[0]  # for the log
        return found

    def authenticate_credentials(self, token: bytes) -> Any:
        """In one query. Knox would also read and clean up the user's other tokens on every call."""
        known = AuthToken.objects.select_related("user__firm", "terms")
        key = known.filter(digest=hash_token(token.decode())).first() if token.isalnum() else None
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


class TokenThrottle(SimpleRateThrottle):
    def get_rate(self) -> str:
        return str(settings.API_RATE)

    def get_cache_key(self, request: Any, view: Any) -> str | None:
        return f"api-rate:{request.auth.pk}" if request.auth else None

    def throttle_failure(self) -> bool:
        raise Throttled(self.wait(), f"The limit for a token is {self.rate}.")

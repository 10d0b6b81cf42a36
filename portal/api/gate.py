"""Who is calling, and how often they may."""

import logging
from typing import Any

from django.conf import settings
from knox.auth import TokenAuthentication
from redis import RedisError
from rest_framework.exceptions import AuthenticationFailed, Throttled
from rest_framework.throttling import SimpleRateThrottle

from portal.casework.refusals import NotAllowed

log = logging.getLogger(__name__)


class BearerAuthentication(TokenAuthentication):
    def authenticate(self, request: Any) -> Any:
        found, listing = super().authenticate(request), getattr(request.parser_context["view"], "listing", None)
        if found and found[0].is_guest and not (listing and listing.model.for_guests):
            raise NotAllowed("not_allowed", "Your account reaches only your own cases.")
        return found

    def authenticate_credentials(self, token: bytes) -> Any:
        if not token.isalnum():
            raise AuthenticationFailed("Invalid token.")
        return super().authenticate_credentials(token)


class TokenThrottle(SimpleRateThrottle):
    def get_rate(self) -> str:
        return str(settings.API_RATE)

    def get_cache_key(self, request: Any, view: Any) -> str | None:
        return f"api-rate:{request.auth.pk}" if request.auth else None

    def allow_request(self, request: Any, view: Any) -> bool:
        try:
            return super().allow_request(request, view)
        except RedisError as error:  # a filing must not miss its deadline because Redis is down
            log.warning("The API's rate limit is off: %r", error)
            return True

    def throttle_failure(self) -> bool:
        raise Throttled(self.wait(), f"The limit for a token is {self.rate}.")

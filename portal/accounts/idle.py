"""Signs out someone who has done nothing for a while, or who signed in too long ago."""

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import SESSION_KEY, logout
from django.http import HttpRequest
from django.utils.deprecation import MiddlewareMixin

from portal import clock


class IdleMiddleware(MiddlewareMixin):
    def process_request(self, request: HttpRequest) -> None:
        if settings.SESSION_COOKIE_NAME not in request.COOKIES or SESSION_KEY not in (session := request.session):
            return
        now = int(clock.now().timestamp())
        idle, age = now - session.setdefault("active_at", now), now - session.setdefault("began_at", now)
        if idle > settings.IDLE_MINUTES * 60 or age > settings.SESSION_COOKIE_AGE:
            logout(request)
            messages.info(request, "You were signed out, for security. Sign in again to go on.")
        elif idle >= 60 and "X-Background" not in request.headers:
            session["active_at"] = now

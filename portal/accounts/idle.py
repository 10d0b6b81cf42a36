"""Signs out someone who has done nothing for a while, or who signed in too long ago."""

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import SESSION_KEY, logout
from django.http import HttpRequest
from django.utils.deprecation import MiddlewareMixin

from portal import clock

WARNING = 120  # seconds


class IdleMiddleware(MiddlewareMixin):
    def process_request(self, request: HttpRequest) -> None:
        if settings.SESSION_COOKIE_NAME not in request.COOKIES or SESSION_KEY not in (session := request.session):
            return
        now = int(clock.now().timestamp())
        idle, age = now - session.setdefault("active_at", now), now - session.setdefault("began_at", now)
        if idle > settings.IDLE_MINUTES * 60 or age > settings.SESSION_COOKIE_AGE:
            logout(request)
            messages.info(request, "You were signed out, for security. Sign in again to go on.")
        elif idle >= min(60, settings.IDLE_MINUTES * 6) and "X-Background" not in request.headers:
            session["active_at"] = now


def ending(request: HttpRequest) -> tuple[int, bool] | None:
    """If the session is about to end: in how many seconds, and whether doing something would put that off."""
    if "active_at" not in (session := request.session):
        return None
    now, limit = int(clock.now().timestamp()), settings.IDLE_MINUTES * 60
    if_idle, at_most = session["active_at"] + limit - now, session["began_at"] + settings.SESSION_COOKIE_AGE - now
    left = min(if_idle, at_most)
    return (left, at_most > WARNING) if left <= min(WARNING, limit // 2) else None

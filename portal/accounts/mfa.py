"""Staff use an authenticator app everywhere but in the demo."""

from collections.abc import Callable
from typing import Any

from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.models import Authenticator
from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin

from portal.clock import rules_in_force


def must_use_totp(user: Any) -> bool:
    return user.is_authenticated and user.is_staff and not settings.DEMO


class MFAAdapter(DefaultMFAAdapter):
    def can_delete_authenticator(self, authenticator: Authenticator) -> bool:
        return not must_use_totp(authenticator.user)

    def get_totp_issuer(self) -> str:
        return rules_in_force().exchange


class StaffTOTPMiddleware(MiddlewareMixin):
    def process_view(self, request: HttpRequest, view: Callable, *_: Any) -> HttpResponse | None:
        if view.__module__.startswith("allauth.") or not must_use_totp(request.user):
            return None
        return None if is_mfa_enabled(request.user, [Authenticator.Type.TOTP]) else redirect("mfa_activate_totp")

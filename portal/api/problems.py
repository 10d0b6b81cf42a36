"""Every error in the API is an RFC 9457 problem."""

from typing import Any

from django.http import Http404, HttpResponse
from rest_framework import serializers
from rest_framework.exceptions import APIException, NotFound, ValidationError

from portal.casework.refusals import Invalid, Refusal
from portal.web.errors import problem


class Problem(serializers.Serializer):
    type = serializers.CharField()
    title = serializers.CharField()
    status = serializers.IntegerField()
    detail = serializers.CharField()
    code = serializers.CharField(help_text="Stable, for programs.")
    rule = serializers.CharField(allow_null=True, help_text="The rule that refuses, if one does.")
    errors = serializers.DictField(child=serializers.ListField(child=serializers.CharField()))  # type: ignore[assignment]


def handle(error: Exception, context: Any) -> HttpResponse | None:
    if isinstance(error, Http404):
        error = NotFound("There is nothing at this address that you can see.")
    if isinstance(error, ValidationError) and isinstance(error.detail, dict):
        error = Invalid({str(name): [str(message) for message in messages] for name, messages in error.detail.items()})
    if isinstance(error, Refusal):
        return problem(error.status, error.code, error.message, rule=error.rule, errors=error.errors)
    if not isinstance(error, APIException):
        return None
    response = problem(error.status_code, error.default_code, str(error.detail))
    if header := getattr(error, "auth_header", None):
        response["WWW-Authenticate"] = header
    if wait := getattr(error, "wait", None):
        response["Retry-After"] = str(wait)
    return response

"""Adds actions' bodies, the idempotency header and error replies to the OpenAPI schema."""

from http import HTTPStatus
from typing import Any

from django import forms
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter, PolymorphicProxySerializer

from portal.api.problems import Problem
from portal.api.resources import job_serializer
from portal.api.shapes import body_shape
from portal.casework.forms import ActionForm

PROBLEM = "application/problem+json"
KEY = OpenApiParameter("Idempotency-Key", str, OpenApiParameter.HEADER, description="Makes a retry safe.")
PREFER = OpenApiParameter(
    "Prefer", str, OpenApiParameter.HEADER, description="With `respond-async` the reply is 202 and a job to poll."
)


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = "portal.api.gate.BearerAuthentication"
    name = "bearer"
    priority = 1

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class Schema(AutoSchema):
    @property
    def declared(self) -> Any:
        return getattr(self.view, "declared", None) if self.method == "POST" else None

    @property
    def starts_a_job(self) -> bool:
        return bool(getattr(self.declared or self.view, "starts_a_job", False))

    def get_operation_id(self) -> str:
        name = "_".join(self._tokenize_path()).replace("-", "_")
        if self.declared:
            return f"{name}_create" if self.declared.new else name
        return super().get_operation_id()

    def get_summary(self) -> str | None:
        return self.declared.label if self.declared else None

    def get_description(self) -> str:  # type: ignore[override]
        if self.declared:
            return f"{self.declared.description}\n\nFor {self.declared.by.description}."
        return super().get_description()

    def get_override_parameters(self) -> list[Any]:
        return [KEY] * bool(self.declared) + [PREFER] * self.starts_a_job

    def get_request_serializer(self) -> Any:
        if not self.declared:
            return None
        fields = self.declared.form.base_fields
        # A form that depends on its case may drop a field, so the schema cannot insist on any.
        shape = body_shape(self.declared.form, partial=self.declared.form.prepare is not ActionForm.prepare)
        uploads = [field for field in fields.values() if isinstance(field, forms.FileField)]
        bodies = {} if any(field.required for field in uploads) else {"application/json": shape}
        return {**bodies, "multipart/form-data": shape} if uploads else bodies

    def get_response_serializers(self) -> Any:
        if download := getattr(self.view, "download", None):
            success = {(200, download): bytes}
        elif self.declared:
            success = {201 if self.declared.new else 200: self._reply()}  # type: ignore[dict-item]
        else:
            success = {200: super().get_response_serializers()}  # type: ignore[dict-item]
        if self.starts_a_job:
            success[202, "application/json"] = job_serializer()
        statuses: tuple[int, ...] = (400, 401, 403, 404, 429, 503, *((409, 413, 415, 422) if self.declared else ()))
        statuses += getattr(self.view, "also_refuses_with", ())
        return {**success, **{(status, PROBLEM): Problem for status in statuses}}

    def _reply(self) -> Any:
        first, *others = dict.fromkeys(self.view.replies())  # type: ignore[attr-defined]
        name = "Or".join(each.__name__.removesuffix("Serializer") for each in (first, *others))
        return PolymorphicProxySerializer(name, [first, *others], None, many=False) if others else first

    def _is_list_view(self, serializer: Any = None) -> bool:
        return serializer is not Problem and self.method == "GET" and getattr(self.view, "is_list", False)


def share_the_error_replies(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    """They are the same everywhere, and written out would be most of the schema."""
    for replies in (each["responses"] for methods in result["paths"].values() for each in methods.values()):
        for status in (each for each in replies if each >= "400"):
            name = HTTPStatus(int(status)).phrase
            result["components"].setdefault("responses", {})[status] = {**replies[status], "description": name}
            replies[status] = {"$ref": f"#/components/responses/{status}"}
        replies["414"] = {"description": "The web server refuses an address of over 4,094 bytes"}
    return result

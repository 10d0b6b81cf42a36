import json
from collections.abc import Callable
from hashlib import file_digest
from typing import Any

from django.db import transaction
from django.http import QueryDict
from django.utils.crypto import salted_hmac
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from portal.api.models import Reply
from portal.casework import locks
from portal.casework.refusals import Invalid, Refusal

# A response, and the secrets to add to it this once.
Outcome = tuple[Response, dict[str, str]]


class KeyReused(Refusal):
    status = 422


def once(request: Request, perform: Callable[[], Outcome]) -> Response:
    """Perform a POST. With an Idempotency-Key, its success is stored in the same transaction as its effect."""
    key = request.headers.get("Idempotency-Key")
    if key is not None and not (0 < len(key) <= 255 and key.isascii() and key.isprintable()):
        raise Invalid({"Idempotency-Key": ["Use 1 to 255 printable ASCII characters."]})
    response, secrets = perform() if key is None else _perform_or_replay(request, key, perform)
    response.data = {**response.data, **secrets}
    return response


def _perform_or_replay(request: Any, key: str, perform: Callable[[], Outcome]) -> Outcome:
    digest = _digest(request)
    with transaction.atomic():
        locks.named(f"idempotency:{request.user.pk}:{key}")
        if reply := Reply.objects.filter(user=request.user, key=key).first():
            if reply.request_digest != digest:
                raise KeyReused("idempotency_key_reused", "This Idempotency-Key was used for another request.")
            return Response(json.loads(reply.body), reply.status, headers={"Idempotent-Replayed": "true"}), {}
        response, secrets = perform()
        body = JSONRenderer().render(response.data).decode()
        Reply.objects.create(user=request.user, key=key, request_digest=digest, status=response.status_code, body=body)
        return response, secrets


def _digest(request: Request) -> str:
    """Multipart boundaries differ between retries, so the content is hashed and not the raw body."""

    def encode(value: Any) -> str:
        if not hasattr(value, "file"):
            return str(value)
        digest = file_digest(value.file, "sha256").hexdigest()
        value.seek(0)
        return f"{value.name}:{digest}"

    data = dict(request.data.lists()) if isinstance(request.data, QueryDict) else request.data
    # Keyed, since a plain hash of a body that holds a Social Security number could be reversed by trying them all.
    content = json.dumps([request.path, data], sort_keys=True, default=encode)
    return salted_hmac("idempotency", content, algorithm="sha256").hexdigest()

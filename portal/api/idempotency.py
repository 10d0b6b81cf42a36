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

from portal import clock
from portal.api.models import Reply
from portal.casework import jobs, locks, waiting
from portal.casework.models import Job
from portal.casework.refusals import Busy, Invalid, NotAllowed, Refusal

# A response, and the secrets to add to it this once.
Outcome = tuple[Response, dict[str, str]]
UNDER_WAY = "A call with this Idempotency-Key is still under way."


class KeyReused(Refusal):
    status = 422


def once(
    request: Any, perform: Callable[[], Outcome | Job], after_the_job: Callable[[Job], Response] | None = None
) -> Response:
    """Perform a POST. With an Idempotency-Key, its success is stored in the same transaction as its effect.

    `perform` may instead return a job that it has claimed. That is run here, outside every transaction.
    """
    key = request.headers.get("Idempotency-Key")
    if key is not None and not (0 < len(key) <= 255 and key.isascii() and key.isprintable()):
        raise Invalid({"Idempotency-Key": ["Use 1 to 255 printable ASCII characters."]})
    outcome = perform() if key is None else _perform_or_replay(request, key, perform)
    if isinstance(outcome, Job):
        assert after_the_job
        return _see_through(outcome, after_the_job)
    response, secrets = outcome
    response.data = {**response.data, **secrets}
    return response


def _see_through(job: Job, after_the_job: Callable[[Job], Response]) -> Response:
    stored = Reply.objects.filter(job=job)
    try:
        (jobs.see_through if job.state == Job.State.RUNNING else jobs.raise_if_failed)(job)
    except Refusal:
        stored.delete()
        raise
    response = after_the_job(job)
    stored.update(job=None, status=response.status_code, body=_text(response))
    return response


def headers_of_a_job(body: dict[str, Any]) -> dict[str, str]:
    return {"Location": body["url"], "Preference-Applied": "respond-async"}


def _text(response: Response) -> str:
    return JSONRenderer().render(response.data).decode()


def _perform_or_replay(request: Any, key: str, perform: Callable[[], Outcome | Job]) -> Outcome | Job:
    digest, own = _digest(request), {"user": request.user, "key": key}
    with transaction.atomic():
        if not locks.named_within(f"idempotency:{request.user.pk}:{key}", waiting.MOST_SECONDS):
            raise Busy(UNDER_WAY)
        reply = Reply.objects.filter(**own).first()
        if reply and reply.created_at < clock.now() - Reply.LIFE:
            reply.delete()
        elif reply:
            return _replay(reply, digest, request.user.acting_roles)
        outcome = perform()
        answer = (
            {"job": outcome, "status": 202}
            if isinstance(outcome, Job)
            else {"status": outcome[0].status_code, "body": _text(outcome[0])}
        )
        Reply.objects.create(**own, request_digest=digest, roles=request.user.acting_roles, **answer)
        return outcome


def _replay(reply: Reply, digest: str, roles: list[str]) -> Outcome | Job:
    if reply.request_digest != digest:
        raise KeyReused("idempotency_key_reused", "This Idempotency-Key was used for another request.")
    if not set(reply.roles) <= set(roles):
        raise NotAllowed("not_allowed", "This Idempotency-Key was used with roles that this token lacks.")
    if not reply.job:
        body = json.loads(reply.body)
        headers = {"Idempotent-Replayed": "true", **(headers_of_a_job(body) if reply.status == 202 else {})}
        return Response(body, reply.status, headers=headers), {}
    if reply.job.state in Job.UNFINISHED and not jobs.claim(reply.job):
        raise Busy(UNDER_WAY)
    return reply.job


def forget_old_replies() -> None:
    Reply.objects.filter(created_at__lt=clock.now() - Reply.LIFE).delete()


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

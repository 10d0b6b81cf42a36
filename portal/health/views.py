from hmac import compare_digest
from time import time_ns
from typing import Any

from django.conf import settings
from django.db import DatabaseError, InterfaceError
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.urls import path
from prometheus_client import CONTENT_TYPE_LATEST
from redis import Redis, RedisError

from portal import sources, wording
from portal.casework import upkeep
from portal.clock import now
from portal.health import metrics, queues
from portal.web.access import Access, access

STARTED = time_ns()  # the same in each of gunicorn's workers, which are forked after this


@access(Access.PUBLIC)
def healthz(request: HttpRequest) -> HttpResponse:
    return JsonResponse({"status": "ok"})


def _broker_answers() -> bool:
    try:
        with Redis.from_url(settings.REDIS_URL, socket_timeout=1, socket_connect_timeout=1) as broker:
            return bool(broker.ping())
    except RedisError:
        return False


@access(Access.PUBLIC)
def readyz(request: HttpRequest) -> HttpResponse:
    try:
        database, age, ages, services = True, upkeep.sweep_age(), queues.ages(), queues.services()
    except (DatabaseError, InterfaceError):
        database, age, ages, services = False, None, dict.fromkeys(queues.QUEUES), {}
    parts = {"database": database, "broker": _broker_answers(), **services}
    worked = {"sweep": not upkeep.is_stale(age), **{name: not queues.is_stale(each) for name, each in ages.items()}}
    report: dict[str, Any] = {name: "ok" if well else "down" for name, well in parts.items()}
    report["queues"] = {name: "ok" if well else "stale" for name, well in worked.items()}
    report["sweep"] = report["queues"].pop("sweep")
    report["sweep_age_seconds"] = None if age is None else round(age.total_seconds(), 1)
    ready = all((parts | worked).values())
    return JsonResponse({"status": "ok" if ready else "degraded", **report}, status=200 if ready else 503)


@access(Access.PUBLIC)
def prometheus(request: HttpRequest) -> HttpResponse:
    given = request.headers.get("Authorization", "").encode()
    if not settings.METRICS_TOKEN or not compare_digest(given, f"Bearer {settings.METRICS_TOKEN}".encode()):
        raise Http404
    return HttpResponse(metrics.exposition(), content_type=CONTENT_TYPE_LATEST)


def _stale_sweep() -> str:
    age = upkeep.sweep_age()
    if not upkeep.is_stale(age):
        return ""
    return "No sweep has run yet." if age is None else f"The last sweep was at {wording.instant(now() - age)}."


def banner(request: HttpRequest) -> dict[str, Any]:
    return {"stale_sweep": _stale_sweep()} if getattr(getattr(request, "user", None), "is_staff", False) else {}


def _reload_stamp() -> str:
    return f"{STARTED}-{sources.assets_stamp()}"


def reloading(request: HttpRequest) -> dict[str, Any]:
    return {"reload_stamp": _reload_stamp()} if settings.RELOAD else {}


@access(Access.PUBLIC)
def reload_stamp(request: HttpRequest) -> HttpResponse:
    return HttpResponse(_reload_stamp(), content_type="text/plain")


urlpatterns = [path("healthz", healthz), path("readyz", readyz), path("metrics", prometheus)]
if settings.RELOAD:
    urlpatterns.append(path("reload-stamp", reload_stamp, name="reload-stamp"))

from collections.abc import Iterator
from datetime import datetime
from hmac import compare_digest
from time import time_ns
from typing import Any

from django.conf import settings
from django.db import DatabaseError, InterfaceError
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.urls import path
from prometheus_client import CONTENT_TYPE_LATEST
from redis import Redis, RedisError

from portal import sources, wording
from portal.accounts.models import User
from portal.casework import upkeep
from portal.casework.models import Upkeep
from portal.clock import now
from portal.health import metrics, queues
from portal.prepared import prepared
from portal.web.access import Access, access
from portal.web.live import Banner, banner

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


@prepared
def _last_sweep() -> QuerySet[Upkeep, datetime | None]:
    return Upkeep.objects.values_list("swept_at", flat=True)


@banner(_last_sweep, staff=True)
def stale_sweep(rows: list[datetime | None], user: User) -> Iterator[Banner]:
    last = next(iter(rows), None)
    if upkeep.is_stale(now() - last if last else None):
        text = f"The last sweep was at {wording.instant(last)}." if last else "No sweep has run yet."
        text += " Filings are still judged by the clock, but reminders and consequences are waiting."
        yield Banner(
            "bad", "triangle-alert", "Deadlines are not being enforced.", f"{text} Tell whoever runs the portal"
        )


def _reload_stamp() -> str:
    return f"{STARTED}-{sources.assets_stamp()}"


def reloading(request: HttpRequest) -> dict[str, Any]:
    return {"reload_stamp": _reload_stamp()} if settings.RELOAD else {}


@access(Access.PUBLIC)
def reload_stamp(request: HttpRequest) -> HttpResponse:
    response = HttpResponse(_reload_stamp(), content_type="text/plain")
    if request.GET.get("stamp") not in (None, _reload_stamp()):
        response["HX-Trigger"] = "outdated"
    return response


urlpatterns = [path("healthz", healthz), path("readyz", readyz), path("metrics", prometheus)]
if settings.RELOAD:
    urlpatterns.append(path("reload-stamp", reload_stamp, name="reload-stamp"))

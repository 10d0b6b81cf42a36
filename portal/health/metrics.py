"""For Prometheus. What the database knows is the same from every host, and the request figures are each host's own."""

import os
from collections.abc import Iterator

from django.apps import apps
from prometheus_client import CollectorRegistry, Histogram, generate_latest, multiprocess
from prometheus_client import Counter as Count
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from portal import clock
from portal.casework import upkeep
from portal.casework.models import Deadline, Job, Mail, PendingEvent, Task, UnstoredFile
from portal.health import queues

_own = CollectorRegistry()
REQUESTS = Count("portal_requests", "Requests answered", ["route", "method", "status"], registry=_own)
SECONDS = Histogram("portal_request_seconds", "Time to answer", ["door", "method"], registry=_own)


def observe(route: str, method: str, status: int, seconds: float) -> None:
    REQUESTS.labels(route, method, status).inc()
    door = route.split("/")[1] if route.startswith(("/api/", "/admin/")) else "portal"
    SECONDS.labels(door, method).observe(seconds)


class Backlog(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        running, age = Deadline.objects.filter(state=Deadline.State.OPEN), upkeep.sweep_age()
        deliveries = apps.get_model("webhooks", "Delivery").objects
        for name, words, value in [
            ("sweep_age_seconds", "Since the last sweep", age.total_seconds() if age is not None else float("inf")),
            ("deadlines_open", "Deadlines that are running", running.count()),
            (
                "deadlines_overdue",
                "Deadlines passed and not yet enforced",
                running.filter(Deadline.overdue_at(clock.now())).count(),
            ),
            ("deadlines_failing", "Deadlines whose consequence failed", running.exclude(failure="").count()),
            ("events_unsealed", "Events not yet in the feed", PendingEvent.objects.count()),
            ("mail_waiting", "Email not yet sent", Mail.objects.filter(Mail.WAITING).count()),
            ("mail_refused", "Email refused for good", Mail.objects.filter(refused_at__isnull=False).count()),
            ("documents_unstored", "Files not yet in the document store", UnstoredFile.objects.count()),
            ("jobs_unfinished", "Jobs waiting or running", Job.objects.filter(state__in=Job.UNFINISHED).count()),
            ("webhooks_waiting", "Deliveries not yet made", deliveries.filter(state="pending").count()),
            (
                "staff_tasks_open",
                "Tasks in the work queue",
                Task.objects.filter(closed_at=None).exclude(role="").count(),
            ),
        ]:
            yield GaugeMetricFamily(f"portal_{name}", words, value=value)
        worked = GaugeMetricFamily("portal_queue_age_seconds", "Since a worker last took its pulse", labels=["queue"])
        for queue, since in queues.ages().items():
            worked.add_metric([queue], since.total_seconds() if since is not None else float("inf"))
        yield worked


def exposition() -> bytes:
    registry = CollectorRegistry()
    registry.register(Backlog())
    if os.environ.get("PROMETHEUS_MULTIPROC_DIR"):
        multiprocess.MultiProcessCollector(registry)
        return generate_latest(registry)
    return generate_latest(registry) + generate_latest(_own)

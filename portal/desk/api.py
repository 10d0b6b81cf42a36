from typing import Any

import django_filters
from django.db.models import F, QuerySet
from django.urls import path
from rest_framework.request import Request
from rest_framework.response import Response

from portal import clock
from portal.api.idempotency import Outcome, once
from portal.api.paging import FeedPaging
from portal.api.resources import InstantFilter, ListView, RecordView, downloads, filters_of, resource
from portal.casework import upkeep
from portal.casework.models import Notice, Task
from portal.desk import serializers, staff_api
from portal.desk.queries import BOUNCES, CLOSURES, DEADLINES, DOCUMENTS, EVENTS, FILE, JOBS, JOBS_FILE, NOTICES, TASKS
from portal.rulebook.base import Cited
from portal.rulebook.details import details


class Feed(ListView):
    """Events in the order of their positions. None is ever added before one that has been read."""

    also_refuses_with = (409,)  # a cursor from before a restore
    listing = EVENTS
    serializer_class = serializers.EventSerializer
    pagination_class = FeedPaging
    filterset_class = filters_of(EVENTS, kind=django_filters.CharFilter())

    def get_queryset(self) -> QuerySet[Any]:
        return super().get_queryset().filter(seal__isnull=False).annotate(position=F("seal__position"))

    def list(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        upkeep.bring_up_to_date(request.user)  # type: ignore[arg-type]
        return super().list(request, *args, **kwargs)


class OpenTasks(ListView):
    """What needs doing: the work queue for staff, and the home page's list for a firm."""

    listing = TASKS
    serializer_class = serializers.TaskSerializer
    filterset_class = filters_of(TASKS, role=django_filters.CharFilter())

    def get_queryset(self) -> QuerySet[Any]:
        if getattr(self, "swagger_fake_view", False):
            return Task.objects.none()
        return Task.open_for(self.request.user)  # type: ignore[arg-type]


class MarkRead(RecordView):
    """Mark the caller's notices as read."""

    serializer_class = serializers.MarkedSerializer

    def post(self, request: Any) -> Response:
        def mark() -> Outcome:
            count = Notice.visible_to(request.user).filter(read_at=None).update(read_at=clock.now())
            return Response({"marked": count}), {}

        return once(request, mark)


class RulesInForce(RecordView):
    """Every provision in force today, with its figures and its rule."""

    serializer_class = serializers.RulesSerializer

    def get(self, request: Request) -> Response:
        rules = clock.rules_in_force()
        provisions = [
            {
                "key": key,
                "title": title,
                "description": provision.describe(),
                "details": details(provision, rules),
                "rule": provision.rule,
                "unconfirmed": provision.unconfirmed,
                "values": provision.model_dump(mode="json", exclude=set(Cited.model_fields), exclude_none=True),
            }
            for _, key, title, provision in rules.provisions()
        ]
        return Response(
            self.get_serializer({"name": rules.name, "exchange": rules.exchange, "provisions": provisions}).data
        )


urlpatterns = [
    *staff_api.urlpatterns,
    path("events/", Feed.as_view(), name="events-list"),
    path("tasks/", OpenTasks.as_view(), name="tasks-list"),
    path("rules/", RulesInForce.as_view(), name="rules"),
    path("notices/read/", MarkRead.as_view(), name="notices-read"),
    *downloads(FILE, JOBS_FILE),
    *resource(JOBS, serializers.JobSerializer),
    *resource(BOUNCES, serializers.BounceSerializer),
    *resource(
        DEADLINES,
        serializers.DeadlineSerializer,
        kind=django_filters.CharFilter(),
        due_before=InstantFilter("due_at", "lt"),
    ),
    *resource(NOTICES, serializers.NoticeSerializer, unread=django_filters.BooleanFilter("read_at", "isnull")),
    *resource(DOCUMENTS, serializers.DocumentSerializer, kind=django_filters.CharFilter()),
    *resource(CLOSURES, serializers.ClosureSerializer),
]

"""The API's addresses for a kind of record: its list, one of them, and each declared action."""

import re
from contextlib import nullcontext
from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import FileResponse, QueryDict
from django.urls import URLPattern, path
from django_filters.rest_framework import DjangoFilterBackend, FilterSet
from rest_framework import generics
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response

from portal.api.idempotency import Outcome, headers_of_a_job, once
from portal.api.paging import Paging
from portal.api.shapes import body_shape, misfits
from portal.casework import jobs
from portal.casework.actions import Action, actions_of, creator_of
from portal.casework.fields import Day, Instant
from portal.casework.forms import ActionForm
from portal.casework.models import AboutCase, Job
from portal.casework.refusals import Invalid, NotAllowed
from portal.records import Case
from portal.web.downloads import Download
from portal.web.listing import Listing

_detail_serializers: dict[type, Any] = {}
RESOURCES: dict[Listing, Any] = {}  # each list's serializer


def prefers_a_job(request: Request) -> bool:
    """As RFC 7240 has it."""
    return "respond-async" in re.split(r"[\s,;]+", request.headers.get("Prefer", "").lower())


def job_serializer() -> Any:
    return _detail_serializers[Job]


def accepted(request: Request, job: Job) -> Response:
    body = job_serializer()(job, context={"request": request}).data
    return Response(body, 202, headers=headers_of_a_job(body))


class RecordView(generics.GenericAPIView):
    permission_classes = [IsAuthenticated]
    is_list = False
    lookup_field = "public_id"
    lookup_url_kwarg = "id"
    listing: Any = None
    declared: Any = None
    detail_serializer: Any = None

    def get_queryset(self) -> QuerySet[Any]:
        if getattr(self, "swagger_fake_view", False):
            return self.listing.model._default_manager.none()
        return (self.listing.listed if self.is_list else self.listing.rows)(self.request.user)

    def replies(self) -> list[Any]:
        """The serializers of what its action can answer with."""
        own = self.declared.model
        return [self.detail_serializer if each is own else _detail_serializers[each] for each in self.declared.leads_to]

    def perform(self, action: Action, case: Case | None) -> Response:
        request: Any = self.request
        data = request.data
        if isinstance(data, QueryDict) and not data:
            data = {}
        if not isinstance(data, QueryDict) and (errors := list(misfits(data, body_shape(action.form)))):
            raise Invalid({where: [message] for where, message in errors})

        waits = not prefers_a_job(request)

        def reply_with(shown: Case) -> Response:
            body = _detail_serializers[type(shown)](shown, context={"request": request}).data
            return Response(body, 201 if action.new else 200)

        def run() -> Outcome | Job:
            act = action.begin(case, request.user, data, request.FILES, waits=lambda job: waits)
            if act.job:
                return act.job if waits else (accepted(request, act.job), {})
            return reply_with(act.case), act.secrets

        with jobs.IN_REQUESTS if action.starts_a_job and waits else nullcontext():
            return once(request, run, lambda job: reply_with(job.subject))

    def asked(self, form: type[ActionForm]) -> dict[str, Any]:
        """The query's values, by a form."""
        filled = form(self.request.query_params)
        if not filled.is_valid():
            raise Invalid({name: messages for name, _, _, messages in filled.faults()})
        return filled.cleaned_data


class ListView(RecordView, generics.ListAPIView):
    is_list = True
    filter_backends = [DjangoFilterBackend]
    filterset_class: Any = None


class StaffView(RecordView):
    def check_permissions(self, request: Any) -> None:
        super().check_permissions(request)
        if not request.user.is_staff:
            raise NotAllowed("not_allowed", "This is for the exchange's staff.")


class StaffListView(StaffView, ListView):
    """Some of a list's rows, for staff."""

    among: Any = None

    def get_queryset(self) -> QuerySet[Any]:
        if getattr(self, "swagger_fake_view", False):
            return super().get_queryset()
        return super().get_queryset().filter(self.among())


class ListCreateView(ListView):
    def post(self, request: Request) -> Response:
        return self.perform(self.declared, None)


class DetailView(RecordView, generics.RetrieveAPIView):
    pass


class DownloadView(RecordView):
    """A file, whatever the caller accepts. `file_of` makes it from the record."""

    download = "*/*"
    file_of: Any = None

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force=True)

    def get(self, request: Request, **_: Any) -> FileResponse:
        return self.file_of(self.get_object(), request.user)


class ActionView(RecordView):
    def post(self, request: Request, **_: Any) -> Response:
        return self.perform(self.declared, self.get_object())


class InstantFilter(django_filters.IsoDateTimeFilter):
    field_class = Instant


class DayFilter(django_filters.DateFilter):
    field_class = Day


def downloads(*declared: Download) -> list[URLPattern]:
    return [
        path(
            f"{each.listing.model.route}/<uuid:id>/{each.name}/",
            DownloadView.as_view(listing=each.listing, download=each.content_type, file_of=each.file_of),
            name=each.route_name,
        )
        for each in declared
    ]


def filters_of(listing: Listing, **extra: django_filters.Filter) -> type[FilterSet]:
    """The listing's search and filters, and the firm or case that a row belongs to."""
    declared = dict(extra)
    for name in listing.filters:
        declared[name] = django_filters.ChoiceFilter(choices=listing.model._meta.get_field(name).choices)  # type: ignore[union-attr]
    for end in ("from_day", "to_day") if listing.dated else ():
        declared[end] = DayFilter(method=lambda rows, name, day: listing.within(rows, **{name: day}))
    if hasattr(listing.model, "firm"):
        declared["firm"] = django_filters.UUIDFilter("firm__public_id")
    if issubclass(listing.model, AboutCase):
        declared["case"] = django_filters.UUIDFilter("case_id")
    if listing.search:  # last, and in the order of the reply, as `matching` asks
        declared["q"] = django_filters.CharFilter(
            method=lambda rows, _, text: listing.matching(rows.order_by(Paging.ordering), text),
            help_text=listing.search_note,
        )
    return type(f"{listing.model.__name__}Filters", (FilterSet,), declared)


def resource(
    listing: Listing, serializer: Any, detail: Any = None, *, list_view: type[ListView] = ListView, **filters: Any
) -> list[URLPattern]:
    """`detail` may add what is too slow for a list. An action answers with it too."""
    model, route = listing.model, listing.model.route
    detail = _detail_serializers[model] = detail or serializer
    RESOURCES[listing] = serializer
    shared = {"listing": listing, "detail_serializer": detail}
    actions = actions_of(model) if issubclass(model, Case) else []
    creator = creator_of(model) if issubclass(model, Case) else None
    index = (ListCreateView if creator else list_view).as_view(
        serializer_class=serializer, filterset_class=filters_of(listing, **filters), declared=creator, **shared
    )
    return [
        path(f"{route}/", index, name=f"{route}-list"),
        path(f"{route}/<uuid:id>/", DetailView.as_view(serializer_class=detail, **shared), name=f"{route}-detail"),
        *(
            path(
                f"{route}/<uuid:id>/{each.name}/", ActionView.as_view(serializer_class=detail, declared=each, **shared)
            )
            for each in actions
        ),
    ]

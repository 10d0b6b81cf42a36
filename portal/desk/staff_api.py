"""The console's search and dashboard."""

from typing import Any

from django.urls import path
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.response import Response

from portal.api.resources import StaffView
from portal.console import dashboard
from portal.web import search


class FoundSerializer(serializers.Serializer):
    case_type = serializers.CharField(source="route")
    id = serializers.UUIDField(source="public_id")
    name = serializers.CharField(source="__str__")
    status = serializers.CharField()


class SearchSerializer(serializers.Serializer):
    results = FoundSerializer(many=True)


class Search(StaffView):
    """The first few matches of each kind of case."""

    serializer_class = SearchSerializer

    @extend_schema(parameters=[OpenApiParameter("q")])
    def get(self, request: Any) -> Response:
        found = search.find(request.user, request.query_params.get("q", ""))
        return Response(SearchSerializer({"results": [row for _, rows in found for row in rows[: search.MOST]]}).data)


class WaitingSerializer(serializers.Serializer):
    case_type = serializers.CharField()
    by_age = serializers.DictField(child=serializers.IntegerField())


class DecidedSerializer(serializers.Serializer):
    case_type = serializers.CharField()
    decided = serializers.IntegerField()
    median_days = serializers.FloatField()


class MetSerializer(serializers.Serializer):
    month = serializers.DateField()
    met = serializers.IntegerField()
    missed = serializers.IntegerField()


class DashboardSerializer(serializers.Serializer):
    open_cases = WaitingSerializer(many=True)
    time_to_decision = DecidedSerializer(many=True)
    deadlines_met = MetSerializer(many=True)


class Dashboard(StaffView):
    """The figures behind the dashboard's charts."""

    serializer_class = DashboardSerializer

    def get(self, request: Any) -> Response:
        sources = (dashboard.open_cases, dashboard.time_to_decision, dashboard.deadlines_met)
        return Response(DashboardSerializer({each.__name__: each(request.user) for each in sources}).data)


urlpatterns = [path("search/", Search.as_view()), path("dashboard/", Dashboard.as_view())]

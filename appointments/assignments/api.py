from typing import Any

import django_filters
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.response import Response

from appointments.assignments import browsing
from appointments.assignments.models import Appointment, Change, LimitChange, PointsTable, Zone
from appointments.assignments.queries import APPOINTMENTS, CHANGES, LIMIT_CHANGES, POINTS_TABLES, ZONES, unmade_series
from appointments.assignments.tool import ToolForm
from appointments.makers.models import MarketMaker
from membership.trades.api import SeriesSerializer, SymbolFilter
from membership.trades.queries import SERIES
from membership.trades.symbols import root_of
from portal import clock
from portal.api.resources import InstantFilter, RecordView, StaffListView, resource
from portal.api.serializers import CaseSerializer, Id, RecordSerializer, ReviewedCaseSerializer, StatedSerializer


class AppointmentSerializer(RecordSerializer):
    firm = Id()
    market_maker = Id(source="maker")
    capacity = serializers.CharField(source="maker.capacity")
    option_class = serializers.CharField(source="option_class.symbol")
    status = serializers.CharField()
    place = serializers.IntegerField(allow_null=True, help_text="On the waiting list.")

    class Meta:
        model = Appointment
        fields = (
            *("id", "firm", "market_maker", "capacity", "symbol", "option_class", "role", "state", "status", "place"),
            *("starts_at", "ends_at", "last_quoted_on", "barred_until"),
        )


class OutcomeSerializer(serializers.Serializer):
    outcome = serializers.ChoiceField(["added", "requested", "waitlisted", "kept", "dropped", "refused"])
    symbols = serializers.ListField(child=serializers.CharField())
    code = serializers.CharField()
    message = serializers.CharField()
    rule = serializers.CharField(allow_null=True)
    at = serializers.CharField(allow_null=True, help_text="From when, unless it is at once.")


class BudgetSerializer(serializers.Serializer):
    unit = serializers.ChoiceField(["points", "classes"])
    limit = serializers.CharField()
    before = serializers.CharField()
    after = serializers.CharField()
    rule = serializers.CharField()


class ChangeSerializer(ReviewedCaseSerializer):
    market_maker = Id(source="maker")
    summary = serializers.CharField()
    outcomes = OutcomeSerializer(many=True)
    budget = BudgetSerializer(allow_null=True)

    class Meta:
        model = Change
        fields = (*ReviewedCaseSerializer.FIELDS, "market_maker", "summary", "outcomes", "budget", "made_at")


class PointsTableSerializer(StatedSerializer):
    class Meta:
        model = PointsTable
        fields: tuple[str, ...] = (*CaseSerializer.FIELDS, "quarter", "industry_volume")


class PointsTableDetailSerializer(PointsTableSerializer):
    points = serializers.SerializerMethodField(help_text="By symbol. The rest have none.")

    class Meta(PointsTableSerializer.Meta):
        fields = (*PointsTableSerializer.Meta.fields, "points")

    def get_points(self, table: PointsTable) -> dict[str, str]:
        return {
            symbol: str(points)
            for symbol, points in table.rows.filter(points__gt=0).values_list("option_class__symbol", "points")
        }


class LimitChangeSerializer(StatedSerializer):
    class Meta:
        model = LimitChange
        fields = (*CaseSerializer.FIELDS, "reference", "symbols", "limit", "reason", "filing", "made_at")


class ZoneSerializer(ReviewedCaseSerializer):
    market_maker = Id(source="maker")

    class Meta:
        model = Zone
        fields = (*ReviewedCaseSerializer.FIELDS, "market_maker", "posts", "circumstances")


class ChoiceSerializer(serializers.Serializer):
    symbol = serializers.CharField()
    name = serializers.CharField()
    points = serializers.DecimalField(7, 2, allow_null=True)
    quoters = serializers.IntegerField()
    limit = serializers.IntegerField(allow_null=True)
    waiting = serializers.IntegerField()
    held = serializers.BooleanField()
    status = serializers.CharField()


class ChoicesSerializer(serializers.Serializer):
    results = ChoiceSerializer(many=True)
    next = serializers.URLField(allow_null=True, help_text="Always null.")


class ChoicesView(RecordView):
    """Every listed class that matches, with its points, quoters, limit and queue."""

    serializer_class = ChoicesSerializer

    @extend_schema(
        parameters=[OpenApiParameter("q", str), OpenApiParameter("show", str, enum=["all", "mine", "others"])]
    )
    def get(self, request: Any, id: Any) -> Response:
        maker, asked = get_object_or_404(MarketMaker.visible_to(request.user), public_id=id), self.asked(ToolForm)
        found = list(browsing.search(maker, clock.today(), asked["q"], asked["show"]))
        return Response(
            self.get_serializer({"results": browsing.describe(maker, clock.today(), found), "next": None}).data
        )


urlpatterns = [
    path("market-makers/<uuid:id>/classes/", ChoicesView.as_view()),
    path(
        "unmade-series/", StaffListView.as_view(listing=SERIES, serializer_class=SeriesSerializer, among=unmade_series)
    ),
    *resource(
        APPOINTMENTS,
        AppointmentSerializer,
        market_maker=django_filters.UUIDFilter("maker__public_id"),
        option_class=SymbolFilter("option_class__root", root_of),
        at=InstantFilter(method=lambda rows, _, at: rows.filter(Appointment.covering(at))),
    ),
    *resource(CHANGES, ChangeSerializer),
    *resource(POINTS_TABLES, PointsTableSerializer, PointsTableDetailSerializer),
    *resource(LIMIT_CHANGES, LimitChangeSerializer),
    *resource(ZONES, ZoneSerializer),
]

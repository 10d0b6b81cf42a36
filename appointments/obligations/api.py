from typing import Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from django.urls import path
from rest_framework import serializers
from rest_framework.response import Response

from appointments.makers.models import MarketMaker
from appointments.obligations.imports import QUOTING
from appointments.obligations.models import EquityReport, Evaluation, Finding, Outage, QuotingDay, Rating, Summary
from appointments.obligations.queries import EQUITY_REPORTS, EVALUATIONS, FINDINGS, OUTAGES, QUOTING_DAYS, SUMMARIES
from appointments.obligations.scorecard import standings
from membership.trades.batches import batch_view
from portal.api.resources import RecordView, resource
from portal.api.serializers import CaseSerializer, Id, RecordSerializer, ReviewedCaseSerializer, Rule, StatedSerializer


class SummarySerializer(RecordSerializer):
    firm = Id()

    class Meta:
        model = Summary
        fields = (
            "id",
            "day",
            "firm",
            "mpid",
            "symbol",
            "expires_on",
            "adjusted",
            "listed",
            "quoted",
            "seconds",
            "first_quote_at",
            "preferred",
        )


class QuotingDaySerializer(StatedSerializer):
    class Meta:
        model = QuotingDay
        fields = (*CaseSerializer.FIELDS, "day", "whole_at")


class OutageSerializer(StatedSerializer):
    class Meta:
        model = Outage
        fields = (*CaseSerializer.FIELDS, "reference", "starts_at", "ends_at", "symbols", "reason")


class FindingSerializer(ReviewedCaseSerializer):
    market_maker = Id(source="maker")
    rule = Rule()

    class Meta:
        model = Finding
        fields = (
            *ReviewedCaseSerializer.FIELDS,
            *("market_maker", "test", "title", "rule", "starts_on", "ends_on", "arithmetic", "shortfalls", "decision"),
            "series",
        )


class EquityReportSerializer(StatedSerializer):
    firm = Id()

    class Meta:
        model = EquityReport
        fields = (*CaseSerializer.FIELDS, "firm", "reference", "amount", "as_of", "signed_by")


class RatingSerializer(serializers.ModelSerializer):
    market_maker = Id(source="maker")
    ends_on = serializers.DateField(source="evaluation.ends_on")

    class Meta:
        model = Rating
        fields = ("market_maker", "ends_on", "score", "rank", "among", "flagged")


class EvaluationSerializer(CaseSerializer):
    class Meta:
        model = Evaluation
        fields: tuple[str, ...] = (*CaseSerializer.FIELDS, "starts_on", "ends_on")


class EvaluationDetailSerializer(EvaluationSerializer):
    ratings = RatingSerializer(many=True)

    class Meta(EvaluationSerializer.Meta):
        fields = (*EvaluationSerializer.Meta.fields, "ratings")


class PointSerializer(serializers.Serializer):
    day = serializers.DateField()
    percent = serializers.DecimalField(None, 2)
    met = serializers.BooleanField()


class StandingSerializer(serializers.Serializer):
    test = serializers.CharField()
    title = serializers.CharField()
    rule = Rule()
    terms = serializers.CharField()
    met = serializers.BooleanField(allow_null=True, help_text="Null while there is nothing to go by.")
    arithmetic = serializers.CharField()
    points = PointSerializer(many=True)


class ScorecardSerializer(serializers.Serializer):
    obligations = StandingSerializer(many=True)
    ratings = RatingSerializer(many=True)


class ScorecardView(RecordView):
    """Where the market maker stands on each obligation."""

    serializer_class = ScorecardSerializer

    def get(self, request: Any, id: UUID) -> Response:
        maker = get_object_or_404(MarketMaker.visible_to(request.user), public_id=id)
        card = {
            "obligations": list(standings(maker)),
            "ratings": maker.ratings.filter(rank__isnull=False).order_by("-pk"),
        }
        return Response(self.get_serializer(card).data)


urlpatterns = [
    path("market-makers/<uuid:id>/scorecard/", ScorecardView.as_view()),
    *resource(SUMMARIES, SummarySerializer, list_view=batch_view(QUOTING)),
    *resource(QUOTING_DAYS, QuotingDaySerializer),
    *resource(OUTAGES, OutageSerializer),
    *resource(FINDINGS, FindingSerializer),
    *resource(EQUITY_REPORTS, EquityReportSerializer),
    *resource(EVALUATIONS, EvaluationSerializer, EvaluationDetailSerializer),
]

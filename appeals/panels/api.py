from typing import Any

import django_filters
from django.urls import path
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from appeals.panels.actions import ITS_HOLDER
from appeals.panels.ballots import BALLOTS
from appeals.panels.models import Panel, Panelist, Question, Seat
from appeals.panels.queries import PANELISTS, PANELS, SEATS, roster_counts
from portal.api.resources import StaffView, resource
from portal.api.serializers import CaseSerializer, Id, MatterSerializer, Rule
from portal.clock import rules_in_force


class PanelistSerializer(CaseSerializer):
    employer = Id()

    class Meta:
        model = Panelist
        fields = (*CaseSerializer.FIELDS, "name", "email", "employer", "kind", "qualification", "served")


class PanelistDetailSerializer(PanelistSerializer):
    ties: Any = serializers.SlugRelatedField(slug_field="public_id", many=True, read_only=True)

    class Meta:
        model = Panelist
        fields = (*PanelistSerializer.Meta.fields, "ties")


class VoteSerializer(serializers.Serializer):
    decision = serializers.CharField()
    result = serializers.CharField()
    words = serializers.CharField()
    reasons = serializers.CharField()


class PanelQuestionSerializer(serializers.Serializer):
    number = serializers.IntegerField()
    title = serializers.CharField()
    result = serializers.CharField(help_text="Blank until the panel decides, and if too few votes agree.")
    brief = serializers.DictField(help_text="The facts. Their shape depends on the kind of matter.")
    votes = VoteSerializer(many=True, help_text="Until the panel decides, only the reader's own.")


def _questions(panel: Panel, own: Seat | None) -> Any:
    def shown(question: Question) -> dict[str, Any]:
        votes = question.counted() if panel.decided_at else question.votes.filter(seat=own)
        brief = BALLOTS[panel.matter_route].brief(question)
        return {**vars(question), "brief": brief, "votes": sorted(votes, key=lambda each: (each.words, each.reasons))}

    return PanelQuestionSerializer([shown(each) for each in panel.questions.filter(moot=False)], many=True).data


class PanelSerializer(MatterSerializer, CaseSerializer):
    rule = Rule()

    class Meta:
        model = Panel
        fields = (*CaseSerializer.FIELDS, "reference", "title", "rule", *MatterSerializer.MATTER, "votes_needed")
        fields += ("convened_at", "due_at", "decided_at")


class PanelDetailSerializer(PanelSerializer):
    questions = serializers.SerializerMethodField()

    class Meta:
        model = Panel
        fields = (*PanelSerializer.Meta.fields, "questions")

    @extend_schema_field(PanelQuestionSerializer(many=True))
    def get_questions(self, panel: Panel) -> Any:
        return _questions(panel, None)


class SeatSerializer(CaseSerializer):
    panel = Id()
    panelist = Id()
    title = serializers.CharField()
    panel_state = serializers.CharField(source="panel.state")
    due_at = serializers.DateTimeField(source="panel.due_at", allow_null=True)

    class Meta:
        model = Seat
        fields = (*CaseSerializer.FIELDS, "title", "panel", "panel_state", "number", "kind", "panelist")
        fields += ("called_at", "due_at")


class SeatDetailSerializer(SeatSerializer):
    parties = serializers.ListField(source="party_names", child=serializers.CharField())
    questions = serializers.SerializerMethodField()

    class Meta:
        model = Seat
        fields = (*SeatSerializer.Meta.fields, "parties", "questions")

    @extend_schema_field(PanelQuestionSerializer(many=True, help_text="Empty until the panelist declares no conflict."))
    def get_questions(self, seat: Seat) -> Any:
        own = seat if ITS_HOLDER.allows(self.user, seat) else None
        return _questions(seat.panel, own) if seat.reads_the_matter else []


class KindSerializer(serializers.Serializer):
    kind = serializers.CharField()
    title = serializers.CharField()
    available = serializers.IntegerField()
    least = serializers.IntegerField()
    rule = Rule()


class RosterSerializer(serializers.Serializer):
    kinds = KindSerializer(many=True)


class RosterView(StaffView):
    serializer_class = RosterSerializer
    listing = PANELISTS

    @extend_schema(summary="How many of each kind are on the roster, and how many the rules ask for")
    def get(self, request: Request) -> Response:
        rules = rules_in_force()
        kinds = [
            {**dict(rules.panelists[key]), "kind": key, "available": count, "least": rules.panelists[key].least or 1}
            for key, count in roster_counts(rules).items()
        ]
        return Response(RosterSerializer({"kinds": kinds}).data)


urlpatterns = [
    path("roster/", RosterView.as_view()),
    *resource(PANELISTS, PanelistSerializer, PanelistDetailSerializer),
    *resource(PANELS, PanelSerializer, PanelDetailSerializer, matter=django_filters.UUIDFilter("matter_id")),
    *resource(SEATS, SeatSerializer, SeatDetailSerializer, panel=django_filters.UUIDFilter("panel__public_id")),
]

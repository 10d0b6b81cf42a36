import django_filters
from rest_framework import serializers

from appeals.hearings.files import FILES
from appeals.hearings.models import Decision, Exhibit, Hearing
from appeals.hearings.queries import DECISIONS, EXHIBITS, HEARINGS
from portal.api.resources import downloads, resource
from portal.api.serializers import (
    CaseSerializer,
    Id,
    MatterSerializer,
    Rate,
    RecordSerializer,
    ReviewedCaseSerializer,
    Rule,
)


class DecisionSerializer(MatterSerializer, CaseSerializer):
    firm = Id()
    person = Id()
    hearing = Id()
    title = serializers.CharField()
    rule = Rule()
    time_rule = Rule()

    class Meta:
        model = Decision
        fields = (
            *CaseSerializer.FIELDS,
            *MatterSerializer.MATTER,
            "reference",
            "firm",
            "person",
            "title",
            "items",
            "served_at",
            "under",
            "rule",
            "appeal_by",
            "time_rule",
            "hearing",
        )


class AttendeeSerializer(serializers.Serializer):
    name = serializers.CharField()
    email = serializers.EmailField()
    role = serializers.ChoiceField(["counsel", "subject"])


class HearingSerializer(MatterSerializer, ReviewedCaseSerializer):
    person = Id()
    rule = Rule()
    attendees = AttendeeSerializer(many=True)
    result = serializers.CharField(help_text="The outcome in words.")
    amount = Rate()

    class Meta:
        model = Hearing
        fields = (
            *ReviewedCaseSerializer.FIELDS,
            *MatterSerializer.MATTER,
            "person",
            "rule",
            "on_appeal",
            "stayed",
            "opened_at",
            "attendees",
            "held_at",
            "minutes",
            "place",
            "record_open",
            "asked",
            "outcome",
            "result",
            "amount",
            "conditions",
            "findings",
            "closed_at",
        )


class MemberSerializer(serializers.Serializer):
    number = serializers.IntegerField()
    member = serializers.CharField(help_text="Blank while the seat is empty.")


class HearingDetailSerializer(HearingSerializer):
    panel = MemberSerializer(source="panel.sitting_seats", many=True)

    class Meta:
        model = Hearing
        fields = (*HearingSerializer.Meta.fields, "panel")


class ExhibitSerializer(RecordSerializer):
    hearing = Id()
    title = serializers.CharField(source="document.title")
    filename = serializers.CharField(source="document.filename")
    sha256 = serializers.CharField(source="document.sha256")

    class Meta:
        model = Exhibit
        fields = ("id", "hearing", "number", "title", "source", "filed_at", "filename", "sha256")


urlpatterns = [
    *downloads(*FILES),
    *resource(DECISIONS, DecisionSerializer, matter=django_filters.UUIDFilter("matter_id")),
    *resource(HEARINGS, HearingSerializer, HearingDetailSerializer, matter=django_filters.UUIDFilter("matter_id")),
    *resource(EXHIBITS, ExhibitSerializer, hearing=django_filters.UUIDFilter("hearing__public_id")),
]

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from portal.api.resources import resource
from portal.api.serializers import Id, ReviewedCaseSerializer, StepSerializer
from portal.casework.personal import masked
from portal.clock import rules_in_force
from registration.filings import record
from registration.filings.models import U4, U5, Filing
from registration.filings.queries import U4S, U5S
from registration.people.api import revealed
from registration.qualifications.api import by_person

FILING = (
    *ReviewedCaseSerializer.FIELDS,
    "person",
    "kind",
    "previous",
    "signed_at",
    "filed_at",
    "late",
    "crd_reference",
)


class FilingSerializer(ReviewedCaseSerializer):
    person = Id()
    previous = Id()
    kind = serializers.CharField()

    def get_answers(self, filing: Filing) -> dict[str, Any]:
        return masked(filing.answers)


class U4Serializer(FilingSerializer):
    class Meta:
        model = U4
        fields: tuple[str, ...] = (*FILING, "deficiencies")


class U4DetailSerializer(U4Serializer):
    answers = serializers.SerializerMethodField(help_text="The Social Security number and birth date are masked.")
    steps = serializers.SerializerMethodField(help_text="Until it is filed.")
    changes = serializers.SerializerMethodField()
    ssn = revealed()
    birth_date = revealed()

    class Meta(U4Serializer.Meta):
        fields = (*U4Serializer.Meta.fields, "answers", "steps", "changes", "ssn", "birth_date")

    @extend_schema_field(StepSerializer(many=True))
    def get_steps(self, filing: U4) -> Any:
        return StepSerializer(
            record.steps(filing, rules_in_force()) if filing.state in U4.UNFILED else [], many=True
        ).data

    def get_changes(self, filing: U4) -> list[dict[str, str]]:
        return record.changes(filing, rules_in_force())


class U5Serializer(FilingSerializer):
    class Meta:
        model = U5
        fields: tuple[str, ...] = (*FILING, "ended_on", "categories", "copy")


class U5DetailSerializer(U5Serializer):
    answers = serializers.SerializerMethodField()

    class Meta(U5Serializer.Meta):
        fields = (*U5Serializer.Meta.fields, "answers")


urlpatterns = [
    *resource(U4S, U4Serializer, U4DetailSerializer, person=by_person()),
    *resource(U5S, U5Serializer, U5DetailSerializer, person=by_person()),
]

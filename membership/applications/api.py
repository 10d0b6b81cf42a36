from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from membership.applications import filing
from membership.applications.models import Application, Question, Submission
from membership.applications.queries import APPLICATIONS
from portal.api.resources import resource
from portal.api.serializers import Checks, Id, ReviewedCaseSerializer, Rule, StepSerializer
from portal.clock import rules_in_force


class ApplicationSerializer(ReviewedCaseSerializer):
    fee = Id()

    class Meta:
        model = Application
        fields: tuple[str, ...] = (
            *ReviewedCaseSerializer.FIELDS,
            *("waive_in", "amending", "fee", "filed_at", "closed_at", "conditions", "grounds"),
        )


class AgreementSerializer(serializers.Serializer):
    key = serializers.CharField()
    title = serializers.CharField()
    rule = Rule()
    text = serializers.CharField()
    sha256 = serializers.CharField()
    signed_by = serializers.CharField(source="signature.name", allow_null=True)
    signed_at = serializers.DateTimeField(source="signature.signed_at", allow_null=True)


class WorkingCopySerializer(serializers.Serializer):
    answers = serializers.DictField()
    steps = StepSerializer(many=True)
    documents_needed = serializers.DictField(child=serializers.CharField(), help_text="Titles by `kind`.")
    agreements = AgreementSerializer(many=True)


class SubmissionSerializer(serializers.ModelSerializer):
    pdf = Id()

    class Meta:
        model = Submission
        fields = ("version", "submitted_at", "answers", "documents", "signatures", "pdf")


class QuestionSerializer(serializers.ModelSerializer):
    class Meta:
        model = Question
        fields = ("question", "asked_at", "answer_by", "answer", "answered_at", "late")


class ApplicationDetailSerializer(ApplicationSerializer):
    next_step = serializers.CharField()
    draft = serializers.SerializerMethodField(help_text="For the firm, while it is drafting or amending.")
    submissions = SubmissionSerializer(many=True)
    questions = QuestionSerializer(many=True)
    checks = Checks()

    class Meta(ApplicationSerializer.Meta):
        fields = (*ApplicationSerializer.Meta.fields, "next_step", "draft", "submissions", "questions", "checks")

    @extend_schema_field(WorkingCopySerializer(allow_null=True))
    def get_draft(self, application: Application) -> Any:
        if self.user.is_staff or not application.is_editable:
            return None
        rules = rules_in_force()
        copy = {
            "answers": application.answers,
            "steps": filing.steps(application, rules),
            "documents_needed": {key: each.title for key, each in filing.documents_needed(application, rules).items()},
            "agreements": filing.papers(application, rules),
        }
        return WorkingCopySerializer(copy).data


urlpatterns = resource(APPLICATIONS, ApplicationSerializer, ApplicationDetailSerializer)

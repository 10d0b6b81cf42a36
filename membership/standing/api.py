from rest_framework import serializers

from membership.standing.models import Measure, Resignation
from membership.standing.queries import MEASURES, RESIGNATIONS
from portal.api.resources import resource
from portal.api.serializers import ReviewedCaseSerializer, Rule, with_checks


class MeasureSerializer(ReviewedCaseSerializer):
    rule = Rule()
    effect = serializers.CharField()

    class Meta:
        model = Measure
        fields = (
            *ReviewedCaseSerializer.FIELDS,
            *("kind", "summary", "rule", "grounds", "effect", "closing_only", "capacities"),
            *("served_at", "starts_at", "ends_at"),
        )


class ResignationSerializer(ReviewedCaseSerializer):
    class Meta:
        model = Resignation
        fields = (*ReviewedCaseSerializer.FIELDS, "reason", "last_day", "filed_at")


urlpatterns = [
    *resource(MEASURES, MeasureSerializer),
    *resource(RESIGNATIONS, ResignationSerializer, with_checks(ResignationSerializer)),
]

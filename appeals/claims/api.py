from rest_framework import serializers

from appeals.claims.models import Claim, Settlement
from appeals.claims.queries import CLAIMS, SETTLEMENTS
from portal.api.resources import resource
from portal.api.serializers import CaseSerializer, Dollars, ReviewedCaseSerializer, Rule


class ClaimSerializer(ReviewedCaseSerializer):
    STAFF_ONLY = (*ReviewedCaseSerializer.STAFF_ONLY, "insured")

    rule = Rule()
    insured = Dollars(allow_null=True)

    class Meta:
        model = Claim
        fields = (
            *ReviewedCaseSerializer.FIELDS,
            "incident_at",
            "day",
            "resolved_at",
            "orders",
            "description",
            "claimed",
            "filed_at",
            "due_at",
            "rule",
            "verified",
            "findings",
            "insured",
            "paid",
            "arithmetic",
        )


class ShareSerializer(serializers.Serializer):
    claim = serializers.UUIDField()
    payable = serializers.BooleanField(help_text="If not, the claim is still open and its share is only set aside.")
    loss = Dollars()
    share = Dollars()
    paid = Dollars()
    now = Dollars()
    arithmetic = serializers.CharField()


class SettlementSerializer(CaseSerializer):
    lines = ShareSerializer(many=True)

    class Meta:
        model = Settlement
        fields = (*CaseSerializer.FIELDS, "reference", "first_day", "last_day", "fund", "total", "lines")


urlpatterns = [*resource(CLAIMS, ClaimSerializer), *resource(SETTLEMENTS, SettlementSerializer)]

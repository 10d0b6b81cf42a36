import django_filters
from django.utils import timezone
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from membership.guarantees import revocation
from membership.guarantees.models import Guarantee
from membership.guarantees.queries import GUARANTEES
from portal.api.resources import resource
from portal.api.serializers import Checks, Id, ReviewedCaseSerializer, Rule
from portal.clock import rules_in_force


class GuaranteeSerializer(ReviewedCaseSerializer):
    firm_name = serializers.CharField(source="firm.name")
    guarantor = Id()
    rule = Rule()

    class Meta:
        model = Guarantee
        fields: tuple[str, ...] = (
            *ReviewedCaseSerializer.FIELDS,
            *("firm_name", "guarantor", "guarantor_name", "occ_number", "kind", "title", "rule", "text"),
            *("signed_by", "signed_at", "occ_approved_on", "starts_at", "ends_at", "given_up", "under_interim"),
        )


class GuaranteeDetailSerializer(GuaranteeSerializer):
    revocation_would_take_effect_at = serializers.SerializerMethodField(help_text="If it were filed now.")
    checks = Checks()

    class Meta(GuaranteeSerializer.Meta):
        fields = (*GuaranteeSerializer.Meta.fields, "revocation_would_take_effect_at", "checks")

    @extend_schema_field(serializers.DateTimeField(allow_null=True))
    def get_revocation_would_take_effect_at(self, letter: Guarantee) -> str | None:
        if letter.state not in Guarantee.UNREVOKED:
            return None
        return timezone.localtime(revocation.would_take_effect(rules_in_force().guarantee.revocation)).isoformat()


urlpatterns = resource(
    GUARANTEES,
    GuaranteeSerializer,
    GuaranteeDetailSerializer,
    kind=django_filters.CharFilter(),
    guarantor=django_filters.UUIDFilter("guarantor__public_id"),
)

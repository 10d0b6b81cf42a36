from typing import Any

from rest_framework import serializers

from membership.sponsorships.models import Direction, Sponsorship, Trader
from membership.sponsorships.queries import SPONSORSHIPS, sees_traders
from portal.api.resources import resource
from portal.api.serializers import Checks, Id, RecordSerializer, ReviewedCaseSerializer


class TraderSerializer(RecordSerializer):
    class Meta:
        model = Trader
        fields = ("id", "name", "starts_at", "ends_at")


class DirectionSerializer(RecordSerializer):
    trader = Id()

    class Meta:
        model = Direction
        fields = ("id", "trader", "starts_at", "ends_at")


class SponsorshipSerializer(ReviewedCaseSerializer):
    clearing_firm = Id()
    firm_name = serializers.CharField(source="firm.name")

    class Meta:
        model = Sponsorship
        fields: tuple[str, ...] = (
            *ReviewedCaseSerializer.FIELDS,
            *("firm_name", "clearing_firm", "user_name", "user_email", "suspended", "starts_at", "ends_at"),
        )


class SponsorshipDetailSerializer(SponsorshipSerializer):
    traders = TraderSerializer(many=True)
    directions = DirectionSerializer(many=True)
    checks = Checks()

    class Meta(SponsorshipSerializer.Meta):
        fields = (*SponsorshipSerializer.Meta.fields, "traders", "directions", "checks")

    def to_representation(self, instance: Sponsorship) -> dict[str, Any]:
        hidden: dict[str, Any] = {} if sees_traders(self.user, instance) else {"traders": [], "directions": []}
        return {**super().to_representation(instance), **hidden}


urlpatterns = resource(SPONSORSHIPS, SponsorshipSerializer, SponsorshipDetailSerializer)

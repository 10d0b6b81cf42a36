from rest_framework import serializers

from appointments.arrangements.models import TradingAccount
from appointments.arrangements.queries import ACCOUNTS
from portal.api.resources import resource
from portal.api.serializers import ReviewedCaseSerializer, with_checks


class TradingAccountSerializer(ReviewedCaseSerializer):
    joint = serializers.BooleanField()

    class Meta:
        model = TradingAccount
        fields = (*ReviewedCaseSerializer.FIELDS, "number", "carried_by", "holds", "joint", "starts_at", "ends_at")


urlpatterns = resource(ACCOUNTS, TradingAccountSerializer, with_checks(TradingAccountSerializer))

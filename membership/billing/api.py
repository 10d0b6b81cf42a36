from rest_framework import serializers

from membership.billing.models import Charge, Fee, Payment
from membership.billing.queries import CHARGES, FEES
from portal.api.resources import resource
from portal.api.serializers import CaseSerializer, Id, Rule


class FeeSerializer(CaseSerializer):
    class Meta:
        model = Fee
        fields = (*CaseSerializer.FIELDS, "kind", "capacity", "amount", "effective_on", "example")


class PaymentSerializer(serializers.ModelSerializer):
    class Meta:
        model = Payment
        fields = ("amount", "received_on", "reference")


class ChargeSerializer(CaseSerializer):
    firm = Id()
    rule = Rule()
    balance = serializers.DecimalField(max_digits=20, decimal_places=2)

    class Meta:
        model = Charge
        fields: tuple[str, ...] = (
            *CaseSerializer.FIELDS,
            *("firm", "reference", "description", "rule", "amount", "balance", "charged_at", "paid_on"),
        )


class ChargeDetailSerializer(ChargeSerializer):
    payments = PaymentSerializer(many=True)

    class Meta(ChargeSerializer.Meta):
        fields = (*ChargeSerializer.Meta.fields, "payments")


urlpatterns = [*resource(FEES, FeeSerializer), *resource(CHARGES, ChargeSerializer, ChargeDetailSerializer)]

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from membership.billing import paying
from membership.billing.models import Charge, Invoice, PaymentInstructions
from membership.billing.paying_views import CHARGE_PDF
from membership.billing.queries import INSTRUCTIONS
from portal.api.resources import downloads, resource
from portal.api.serializers import CaseSerializer


class PaymentInstructionsSerializer(CaseSerializer):
    class Meta:
        model = PaymentInstructions
        fields = (*CaseSerializer.FIELDS, *PaymentInstructions.FIELDS, "set_at")


class HowToPaySerializer(serializers.Serializer):
    method = serializers.ChoiceField(["draft", "transfer"])
    words = serializers.CharField()
    quote = serializers.CharField(help_text="What a transfer must quote.")
    clearing_member = serializers.CharField(allow_null=True, help_text="The name of the one on which it is drawn.")
    instructions = PaymentInstructionsSerializer(allow_null=True, help_text="Null until staff have set them.")


@extend_schema_field(HowToPaySerializer(allow_null=True))
class HowToPay(serializers.ReadOnlyField):
    def __init__(self) -> None:
        super().__init__(source="*", allow_null=True, help_text="Null if nothing is to be paid on it alone.")

    def to_representation(self, value: Invoice | Charge) -> Any:
        how = paying.how_to_pay(value)
        return how and HowToPaySerializer(how, context=self.context).data


urlpatterns = [*downloads(CHARGE_PDF), *resource(INSTRUCTIONS, PaymentInstructionsSerializer)]

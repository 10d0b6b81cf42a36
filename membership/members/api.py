from rest_framework import serializers

from membership.members.queries import FIRMS
from portal.accounts.models import Firm
from portal.api.resources import resource
from portal.api.serializers import CaseSerializer


class FirmSerializer(CaseSerializer):
    profile = serializers.DictField(source="profile.answers", allow_null=True, help_text="Null until approval.")
    clearing_member = serializers.BooleanField(source="profile.is_clearing_member", allow_null=True)

    class Meta:
        model = Firm
        fields = (*CaseSerializer.FIELDS, "name", "clearing_member", "profile")


urlpatterns = resource(FIRMS, FirmSerializer)

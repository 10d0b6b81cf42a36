from django.db.models import QuerySet
from django.urls import path
from rest_framework import serializers

from membership.members.queries import FIRMS, clearing_members
from portal.accounts.models import Firm
from portal.api.resources import ListView, resource
from portal.api.serializers import CaseSerializer, RecordSerializer


class FirmSerializer(CaseSerializer):
    profile = serializers.DictField(source="profile.answers", allow_null=True, help_text="Null until approval.")
    clearing_member = serializers.BooleanField(source="profile.is_clearing_member", allow_null=True)

    class Meta:
        model = Firm
        fields = (*CaseSerializer.FIELDS, "name", "clearing_member", "profile")


class ClearingMemberSerializer(RecordSerializer):
    occ_number = serializers.CharField(source="profile.answers.occ_number")

    class Meta:
        model = Firm
        fields = ("id", "name", "occ_number")


class ClearingMembers(ListView):
    """Those whom a firm can ask for a letter."""

    serializer_class = ClearingMemberSerializer

    def get_queryset(self) -> QuerySet[Firm]:
        return clearing_members()


urlpatterns = [path("clearing-members/", ClearingMembers.as_view()), *resource(FIRMS, FirmSerializer)]

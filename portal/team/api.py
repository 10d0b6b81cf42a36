from typing import Any

from django.urls import path
from rest_framework import serializers

from portal.accounts.models import User
from portal.api.resources import DetailView, resource
from portal.api.serializers import CaseSerializer, Id
from portal.team.models import ApiToken, Invitation
from portal.team.queries import INVITATIONS, TOKENS, USERS


class UserSerializer(CaseSerializer):
    firm = Id()
    address = serializers.URLField(required=False, help_text="Only in the first reply to making a calendar feed.")

    class Meta:
        model = User
        fields = (*CaseSerializer.FIELDS, "firm", "name", "email", "roles", "digest", "address")


class InvitationSerializer(CaseSerializer):
    firm = Id()

    class Meta:
        model = Invitation
        fields = (*CaseSerializer.FIELDS, "firm", "email", "roles", "expires_at")


class TokenSerializer(CaseSerializer):
    owner = Id()
    token = serializers.CharField(required=False, help_text="Only in the first reply to making it.")

    class Meta:
        model = ApiToken
        fields = (*CaseSerializer.FIELDS, "name", "owner", "roles", "created_at", "expires_at", "last_used_at", "token")


class Me(DetailView):
    """The user whom the token acts as."""

    serializer_class = UserSerializer

    def get_object(self) -> Any:
        return self.request.user


urlpatterns = [
    path("me/", Me.as_view(), name="me"),
    *resource(USERS, UserSerializer),
    *resource(INVITATIONS, InvitationSerializer),
    *resource(TOKENS, TokenSerializer),
]

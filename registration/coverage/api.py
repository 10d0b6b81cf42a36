from typing import Any

from django.urls import path
from rest_framework import serializers
from rest_framework.response import Response

from membership.members.queries import FIRMS
from portal.api.resources import RecordView
from portal.api.serializers import CheckSerializer
from portal.clock import rules_in_force
from registration.coverage.checks import coverage


class Coverage(serializers.Serializer):
    checks = CheckSerializer(many=True)


class CoverageView(RecordView):
    """Whether the firm has each of the people that its rulebook requires."""

    listing = FIRMS
    serializer_class = Coverage

    def get(self, request: Any, **_: Any) -> Response:
        return Response(Coverage({"checks": coverage(self.get_object(), rules_in_force())}).data)


urlpatterns = [path("firms/<uuid:id>/coverage/", CoverageView.as_view(), name="coverage")]

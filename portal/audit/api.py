from datetime import date
from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.response import Response

from portal.accounts.models import Firm
from portal.api.resources import DownloadView, StaffView, accepted, prefers_a_job
from portal.audit import exporting, verifying
from portal.casework.forms import PeriodForm


class EndSerializer(serializers.Serializer):
    position = serializers.IntegerField()
    digest = serializers.CharField()


class HeadSerializer(serializers.Serializer):
    exchange = serializers.CharField()
    at = serializers.DateTimeField()
    events = EndSerializer()
    records = EndSerializer()


class Head(StaffView):
    """The head of the chain, for `verify --head`."""

    serializer_class = HeadSerializer

    def get(self, request: Any) -> Response:
        verifying.seal_everything()
        return Response(verifying.head())


class Export(DownloadView):
    """Everything about the firm for a period, with a manifest. For auditors, regulation and executives."""

    download = "application/zip"
    starts_a_job = True

    @extend_schema(parameters=[OpenApiParameter("from_day", date), OpenApiParameter("to_day", date)])
    def get(self, request: Any, **path: Any) -> Any:
        firm = get_object_or_404(Firm.visible_to(request.user), public_id=path["id"])
        if prefers_a_job(request):
            return accepted(request, exporting.ask_for(firm, request.user, **self.asked(PeriodForm)))
        return exporting.download(firm, request.user, **self.asked(PeriodForm))


urlpatterns = [path("head/", Head.as_view()), path("firms/<uuid:id>/export/", Export.as_view())]

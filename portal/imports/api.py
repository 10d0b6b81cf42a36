from typing import Any

from django.http import FileResponse
from django.urls import path
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers

from portal.api.resources import DownloadView, resource
from portal.api.serializers import CaseSerializer, Id
from portal.imports.kinds import KINDS
from portal.imports.models import Import
from portal.imports.queries import IMPORTS, sheet_with_reasons, template_for


class ImportSerializer(CaseSerializer):
    firm = Id()

    class Meta:
        model = Import
        fields: tuple[str, ...] = (*CaseSerializer.FIELDS, "firm", "kind", "filename", "uploaded_at")


class ImportDetailSerializer(ImportSerializer):
    report = serializers.DictField(
        help_text="`rows`, `created`, `updated`, `unchanged`, `left_out`, `with_errors`, `extra`, `errors`, "
        "`questions`, `answered`, `reasons`, `notes`, `titles`, `columns`, `changes`, `preview`."
    )

    class Meta(ImportSerializer.Meta):
        fields = (*ImportSerializer.Meta.fields, "report")


class Template(DownloadView):
    """An empty sheet with the headings of one kind of import."""

    @extend_schema(
        parameters=[OpenApiParameter("kind", enum=list(KINDS)), OpenApiParameter("as", enum=["csv", "xlsx"])]
    )
    def get(self, request: Any, **_: Any) -> FileResponse:
        return template_for(request.query_params.get("kind", "people"), request.query_params.get("as", "xlsx"))


class SheetWithReasons(DownloadView):
    """The sheet with a column of reasons, for whoever uploaded it, until it is applied or discarded."""

    @extend_schema(parameters=[OpenApiParameter("as", enum=["csv", "xlsx"])])
    def get(self, request: Any, **path: Any) -> FileResponse:
        return sheet_with_reasons(request.user, path["public_id"], request.query_params.get("as", "xlsx"))


urlpatterns = [
    path("imports/<uuid:public_id>/sheet/", SheetWithReasons.as_view()),
    path("import-template/", Template.as_view()),
    *resource(IMPORTS, ImportSerializer, ImportDetailSerializer),
]

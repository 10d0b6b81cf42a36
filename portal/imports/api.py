from rest_framework import serializers

from portal.api.resources import resource
from portal.api.serializers import CaseSerializer, Id
from portal.imports.models import Import
from portal.imports.queries import IMPORTS


class ImportSerializer(CaseSerializer):
    firm = Id()

    class Meta:
        model = Import
        fields: tuple[str, ...] = (*CaseSerializer.FIELDS, "firm", "kind", "filename", "uploaded_at")


class ImportDetailSerializer(ImportSerializer):
    report = serializers.DictField(help_text="`rows`, `created`, `updated`, `unchanged`, `errors`, `notes`, `changes`.")

    class Meta(ImportSerializer.Meta):
        fields = (*ImportSerializer.Meta.fields, "report")


urlpatterns = resource(IMPORTS, ImportSerializer, ImportDetailSerializer)

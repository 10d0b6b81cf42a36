import django_filters

from portal.api.resources import downloads, resource
from portal.api.serializers import CaseSerializer, Id, StatedSerializer
from portal.circulars.models import Circular, Receipt
from portal.circulars.queries import CIRCULARS, RECEIPTS
from portal.circulars.views import ATTACHMENT


class CircularSerializer(StatedSerializer):
    replaces = Id()
    attachment = Id()

    class Meta:
        model = Circular
        fields = (
            *CaseSerializer.FIELDS,
            "reference",
            "title",
            "body",
            "published_at",
            "to_acknowledge",
            "acknowledge_by",
            "replaces",
            "attachment",
        )


class AcknowledgmentSerializer(CaseSerializer):
    circular = Id()
    firm = Id()
    by = Id()

    class Meta:
        model = Receipt
        fields = (*CaseSerializer.FIELDS, "circular", "firm", "by", "at", "late")


urlpatterns = [
    *downloads(ATTACHMENT),
    *resource(CIRCULARS, CircularSerializer),
    *resource(RECEIPTS, AcknowledgmentSerializer, circular=django_filters.UUIDFilter("circular__public_id")),
]

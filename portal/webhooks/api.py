import django_filters
from rest_framework import serializers

from portal.api.resources import resource
from portal.api.serializers import CaseSerializer, Id
from portal.webhooks.models import Delivery, Webhook
from portal.webhooks.queries import DELIVERIES, WEBHOOKS


class WebhookSerializer(CaseSerializer):
    firm = Id()
    owner = Id()
    secret = serializers.CharField(required=False, help_text="Only in the first reply to making or changing it.")

    class Meta:
        model = Webhook
        fields = (*CaseSerializer.FIELDS, "firm", "owner", "name", "address", "kinds", "cursor", "secret")


class AttemptSerializer(serializers.Serializer):
    at = serializers.DateTimeField()
    status = serializers.IntegerField(allow_null=True)
    outcome = serializers.CharField()


class DeliverySerializer(CaseSerializer):
    webhook = Id()
    event = Id()
    attempts = AttemptSerializer(many=True)

    class Meta:
        model = Delivery
        fields = (*CaseSerializer.FIELDS, "webhook", "event", "kind", "tries", "try_at", "attempts")


urlpatterns = [
    *resource(WEBHOOKS, WebhookSerializer),
    *resource(DELIVERIES, DeliverySerializer, webhook=django_filters.UUIDFilter("webhook__public_id")),
]

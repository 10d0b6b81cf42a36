from rest_framework import serializers

from appeals.suspects.models import Alert
from appeals.suspects.queries import ALERTS
from portal.api.resources import resource
from portal.api.serializers import CaseSerializer, Id


class AlertSerializer(CaseSerializer):
    firm = Id()

    class Meta:
        model = Alert
        fields: tuple[str, ...] = (*CaseSerializer.FIELDS, "firm", "raised_at", "last_at", "count", "at_stake")


class AlertDetailSerializer(AlertSerializer):
    trades = serializers.SerializerMethodField(help_text="The trading system's ids, soonest deadline first.")

    class Meta(AlertSerializer.Meta):
        fields = (*AlertSerializer.Meta.fields, "trades")

    def get_trades(self, alert: Alert) -> list[str]:
        return list(alert.suspects.order_by("due_at", "source_id").values_list("source_id", flat=True))


urlpatterns = resource(ALERTS, AlertSerializer, AlertDetailSerializer)

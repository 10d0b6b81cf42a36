from typing import Any

import django_filters
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from appeals.errors.groups import in_groups
from appeals.errors.incidents import actions  # noqa: F401 (it declares them)
from appeals.errors.incidents.unfiled import unfiled
from appeals.errors.models import Incident, Item, Notification, Review
from appeals.errors.models.reviews import NEEDS
from appeals.errors.queries import INCIDENTS, ITEMS, NOTIFICATIONS, REVIEWS
from portal.api.resources import resource
from portal.api.serializers import CaseSerializer, Id, Rate, RecordSerializer, Rule

MOST_INLINE = 100


class WorkingSerializer(serializers.Serializer):
    label = serializers.CharField()  # type: ignore[assignment]
    text = serializers.CharField()
    rule = Rule()


class NamedFirmSerializer(serializers.Serializer):
    id = serializers.UUIDField(source="public_id")
    name = serializers.CharField()


NAMED = NamedFirmSerializer(allow_null=True, help_text="The other party is null until the rule discloses it.")


class ErrorTradeSerializer(RecordSerializer):
    review = Id()
    price = Rate()
    theoretical_price = Rate()
    threshold = Rate()
    adjusted_price = Rate(source="new_price")
    rule = Rule()
    notice_rule = Rule()
    working = serializers.SerializerMethodField()
    buyer = serializers.SerializerMethodField()
    seller = serializers.SerializerMethodField()
    offer = serializers.CharField(help_text="A price or `nullify`, or blank if nothing is on offer.")
    at_stake = serializers.DecimalField(
        None, 2, help_text="In dollars: from the execution to the adjusted price or, with none, to the theoretical one."
    )
    offer_is_yours = serializers.SerializerMethodField()

    class Meta:
        model = Item
        fields = (
            *("id", "review", "source_id", "symbol", "executed_at", "price", "size", "buyer", "seller", "state"),
            *("notice_due_at", "notice_rule", "late", "theoretical_price", "threshold", "working", "outcome"),
            *("adjusted_price", "rule", "decided_by", "agree_by", "offer", "offer_is_yours", "size_left", "at_stake"),
        )

    @extend_schema_field(WorkingSerializer(many=True))
    def get_working(self, item: Item) -> list[dict[str, Any]]:
        return [{"label": label, "text": text, "rule": rule or None} for label, text, rule in item.working]

    @extend_schema_field(NAMED)
    def get_buyer(self, item: Item) -> Any:
        return (firm := item.named_to(self.user, item.buyer)) and NamedFirmSerializer(firm).data

    @extend_schema_field(NAMED)
    def get_seller(self, item: Item) -> Any:
        return (firm := item.named_to(self.user, item.seller)) and NamedFirmSerializer(firm).data

    def get_offer_is_yours(self, item: Item) -> bool:
        return bool(item.offered_by_id) and item.offered_by_id == self.user.firm_id


class NotificationSerializer(CaseSerializer):
    appeal_by = serializers.DateTimeField(allow_null=True, required=False)
    review = Id()
    firm = Id()

    class Meta:
        model = Notification
        fields = (
            *CaseSerializer.FIELDS,
            "review",
            "firm",
            "notified_at",
            "acknowledged_at",
            "appeal_by",
            "appealed_at",
        )


class ErrorReviewSerializer(CaseSerializer):
    STAFF_ONLY = ("filer", "assignee", "incident")

    filer = Id()
    assignee = Id()
    incident = Id()
    rule = Rule()
    needs = serializers.ListField(child=serializers.ChoiceField(NEEDS), help_text="What it is waiting for.")

    class Meta:
        model = Review
        fields = (*CaseSerializer.FIELDS, "reference", "claim", "ground", "rule", "received_at", "needs", "revision")
        fields += ("filer", "assignee", "incident")


class ErrorReviewDetailSerializer(ErrorReviewSerializer):
    trades = serializers.SerializerMethodField()
    notifications = serializers.SerializerMethodField()

    class Meta:
        model = Review
        fields = (*ErrorReviewSerializer.Meta.fields, "trades", "notifications")

    @extend_schema_field(
        ErrorTradeSerializer(many=True, help_text=f"The first {MOST_INLINE}. `error-trades?review=` has them all.")
    )
    def get_trades(self, review: Review) -> Any:
        rows = ITEMS.rows(self.user).filter(review=review).order_by("pk")[:MOST_INLINE]
        return ErrorTradeSerializer(rows, many=True, context=self.context).data

    @extend_schema_field(NotificationSerializer(many=True))
    def get_notifications(self, review: Review) -> Any:
        rows = NOTIFICATIONS.rows(self.user).filter(review=review).order_by("pk")
        return NotificationSerializer(rows, many=True, context=self.context).data


class IncidentSerializer(CaseSerializer):
    needs = serializers.ListField(child=serializers.ChoiceField(NEEDS), help_text="What its reviews are waiting for.")
    merged_into = Id()

    class Meta:
        model = Incident
        fields = (*CaseSerializer.FIELDS, "reference", "subject", "opened_at", "starts_at", "ends_at", "needs")
        fields += ("waiting", "market_event", "merged_into")


class GroupSerializer(serializers.Serializer):
    key = serializers.CharField(help_text="For `groups` in a ruling. It changes when the trades or their outcome do.")
    symbol = serializers.CharField(source="first.symbol")
    state = serializers.CharField(source="first.state")
    trades = serializers.ListField(source="items", child=serializers.CharField())
    contracts = serializers.IntegerField()
    theoretical_price = Rate(source="first.theoretical_price")
    outcome = serializers.CharField(source="first.outcome")
    adjusted_price = Rate(source="first.new_price")
    rule = Rule(source="first.rule")
    effect = serializers.DecimalField(None, 2, help_text="The dollars that change hands.")


class IncidentDetailSerializer(IncidentSerializer):
    groups = serializers.SerializerMethodField()
    not_filed_on = serializers.SerializerMethodField(help_text="The ids of like trades that the rule would change.")

    class Meta:
        model = Incident
        fields = (*IncidentSerializer.Meta.fields, "groups", "not_filed_on")

    def _items(self, incident: Incident) -> list[Item]:
        return list(Item.objects.filter(review__incident=incident).exclude(state=Item.State.WITHDRAWN).order_by("pk"))

    @extend_schema_field(GroupSerializer(many=True))
    def get_groups(self, incident: Incident) -> Any:
        return GroupSerializer(in_groups(self._items(incident)), many=True).data

    def get_not_filed_on(self, incident: Incident) -> list[str]:
        items = self._items(incident)
        return [each.item.source_id for each in unfiled(incident, items)] if items else []


class OfAnIncident(django_filters.UUIDFilter):
    """Only staff may learn which reviews are related."""

    def filter(self, rows: Any, value: Any) -> Any:
        return super().filter(rows if not value or self.parent.request.user.is_staff else rows.none(), value)


urlpatterns = [
    *resource(INCIDENTS, IncidentSerializer, IncidentDetailSerializer),
    *resource(
        REVIEWS, ErrorReviewSerializer, ErrorReviewDetailSerializer, incident=OfAnIncident("incident__public_id")
    ),
    *resource(ITEMS, ErrorTradeSerializer, review=django_filters.UUIDFilter("review__public_id")),
    *resource(NOTIFICATIONS, NotificationSerializer, review=django_filters.UUIDFilter("review__public_id")),
]

from typing import Any

import django_filters
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from appeals.errors.models import Item, Notification, Review
from appeals.errors.models.reviews import NEEDS
from appeals.errors.queries import ITEMS, NOTIFICATIONS, REVIEWS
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
    offer_is_yours = serializers.SerializerMethodField()

    class Meta:
        model = Item
        fields = (
            *("id", "review", "source_id", "symbol", "executed_at", "price", "size", "buyer", "seller", "state"),
            *("notice_due_at", "notice_rule", "late", "theoretical_price", "threshold", "working", "outcome"),
            *("adjusted_price", "rule", "decided_by", "agree_by", "offer", "offer_is_yours"),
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
    STAFF_ONLY = ("filer", "assignee")

    filer = Id()
    assignee = Id()
    rule = Rule()
    needs = serializers.ListField(child=serializers.ChoiceField(NEEDS), help_text="What it is waiting for.")

    class Meta:
        model = Review
        fields = (*CaseSerializer.FIELDS, "reference", "claim", "ground", "rule", "received_at", "needs", "revision")
        fields += ("filer", "assignee")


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


urlpatterns = [
    *resource(REVIEWS, ErrorReviewSerializer, ErrorReviewDetailSerializer),
    *resource(ITEMS, ErrorTradeSerializer, review=django_filters.UUIDFilter("review__public_id")),
    *resource(NOTIFICATIONS, NotificationSerializer, review=django_filters.UUIDFilter("review__public_id")),
]

from rest_framework import serializers

from appointments.makers.models import MarketMaker
from appointments.makers.queries import MAKERS
from portal.api.resources import resource
from portal.api.serializers import ReviewedCaseSerializer, with_checks


class MarketMakerSerializer(ReviewedCaseSerializer):
    regime = serializers.CharField(help_text="How it gets its classes: the rulebook's `appointed_by`.")

    class Meta:
        model = MarketMaker
        fields = (
            *ReviewedCaseSerializer.FIELDS,
            "capacity",
            "regime",
            "conditions",
            "filed_at",
            "registered_at",
            "ended_at",
        )


urlpatterns = resource(MAKERS, MarketMakerSerializer, with_checks(MarketMakerSerializer))

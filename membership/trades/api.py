from collections.abc import Callable
from typing import Any

import django_filters
from rest_framework import serializers

from membership.trades.forms import Symbol
from membership.trades.models import Classification, OptionClass, Series
from membership.trades.queries import CLASSES, CLASSIFICATIONS, SERIES
from membership.trades.symbols import Osi, root_of
from portal.api.resources import resource
from portal.api.serializers import CaseSerializer


class StatedSerializer(CaseSerializer):
    state = serializers.CharField()


class OptionClassSerializer(StatedSerializer):
    class Meta:
        model = OptionClass
        fields = (*CaseSerializer.FIELDS, "symbol", "root", "name", "kind", "penny", "listed_on", "delisted_on")


class SeriesSerializer(StatedSerializer):
    option_class = serializers.CharField(source="option_class.symbol", help_text="The class's symbol.")

    class Meta:
        model = Series
        fields = (
            *CaseSerializer.FIELDS,
            *("symbol", "option_class", "root", "expires_on", "right", "strike", "multiplier", "adjusted"),
        )


class ClassificationSerializer(StatedSerializer):
    class Meta:
        model = Classification
        fields = (*CaseSerializer.FIELDS, "kind", "penny", "symbols", "made_at")


class SymbolFilter(django_filters.CharFilter):
    """It finds a symbol however that is written."""

    field_class = Symbol

    def __init__(self, field_name: str, read: Callable[[str], Any]) -> None:
        super().__init__(field_name, read=read)


urlpatterns = [
    *resource(CLASSES, OptionClassSerializer, symbol=SymbolFilter("root", root_of)),
    *resource(
        SERIES,
        SeriesSerializer,
        symbol=SymbolFilter("symbol", lambda text: str(Osi.read(text))),
        option_class=SymbolFilter("option_class__root", root_of),
        expires_on=django_filters.DateFilter(),
    ),
    *resource(CLASSIFICATIONS, ClassificationSerializer),
]

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import django_filters
from django.urls import path
from rest_framework import serializers

from membership.trades import imports
from membership.trades.batches import batch_view
from membership.trades.filters import TimeOfDay
from membership.trades.forms import Symbol
from membership.trades.loading import LiveExecutions
from membership.trades.models import (
    Classification,
    Correction,
    Execution,
    Exercise,
    ExerciseCorrection,
    OptionClass,
    Series,
    TradeFlag,
)
from membership.trades.queries import (
    CLASSES,
    CLASSIFICATIONS,
    CORRECTIONS,
    EXECUTIONS,
    EXERCISE_CORRECTIONS,
    EXERCISES,
    FLAGS,
    SERIES,
)
from membership.trades.symbols import root_of, series_symbol
from portal.api.resources import InstantFilter, resource
from portal.api.serializers import (
    CaseSerializer,
    Id,
    Rate,
    RecordSerializer,
    ReviewedCaseSerializer,
    Rule,
    StatedSerializer,
)
from portal.spreadsheets.market import MARKET_KEYS


class OptionClassSerializer(StatedSerializer):
    class Meta:
        model = OptionClass
        fields = (*CaseSerializer.FIELDS, "symbol", "root", "name", "kind", "penny", "listed_on", "delisted_on")


class SeriesSerializer(StatedSerializer):
    option_class = serializers.CharField(source="option_class.symbol", help_text="The class's symbol.")
    flex = serializers.BooleanField(source="is_flex")

    class Meta:
        model = Series
        fields = (
            *CaseSerializer.FIELDS,
            *("symbol", "option_class", "root", "expires_on", "right", "strike", "multiplier", "adjusted", "flex"),
        )


class ClassificationSerializer(StatedSerializer):
    class Meta:
        model = Classification
        fields = (*CaseSerializer.FIELDS, "kind", "penny", "symbols", "made_at")


class ReportedSerializer(RecordSerializer):
    FIELDS = ("id", "source_id", "firm", "mpid", "clearing_member", "symbol", "size")

    firm = Id()
    symbol = serializers.CharField(source="series.symbol")


class FeeItemSerializer(serializers.Serializer):
    kind = serializers.CharField(help_text="contract, surcharge, regulatory or sales_value.")
    code = serializers.CharField()
    contracts = serializers.IntegerField(help_text="Below zero where a correction takes some back.")
    rate = Rate()
    fee = Rate(help_text="Before its line is rounded.")
    invoice_line = Id(source="line", help_text="Its id in `charges/`. Null until it is invoiced.")


class ExecutionSerializer(ReportedSerializer):
    corrected = serializers.ChoiceField(Correction.State.choices, allow_null=True)
    corrected_price = serializers.DecimalField(12, 4, allow_null=True, help_text="`price` stays as it was sent.")
    corrected_size = serializers.IntegerField(allow_null=True)
    corrected_capacity = serializers.CharField(allow_null=True)
    suspect = serializers.BooleanField(help_text="It looked erroneous as it arrived, and this is the side it harmed.")
    at_stake = serializers.DecimalField(28, 2, allow_null=True, help_text="In dollars, if it is suspect.")
    file_by = serializers.DateTimeField(allow_null=True, help_text="Null once it is filed on, repriced or out of time.")
    fee_code = serializers.CharField(source="fees.code", allow_null=True)
    rate = Rate(source="fees.rate")
    fee = Rate(help_text="Under its fee code, before rounding. An estimate while `invoice_line` is null.")
    invoice_line = Id(help_text="Its id in `charges/`.")
    fees = FeeItemSerializer(source="fees.items", many=True, help_text="Its part in each line, corrections too.")

    class Meta:
        model = Execution
        fields = (
            *ReportedSerializer.FIELDS,
            *(
                "executed_at",
                "price",
                "side",
                "capacity",
                "liquidity",
                "opening",
                "limit_price",
                "corrected",
                "corrected_price",
            ),
            *MARKET_KEYS,
            *("corrected_size", "corrected_capacity", "order_id", "account", "at_open", "complex", "auction_role"),
            *("routed", "routed_in", "ordered_at", "fee_code", "rate", "fee", "invoice_line", "fees"),
            *("suspect", "at_stake", "file_by"),
        )


class ExerciseSerializer(ReportedSerializer):
    corrected_size = serializers.IntegerField(allow_null=True, help_text="Zero if it is cancelled.")
    corrected_role = serializers.CharField(allow_null=True)

    class Meta:
        model = Exercise
        fields = (*ReportedSerializer.FIELDS, "exercised_on", "role", "corrected_size", "corrected_role")


class ExerciseCorrectionSerializer(StatedSerializer):
    firm = Id()
    source_id = serializers.CharField(source="exercise.source_id")

    class Meta:
        model = ExerciseCorrection
        fields = (*CaseSerializer.FIELDS, "firm", "reference", "source_id", "size", "role", "reason", "made_at")


class CorrectionSerializer(CaseSerializer):
    STAFF_ONLY = ("buyer_capacity", "seller_capacity")

    buyer_capacity = serializers.CharField(allow_null=True, help_text="For staff. Blank if it is as sent.")
    seller_capacity = serializers.CharField(allow_null=True)
    symbol = serializers.CharField(source="series.symbol")
    rule = Rule()

    class Meta:
        model = Correction
        fields = (
            *CaseSerializer.FIELDS,
            *("reference", "source_id", "symbol", "original_price", "price", "reason", "rule", "made_at"),
            *("size", "buyer_capacity", "seller_capacity"),
        )


class TradeFlagSerializer(ReviewedCaseSerializer):
    rule = Rule()

    class Meta:
        model = TradeFlag
        fields = (*ReviewedCaseSerializer.FIELDS, "mpid", "why", "rule", "closing_only", "count", "first_at", "last_at")


class SymbolFilter(django_filters.CharFilter):
    """It finds a symbol however that is written."""

    field_class = Symbol

    def __init__(self, field_name: str, read: Callable[[str], Any]) -> None:
        super().__init__(field_name, read=read)


class TimeOfDayFilter(django_filters.TimeFilter):
    field_class = TimeOfDay

    def __init__(self) -> None:
        super().__init__(method=lambda rows, name, at: EXECUTIONS.at_times(rows, **{name: at}))


def reported_filters() -> dict[str, Any]:
    return {
        "source_id": django_filters.CharFilter(),
        "mpid": django_filters.CharFilter(),
        "symbol": SymbolFilter("series__symbol", series_symbol),
        "option_class": SymbolFilter("series__option_class__root", root_of),
    }


urlpatterns = [
    *resource(
        EXECUTIONS,
        ExecutionSerializer,
        list_view=batch_view(replace(imports.EXECUTIONS, plan=lambda rows, _: LiveExecutions(rows).load())),
        since=InstantFilter("executed_at", "gte"),
        before=InstantFilter("executed_at", "lt"),
        from_time=TimeOfDayFilter(),
        to_time=TimeOfDayFilter(),
        suspect=django_filters.BooleanFilter(),
        to_file=django_filters.BooleanFilter(help_text="Suspect, and still to be filed on in time."),
        order_id=django_filters.CharFilter(),
        account=django_filters.CharFilter(),
        **reported_filters(),
    ),
    *resource(
        EXERCISES,
        ExerciseSerializer,
        list_view=batch_view(imports.EXERCISES),
        exercised_on=django_filters.DateFilter(),
        **reported_filters(),
    ),
    *resource(CORRECTIONS, CorrectionSerializer, source_id=django_filters.CharFilter()),
    *resource(EXERCISE_CORRECTIONS, ExerciseCorrectionSerializer),
    *resource(FLAGS, TradeFlagSerializer),
    *resource(CLASSES, OptionClassSerializer, symbol=SymbolFilter("root", root_of)),
    *resource(
        SERIES,
        SeriesSerializer,
        symbol=SymbolFilter("symbol", series_symbol),
        option_class=SymbolFilter("option_class__root", root_of),
        expires_on=django_filters.DateFilter(),
        expired=django_filters.BooleanFilter(method=lambda rows, _, has: SERIES.expired(rows, has=has)),
    ),
    path("series/batch/", batch_view(imports.NEW_SERIES, lists=False, about=Series).as_view(listing=SERIES)),
    *resource(CLASSIFICATIONS, ClassificationSerializer),
]

from decimal import Decimal
from functools import cached_property
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from portal import wording
from portal.casework.actions import open_to
from portal.casework.requirements import Weight, checks_on
from portal.casework.sections import Step
from portal.records import Case
from portal.web.links import address_of


@extend_schema_field({"type": "string", "format": "uuid", "nullable": True})
class Id(serializers.ReadOnlyField):
    """Another record, by its public id."""

    def to_representation(self, value: Any) -> str:
        return str(value.public_id)


@extend_schema_field({"type": "string", "nullable": True, "description": "Null where no rule gives the figure."})
class Rule(serializers.ReadOnlyField):
    def to_representation(self, value: str) -> str | None:
        return value or None


class ActionLink(serializers.Serializer):
    name = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]
    url = serializers.URLField()


class CheckSerializer(serializers.Serializer):
    code = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]
    met = serializers.BooleanField()
    detail = serializers.CharField()
    rule = Rule()
    weight = serializers.ChoiceField(Weight.choices)


class RecordSerializer(serializers.ModelSerializer):
    STAFF_ONLY: tuple[str, ...] = ()  # null for everyone else

    id = serializers.UUIDField(source="public_id")

    @property
    def user(self) -> Any:
        return self.context["request"].user

    def to_representation(self, instance: Any) -> dict[str, Any]:
        hidden = () if self.user.is_staff else self.STAFF_ONLY
        return {**super().to_representation(instance), **dict.fromkeys(hidden)}


class CaseSerializer(RecordSerializer):
    FIELDS: tuple[str, ...] = ("id", "url", "state", "status", "actions")

    url = serializers.SerializerMethodField()
    status = serializers.CharField(help_text="The state in plain words.")
    actions = serializers.SerializerMethodField()

    def get_url(self, case: Case) -> str:
        return self.site + address_of(f"api:{case.route}-detail", case.public_id)

    @cached_property
    def site(self) -> str:
        return str(self.context["request"].build_absolute_uri("/")).rstrip("/")

    @extend_schema_field(ActionLink(many=True))
    def get_actions(self, case: Case) -> list[dict[str, str]]:
        url = self.get_url(case)
        return [
            {"name": each.name, "label": each.label, "url": f"{url}{each.name}/"} for each in open_to(self.user, case)
        ]


class StatedSerializer(CaseSerializer):
    """For a case whose state is worked out, not stored."""

    state = serializers.CharField()


@extend_schema_field(CheckSerializer(many=True))
class Checks(serializers.ReadOnlyField):
    """The rulebook's checks on a case, as far as the reader may see them. For single objects only."""

    def __init__(self) -> None:
        super().__init__(source="*")

    def to_representation(self, value: Case) -> Any:
        return CheckSerializer(checks_on(value, seen_by=self.context["request"].user), many=True).data


def with_checks(serializer: Any) -> Any:
    """The same serializer, and the checks."""
    meta = type("Meta", (serializer.Meta,), {"fields": (*serializer.Meta.fields, "checks")})
    return type(
        serializer.__name__.replace("Serializer", "DetailSerializer"), (serializer,), {"Meta": meta, "checks": Checks()}
    )


class ReviewedCaseSerializer(CaseSerializer):
    FIELDS = (*CaseSerializer.FIELDS, "firm", "reference", "assignee")
    STAFF_ONLY: tuple[str, ...] = ("assignee",)

    firm = Id()
    assignee = Id()


class MatterSerializer(serializers.Serializer):
    MATTER = ("matter_type", "matter", "matter_label")

    matter_type = serializers.CharField(source="matter_route", help_text="The matter's name in API addresses.")
    matter = serializers.UUIDField(source="matter_id")


class AboutCaseSerializer(RecordSerializer):
    FIELDS = ("id", "case_type", "case", "case_label")

    case_type = serializers.CharField(source="case_route", help_text="The case's name in API addresses.")
    case = serializers.UUIDField(source="case_id")


class StepSerializer(serializers.Serializer):
    key = serializers.CharField()
    title = serializers.CharField()
    state = serializers.ChoiceField(["not_started", "in_progress", "done"])
    gaps = serializers.SerializerMethodField()

    def get_gaps(self, step: Step) -> dict[str, str]:
        return {path: fault for path, _, fault in step.gaps}


class Dollars(serializers.DecimalField):
    def __init__(self, **options: Any) -> None:
        super().__init__(max_digits=20, decimal_places=2, **options)


@extend_schema_field({"type": "string", "format": "decimal", "nullable": True})
class Rate(serializers.ReadOnlyField):
    """Dollars, with fractions of a cent if it has them."""

    def to_representation(self, value: Any) -> str:
        return wording.price_words(Decimal(value))

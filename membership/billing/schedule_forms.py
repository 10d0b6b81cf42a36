"""The input of a draft schedule. A page, the API and an imported sheet all check a line with `LineForm`."""

import re
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from membership.billing import comparing, conditions
from membership.billing.conditions import LISTED
from membership.billing.forms import TierForm, check_amounts
from membership.billing.models import Fee, FeeSchedule
from membership.billing.models.fees import Measure
from membership.billing.queries import schedule_too_early
from membership.billing.schedule import FIRST_MATCH
from portal import clock, wording
from portal.casework.fields import Choice, Choices, Day, Line, Money, Nested, Price, Tick, Words, YesNo
from portal.casework.forms import ActionForm, storable
from portal.rulebook.base import plural
from portal.rulebook.clocks import add_months

Kind = Fee.Kind
CODE = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,19}")
NAMED = ("code", "description")
SCALE = ("amount", "tiers", "cap")
# What a line of each kind can say.
FIELDS_OF: dict[str, tuple[str, ...]] = {
    Kind.CONTRACT: (*NAMED, "amount", "tiers", *conditions.NAMES),
    Kind.SURCHARGE: (*NAMED, "amount", "applies_to", "needs", *conditions.NAMES),
    Kind.TIER: (*NAMED, "measure", "at_least", "industry_total", "full_days", *conditions.NAMES),
    Kind.TIER_RATE: (*NAMED, "amount", "applies_to", "needs"),
    Kind.CAP: (*NAMED, "amount", "applies_to"),
    Kind.CREDIT: (*NAMED, "amount", "needs"),
    Kind.REGULATORY: ("amount", "capacity"),
    Kind.PRODUCT: (*NAMED, *SCALE),
    Kind.PERMIT: ("permit", "amount", "tiers"),
    Kind.PORT: SCALE,
    Kind.PACKET: SCALE,
    Kind.APPLICATION: ("amount",),
    Kind.REGISTRATION: ("amount",),
}
ALSO_NEEDED: dict[str, tuple[str, ...]] = {
    Kind.TIER: ("measure", "at_least"),
    Kind.TIER_RATE: ("applies_to", "needs"),
    Kind.CAP: ("applies_to",),
    Kind.CREDIT: ("needs",),
    Kind.PRODUCT: ("description",),
}
ABOUT: dict[str, str] = {
    Kind.CONTRACT: "Each side of a trade takes the first fee code whose conditions all hold.",
    Kind.SURCHARGE: "Every surcharge whose conditions hold goes on top of the fee code. Below zero it is a credit.",
    Kind.TIER: "It counts the volume that meets its conditions, affiliates' too. Any test of a code reaches it.",
    Kind.TIER_RATE: "It replaces a code's rate for the whole month. Of those reached, the last one listed applies.",
    Kind.CAP: "What a firm's month comes to under these codes, beyond the amount, is taken off its invoice.",
    Kind.CREDIT: "It is paid once a month to a firm that reaches the tier or, among affiliates, to the busiest.",
    Kind.PRODUCT: "Members order it, and pay for each month that begins while they hold it.",
}
PLACE = ("line", "before")


def code_of(text: str) -> str:
    if not CODE.fullmatch(text):
        raise ValidationError("A code has up to 20 letters, digits and the marks _ . -, with no spaces.")
    return text


def _either(label: str) -> YesNo:
    return YesNo(label, required=False, widget=forms.Select(choices=[("", "Either"), (True, "Yes"), (False, "No")]))


def _any_of(label: str, name: str) -> Choices:
    return Choices(label, LISTED[name].items(), required=False)


def _size(label: str) -> forms.IntegerField:
    return forms.IntegerField(label=label, min_value=1, max_value=10**9, required=False)


class LineForm(ActionForm):
    kind = Choice("Kind of line", [(kind, Kind(kind).label) for kind in FIELDS_OF], widget=forms.HiddenInput)
    code = Line("Code", max_length=20, required=False, validators=[code_of])
    description = Line("Description", max_length=120, required=False, help_text="Invoices show this.")
    permit = Choice("Permit capacity", required=False, widget=forms.Select)
    amount = Money("Amount", places=5, required=False, help_text="In dollars. A rebate is below zero.")
    applies_to = Words("On the codes", required=False, longest=20)
    needs = Words("Needs the tiers", required=False, longest=20, help_text="All of them.")
    measure = Choice("Measure", Measure.choices, required=False)
    at_least = Money(
        "At least", places=6, min_value=Decimal("0.000001"), required=False, help_text="Write 0.125% as 0.125."
    )
    industry_total = Line(
        "Industry total", max_length=20, required=False, validators=[code_of], help_text="For a percentage: its name."
    )
    full_days = Tick("Leave out short days", required=False)
    tiers = Nested("Steps", TierForm, many=True, row_label="Step", required=False)
    cap = Money("Monthly cap", min_value=0, required=False)

    class_group = _any_of("Class group", "class_group")
    class_kind = _any_of("Class kind", "class_kind")
    capacity = _any_of("Capacity", "capacity")
    liquidity = _any_of("Liquidity", "liquidity")
    auction_role = _any_of("Auction role", "auction_role")
    contra_capacity = _any_of("Other side's capacity", "contra_capacity")
    contra_liquidity = _any_of("Other side's liquidity", "contra_liquidity")
    symbols = Words("Symbols", required=False, longest=7)
    at_open = _either("At the open")
    complex = _either("Complex")
    routed = _either("Routed")
    contra_complex = _either("Other side is complex")
    affiliated = _either("Other side is an affiliate")
    size_from = _size("Size from")
    size_below = _size("Size below")
    premium_from = Price("Premium from", required=False)
    premium_below = Price("Premium below", required=False)

    line = forms.IntegerField(label="The `id` of the line to replace", required=False, widget=forms.HiddenInput)
    before = forms.IntegerField(
        label="Put it before", required=False, help_text="Another line, by its `id` in the API."
    )

    from_query = ("kind", "line")
    grouped = ("Conditions", conditions.NAMES)

    def prepare(self) -> None:
        lines = self.case.lines if self.case else []
        shown: dict[str, Any] = next((each for each in lines if str(each["id"]) == str(self.initial.get("line"))), {})
        self.initial.update({name: " ".join(each) if name in PASTED else each for name, each in shown.items()})
        self.initial["kind"] = self.initial.get("kind") if self.initial.get("kind") in FIELDS_OF else Kind.CONTRACT
        self.kind_of_line = str(self.data.get("kind") or self.initial["kind"])
        self.offer(
            "permit", [("", "Any without its own"), *((key, e.title) for key, e in self.rules.capacities.items())]
        )
        if self.kind_of_line not in FIELDS_OF:
            return
        self.keep("kind", *FIELDS_OF[self.kind_of_line], *PLACE)
        for name in {"code", "amount", *ALSO_NEEDED.get(self.kind_of_line, ())} & self.fields.keys():
            self.fields[name].required = True
        own = str(self.data.get("line") or self.initial.get("line"))
        others = [each for each in lines if each["kind"] == self.kind_of_line and str(each["id"]) != own]
        places = [(each["id"], Fee.of_line(each).name) for each in others]
        if not shown and self.kind_of_line in FIRST_MATCH:  # after a line with no conditions, it could never match
            self.initial["before"] = next((each["id"] for each in others if not Fee.of_line(each).conditions), None)
        self.fields["before"].help_text = ""
        self.fields["before"].widget = forms.Select(choices=[("", "Where it is" if shown else "Last"), *places])

    def notes(self) -> list[str]:
        if self.kind_of_line not in FIELDS_OF:
            return []
        return [f"{Kind(self.kind_of_line).label}. {ABOUT.get(self.kind_of_line, '')}"]

    def clean_symbols(self) -> list[str]:
        roots = [re.sub("[./-]", "", each.upper()) for each in self.cleaned_data["symbols"]]
        if wrong := [each for each in roots if not re.fullmatch("[A-Z][A-Z0-9]{0,5}", each)]:
            raise ValidationError(f"This is not a class's symbol: {wording.some(wrong)}.")
        return list(dict.fromkeys(roots))

    def check(self, data: dict[str, Any]) -> None:
        if "amount" in data:
            check_amounts(self, data, data["kind"])
        for name in PLACE:
            if data[name] is not None and (not self.case or self.case.place_of(data[name]) is None):
                self.add_error(name, "The draft has no such line. Someone may have removed it.")
        for figure in conditions.FIGURES:
            low, high = data.get(f"{figure}_from"), data.get(f"{figure}_below")
            if low and high and low >= high:
                self.add_error(f"{figure}_below", "This must be above the figure from which the line applies.")
        if data["kind"] == Kind.TIER:
            if (is_share := data["measure"] == Measure.SHARE) != bool(data["industry_total"]):
                self.add_error("industry_total", "A percentage names its industry total, and no other measure does.")
            if is_share and data["at_least"] > 100:
                self.add_error("at_least", "Give a percentage of at most 100.")


PASTED = [name for name, field in LineForm.base_fields.items() if isinstance(field, Words)]


def line_of(data: dict[str, Any]) -> dict[str, Any]:
    """A valid form's answers as plain data, with nothing that is blank, and in one spelling."""
    line = {name: data[name] for name in ("kind", *FIELDS_OF[data["kind"]]) if data.get(name) not in (None, "", [])}
    line |= {name: [each for each in values if each in line[name]] for name, values in LISTED.items() if name in line}
    if "industry_total" in line:
        line["industry_total"] = line["industry_total"].upper()
    if not line.get("full_days"):
        line.pop("full_days", None)
    return dict(storable(line))


class RemovalForm(ActionForm):
    line = forms.IntegerField(label="The line's `id`", widget=forms.HiddenInput)

    from_query = ("line",)

    def notes(self) -> list[str]:
        fees = [Fee.of_line(each) for each in self.case.lines if str(each["id"]) == str(self["line"].value())]
        return [f"{fee.name}: {fee.terms}." for fee in fees]

    def check(self, data: dict[str, Any]) -> None:
        if self.case.place_of(data["line"]) is None:
            self.add_error(None, "The draft has no such line. Someone may have removed it.")


class DraftForm(ActionForm):
    name = Line("Name", help_text="Such as “Fee schedule of March 2027”.")
    copy_of = forms.ModelChoiceField(
        FeeSchedule.objects.order_by("-pk").defer("lines"),
        label="Start from",
        required=False,
        to_field_name="public_id",
        empty_label="The fees in force today",
    )

    def prepare(self) -> None:
        self.fields["copy_of"].label_from_instance = lambda each: f"{each.reference}: {each.name}"  # type: ignore[attr-defined]


class SeenForm(ActionForm):
    version = forms.IntegerField(label="The version that you looked at", required=False, widget=forms.HiddenInput)

    def prepare(self) -> None:
        self.initial["version"] = self.case.version

    def notes(self) -> list[str]:
        changes = comparing.changes_in(self.case)
        return [f"It makes {plural(len(changes), 'change')} to the fees in force: {comparing.summary(changes)}."]


class ProposalForm(SeenForm):
    name = Line("Name", required=False, help_text="Members see this. With none, it goes by its first day.")
    effective_on = Day("Applies from")

    def prepare(self) -> None:
        super().prepare()
        next_month = add_months(clock.today().replace(day=1), 1)
        self.initial.update(name=self.case.given_name, effective_on=self.case.effective_on or next_month)

    def check(self, data: dict[str, Any]) -> None:
        if why := schedule_too_early(self.case, data["effective_on"]):
            self.add_error("effective_on", why)

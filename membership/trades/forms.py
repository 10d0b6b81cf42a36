from collections.abc import Callable
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from membership.trades import correcting, directory
from membership.trades.models import Execution, Exercise, Kind, OptionClass
from membership.trades.queries import NAMED_LIKE_AN_INDEX, of_unknown_kind
from membership.trades.symbols import Osi, class_symbol, root_of, split_symbols
from portal.casework.fields import Choice, Day, Line, Paragraphs, Price, Tick, YesNo
from portal.casework.forms import ActionForm
from portal.wording import some

KNOWN_KINDS = Kind.choices[1:]
CAPACITIES = [("", "As it is"), *Execution.Capacity.choices]


class Symbol(Line):
    def __init__(self, label: str, read: Callable[[str], Any], **options: Any) -> None:
        super().__init__(label, widget=forms.TextInput({"autocapitalize": "characters"}), **options)
        self.read = read

    def clean(self, value: Any) -> Any:
        try:
            return self.read(text) if (text := super().clean(value)) else None
        except ValueError as error:
            raise ValidationError(str(error)) from None


def penny_day() -> Day:
    help_text = "Today, unless you say. If its trades since then have been billed, the next run puts them right."
    return Day("Day on which that changed", past=True, required=False, help_text=help_text)


class EditForm(ActionForm):
    """It starts from the row as it is. What JSON leaves out stays as it is."""

    def prepare(self) -> None:
        if self.case is not None and self.case.pk:
            self.initial.update({name: getattr(self.case, name, None) for name in self.fields})
            if self.sent_as_json:
                self.keep(*self.data)


class ClassChangeForm(EditForm):
    name = Line("Name", required=False)
    kind = Choice("Kind", KNOWN_KINDS)
    penny = Tick("It is in the penny program", required=False)
    penny_from = penny_day()
    listed_on = Day("Listed on", required=False)
    delisted_on = Day("Delisted on", required=False, help_text="The first day on which it is no longer listed.")


class ClassForm(ClassChangeForm):
    symbol = Symbol("Symbol", class_symbol)
    penny_from = None  # type: ignore[assignment]
    field_order = ["symbol"]


class TermsForm(EditForm):
    multiplier = forms.IntegerField(label="Multiplier", min_value=1, max_value=directory.MOST_MULTIPLIER)
    adjusted = YesNo("Were its terms adjusted for a corporate action?")


class SeriesForm(TermsForm):
    symbol = Symbol("OSI symbol", Osi.read, help_text="Such as XYZ270115C00042500.")
    option_class = Symbol("Class", root_of, required=False, help_text="Only if the root does not show it.")
    multiplier = forms.IntegerField(
        label="Multiplier",
        min_value=1,
        max_value=directory.MOST_MULTIPLIER,
        required=False,
        help_text="100, unless you say.",
    )
    adjusted = YesNo("Were its terms adjusted for a corporate action?", required=False, help_text="No, unless you say.")
    field_order = ["symbol", "option_class"]

    def prepare(self) -> None:
        # Only a symbol can show that the usual terms will do. A call without one is told of all three fields.
        for name in directory.SERIES_FIELDS if self.sent_as_json and "symbol" not in self.data else ():
            self.fields[name].required = True


class ClassificationForm(ActionForm):
    symbols = Paragraphs("Symbols", required=False, max_length=100_000, help_text="Paste a column or a list.")
    the_rest = Tick(
        "Also every class whose kind is still unknown. I have checked that they are all alike.",
        required=False,
        help_text="Those with “index” in their names are left out.",
    )
    kind = Choice("Kind", [("", "Leave as it is"), *KNOWN_KINDS], required=False)
    penny = YesNo("In the penny program?", required=False)
    penny_from = penny_day()

    def notes(self) -> list[str]:
        unknown = of_unknown_kind()
        likely = [each.symbol for each in unknown.filter(name__iregex=NAMED_LIKE_AN_INDEX)]
        notes = [f"Classes of unknown kind: {unknown.count():,}."]
        if likely:
            notes.append(f"These have “index” in their names, so set them by symbol: {some(likely)}.")
        return [*notes, "Set the index classes first. A name does not always show one: SPX's may be just “SPX”."]

    def clean_symbols(self) -> list[OptionClass]:
        classes, found, missing = {each.root: each for each in OptionClass.objects.all()}, [], []
        for word in split_symbols(self.cleaned_data["symbols"]):
            try:
                found.append(classes[root_of(word)])
            except (KeyError, ValueError):
                missing.append(word[:20])
        if missing:
            raise ValidationError(f"There is no such class: {some(missing)}.")
        return found

    def check(self, data: dict[str, Any]) -> None:
        if not data["symbols"] and not data["the_rest"]:
            self.add_error("symbols", "Give symbols, or choose every class whose kind is unknown.")
        if not data["kind"] and data["penny"] is None:
            self.add_error("kind", "Choose a kind, or say whether they are in the penny program.")


class ReviewForm(ActionForm):
    outcome = Paragraphs("What was found and decided")


class CorrectionForm(ActionForm):
    source_id = Line("The trade's id", max_length=64)
    outcome = Choice(
        "Outcome",
        [
            ("adjusted", "Adjust its price"),
            ("amended", "Correct its size or a capacity"),
            ("nullified", "Nullify it"),
            ("restored", "Restore it as it was sent"),
        ],
    )
    price = Price("Adjusted price", required=False)
    size = forms.IntegerField(label="Right size", min_value=1, max_value=10**9, required=False)
    buyer_capacity = Choice("Buyer's right capacity", CAPACITIES, required=False, widget=forms.Select)
    seller_capacity = Choice("Seller's right capacity", CAPACITIES, required=False, widget=forms.Select)
    reason = Paragraphs("Reason", help_text="Both firms read this, so name neither.")
    rule = Line("Rule", max_length=100, required=False, help_text="Its number.")

    def check(self, data: dict[str, Any]) -> None:
        source_id, outcome = data["source_id"], data["outcome"]
        terms = {name: value for name in correcting.AS_SENT if (value := data.pop(name))}
        if (outcome == "adjusted") != bool(data["price"]):
            self.add_error("price", "An adjustment needs a price, and nothing else takes one.")
        if (outcome == "amended") != bool(terms):
            self.add_error("outcome", "To correct a size or a capacity, choose that outcome and give the right value.")
        if not (sides := {each.side: each for each in Execution.objects.filter(source_id=source_id)}):
            self.add_error("source_id", "No trade has this id.")
            return
        trade = next(iter(sides.values()))
        if outcome == "restored":
            data |= {"price": trade.price, **correcting.AS_SENT}
        elif outcome == "amended":
            data["price"] = correcting.prices_now([source_id]).get(source_id, trade.price)
            if data["price"] is None:
                self.add_error("source_id", "This trade is nullified. Restore it first.")
            sent = {"size": trade.size, **{f"{side}er_capacity": row.capacity for side, row in sides.items()}}
            for name, value in terms.items():
                if name not in sent:
                    self.add_error(name, "That side is an away market.")
                data[name] = correcting.AS_SENT[name] if value == sent.get(name) else value


class ExerciseCorrectionForm(ActionForm):
    source_id = Line("The exercise's id", max_length=64)
    size = forms.IntegerField(
        label="Right size", min_value=0, max_value=10**9, required=False, help_text="Zero cancels it."
    )
    role = Choice("Right role", [("", "As it is"), *Exercise.Role.choices], required=False)
    reason = Paragraphs("Reason", help_text="The firm reads this.")

    def check(self, data: dict[str, Any]) -> None:
        if not Exercise.objects.filter(source_id=data["source_id"]).exists():
            self.add_error("source_id", "No exercise has this id.")
        if data["size"] is None and not data["role"]:
            self.add_error("size", "Give the right size, the right role or both.")

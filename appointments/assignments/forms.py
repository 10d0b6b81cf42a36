from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from appointments.assignments import rules
from appointments.assignments.catalog import Catalog, Item
from appointments.assignments.models import Appointment, ClassTerms
from appointments.makers.forms import GroundsForm
from membership.trades.symbols import split_symbols
from portal import clock
from portal.casework.fields import Choices, Day, Line, Paragraphs, Tick, Words
from portal.casework.forms import ActionForm
from portal.casework.letters import cited
from portal.rulebook.base import plural
from portal.rulebook.clocks import add_months
from portal.wording import some


class Symbols(Words):
    def __init__(self, label: str, **options: Any) -> None:
        options.setdefault("help_text", "Paste a column or a list.")
        super().__init__(label, split=split_symbols, **options)


class Classes(Symbols):
    """Cleans to the classes themselves."""

    def clean(self, value: Any) -> list[Item]:
        catalog = Catalog(words := super().clean(value), clock.today())
        if catalog.unknown:
            raise ValidationError(f"There is no such class: {', '.join(catalog.unknown)}.")
        return list(catalog.of(words).values())


class ChangeForm(ActionForm):
    add = Symbols("Add", required=False)
    remove = Symbols("Drop", required=False)
    replace = Symbols("Or hold exactly these", required=False, help_text="In JSON, an empty list drops everything.")
    dry_run = Tick("Only preview it", required=False)

    def check(self, data: dict[str, Any]) -> None:
        if not data["replace"] and not (self.sent_as_json and self.data.get("replace") == []):
            data["replace"] = None
        if data["replace"] is not None and (data["add"] or data["remove"]):
            self.add_error("replace", "Either replace the whole set, or add and drop.")
        elif data["replace"] is None and not data["add"] and not data["remove"]:
            self.add_error("add", "Give something to add or to drop.")


class HeldForm(ActionForm):
    """Its symbols clean to those of the market maker's live appointments that they name."""

    symbols = Symbols("Symbols")
    roles: tuple[str, ...] = tuple(Appointment.Role.values)

    field_order = ["symbols"]

    def clean_symbols(self) -> Any:
        words = self.cleaned_data["symbols"]
        catalog = Catalog(words, clock.today(), by_series=self.case.regime == "series")
        live = self.case.appointments.filter(Appointment.LIVE, role__in=self.roles)
        held = set(live.values_list("symbol", flat=True))
        if missing := [word for word in words if held.isdisjoint(catalog.of([word]))]:
            raise ValidationError(f"The firm has no such appointment: {', '.join(missing)}.")
        return live.filter(symbol__in=list(catalog.of(words)))


class EvaluationForm(ActionForm):
    evaluation = Tick(
        "It loses them for its performance in an evaluation, and has had its hearing or missed it", required=False
    )

    def prepare(self) -> None:
        super().prepare()
        if not (self.rules.hearing.evaluation or self.rules.hearing.request_evaluation):
            self.drop("evaluation")


class RemovalForm(EvaluationForm, HeldForm, GroundsForm):
    barred_until = Day(
        "First day on which it may have them again", required=False, help_text="To suspend it from them."
    )

    def check(self, data: dict[str, Any]) -> None:
        until, most = data["barred_until"], self.rules.appointment.longest_bar
        if until and until <= clock.today():
            self.add_error("barred_until", "Choose a later day, or leave it blank.")
        elif until and most and until > add_months(clock.today(), most.months):
            self.add_error("barred_until", cited(f"The limit is {plural(most.months, 'month')}", most.rule) + ".")


class DecisionForm(ActionForm):
    leave_out = Symbols("Approve all but these", required=False)
    grounds = Paragraphs("Grounds for leaving them out", required=False)

    def check(self, data: dict[str, Any]) -> None:
        catalog = Catalog(data["leave_out"], clock.today())
        asked = set(self.case.symbols("requested"))
        if strange := [word for word in data["leave_out"] if asked.isdisjoint(catalog.of([word]))]:
            self.add_error("leave_out", f"Not in this request: {some(strange)}.")
        elif data["leave_out"] and not data["grounds"]:
            self.add_error("grounds", "Give the grounds.")
        else:
            data["leave_out"] = list(catalog.of(data["leave_out"]))


class LimitForm(ActionForm):
    classes = Classes("Classes")
    limit = forms.IntegerField(label="Most quoters in each", min_value=1, max_value=100_000)
    reason = Paragraphs("Reason", help_text="Every member reads this.")
    filing = Line("Rule filing", max_length=100, help_text="Its number at the SEC.")


class ZoneForm(ActionForm):
    posts = Choices("Posts")
    circumstances = Paragraphs("Special circumstances", required=False, help_text="For more posts, or posts apart.")

    def prepare(self) -> None:
        terms = ClassTerms.objects.filter(post__isnull=False).order_by("post", "option_class__root")
        posts: dict[int, list[str]] = {}
        for post, symbol in terms.values_list("post", "option_class__symbol"):
            posts.setdefault(post or 0, []).append(symbol)
        self.offer("posts", ((str(post), f"Post {post}: {some(symbols, 8)}") for post, symbols in posts.items()))

    def notes(self) -> list[str]:
        zone = self.rules.appointment.zone
        return [cited(f"A zone is up to {zone.most} posts next to each other", zone.rule) + "."] if zone else []

    def check(self, data: dict[str, Any]) -> None:
        data["posts"], zone = sorted(map(int, data["posts"])), self.rules.appointment.zone
        if zone and not rules.is_usual_zone(data["posts"], zone) and not data["circumstances"]:
            self.add_error("circumstances", f"{self.notes()[0]} Say why this one should be allowed.")

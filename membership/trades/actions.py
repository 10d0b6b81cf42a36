from dataclasses import asdict
from datetime import date
from typing import Any

from membership.trades import correcting, directory, forms
from membership.trades.models import (
    Classification,
    Correction,
    Exercise,
    ExerciseCorrection,
    OptionClass,
    Series,
    TradeFlag,
)
from membership.trades.queries import NAMED_LIKE_AN_INDEX, of_unknown_kind
from membership.trades.symbols import Osi, root_of
from portal.accounts.roles import StaffRole, staff
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.models import Counter
from portal.casework.refusals import Invalid, Refusal

KEEPER = staff(*directory.KEEPERS)


def _change(option_class: OptionClass, values: dict[str, Any]) -> list[str]:
    try:
        return directory.change(option_class, values)
    except ValueError as error:
        raise Invalid({"delisted_on": [str(error)]}) from None


@action(OptionClass, label="Add a class", by=KEEPER, form=forms.ClassForm, new=True)
def add_class(option_class: OptionClass, act: Act, *, symbol: str, **values: Any) -> None:
    """To add many, import a directory."""
    option_class.symbol, option_class.root = symbol, root_of(symbol)
    if other := OptionClass.objects.filter(root=option_class.root).first():
        raise Refusal("already_listed", f"{other} exists already.")
    directory.save_classes([(option_class, _change(option_class, values))], act)
    act.record("class.added", f"{option_class} added")


@action(OptionClass, label="Edit", by=KEEPER, form=forms.ClassChangeForm)
def edit(option_class: OptionClass, act: Act, **values: Any) -> None:
    """The timeline keeps the old values."""
    if changes := _change(option_class, values):
        directory.save_classes([(option_class, changes)], act)


@action(Classification, label="Set many classes", by=KEEPER, form=forms.ClassificationForm, new=True)
def classify(
    case: Classification,
    act: Act,
    *,
    symbols: list[OptionClass],
    the_rest: bool,
    kind: str,
    penny: bool | None,
    penny_from: date | None,
) -> None:
    """Set the kind, the penny program or both."""
    rest = of_unknown_kind().exclude(name__iregex=NAMED_LIKE_AN_INDEX) if the_rest else ()
    chosen = {each.root: each for each in (*symbols, *rest)}
    values = {
        name: value
        for name, value in (("kind", kind), ("penny", penny), ("penny_from", penny_from))
        if value not in ("", None)
    }
    edits = [(each, changes) for _, each in sorted(chosen.items()) if (changes := _change(each, values))]
    if not edits:
        raise Refusal("nothing_changed", "No class would change.")
    case.kind, case.penny, case.made_at, case.symbols = kind, penny, act.at, [each.symbol for each, _ in edits]
    case.save()
    act.record("classification.applied", str(case))
    directory.save_classes(edits, act)


@action(Series, label="Add a series", by=KEEPER, form=forms.SeriesForm, new=True)
def add_series(blank: Series, act: Act, *, symbol: Osi, option_class: str | None, **terms: Any) -> Series:
    """To add many, import them."""
    if other := Series.objects.filter(symbol=str(symbol)).first():
        raise Refusal("already_listed", f"{other} exists already.")
    roots, given = directory.Roots(), {name: value for name, value in terms.items() if value is not None}
    try:
        owner = roots.owner(symbol.root, option_class)
    except ValueError as error:
        raise Invalid({"option_class": [str(error)]}) from None
    if directory.needs_terms(symbol.root, owner) and given != terms:
        raise Invalid({name: [directory.NOT_STANDARD.format(symbol.root)] for name in terms if name not in given})
    roots.save()
    series = Series.objects.create(option_class=owner, symbol=str(symbol), added_on=act.day, **asdict(symbol), **given)
    act.on(series).record("series.added", f"{series} added")
    return series


@action(Series, label="Change the terms", by=KEEPER, form=forms.TermsForm)
def change_terms(series: Series, act: Act, **terms: Any) -> None:
    """The timeline keeps the old values."""
    if changes := directory.change(series, terms):
        directory.save_series([(series, changes)], act)


@action(Correction, label="Correct a trade", by=staff(StaffRole.MARKET_CONTROL), form=forms.CorrectionForm, new=True)
def correct_trade(blank: Correction, act: Act, *, outcome: str, **details: Any) -> Correction:
    """Both firms and the trading system are told, and billing follows. The trade as it was sent is kept."""
    return correcting.correct(act, **details)


@action(
    ExerciseCorrection,
    label="Correct an exercise",
    by=staff(StaffRole.MARKET_CONTROL),
    form=forms.ExerciseCorrectionForm,
    new=True,
)
def correct_exercise(
    made: ExerciseCorrection, act: Act, *, source_id: str, size: int | None, role: str, reason: str
) -> None:
    """The firm is told, and billing follows. The exercise as it was sent is kept."""
    sent = Exercise.objects.get(source_id=source_id)
    before = sent.corrections.order_by("pk").last() or sent
    made.size, made.role = before.size if size is None else size, role or before.role
    if (made.size, made.role) == (before.size, before.role):
        raise Refusal("nothing_changed", f"Exercise {source_id} stands like that already.")
    made.firm, made.exercise, made.reason, made.made_at = sent.firm, sent, reason, act.at
    made.reference = Counter.reference("COR")
    made.save()
    outcome = f"corrected to {made.size:,} {made.role}" if made.size else "cancelled"
    data: dict[str, Any] = {"source_id": source_id, "size": made.size, "role": made.role, "reason": reason}
    act.record("exercise.corrected", f"Exercise {source_id} {outcome}", notify=made.parties, **data)


@action(
    TradeFlag,
    label="Record the review",
    by=staff(StaffRole.REGULATION),
    when={TradeFlag.State.OPEN},
    form=forms.ReviewForm,
    final=True,
)
def review(flag: TradeFlag, act: Act, *, outcome: str) -> None:
    """The firm is not told. Any further such trades raise a new flag."""
    flag.state = TradeFlag.State.REVIEWED
    flag.save()
    act.close_tasks()
    act.record("trade_flag.reviewed", f"{flag} reviewed", rule=flag.rule, audience=(), outcome=outcome)

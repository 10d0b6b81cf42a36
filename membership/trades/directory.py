"""Changes to classes and series. An action and an import go through the same checks, and leave the same events."""

from collections.abc import Sequence
from datetime import date
from string import digits
from typing import Any

from membership.trades.models import Kind, OptionClass, OtherRoot, Revision, Series
from membership.trades.queries import of_unknown_kind
from portal import clock, wording
from portal.accounts.roles import StaffRole
from portal.casework.act import Act
from portal.casework.models import Task
from portal.rulebook.base import plural

KEEPERS = (StaffRole.MARKET_CONTROL, StaffRole.FINANCE)
CLASS_FIELDS = ["name", "kind", "penny", "penny_turns", "listed_on", "delisted_on"]
SERIES_FIELDS = ["multiplier", "adjusted"]
MOST_MULTIPLIER = 1_000_000
REPEATED = "It repeats an earlier row."
SAME_SYMBOL = "This is the same symbol as in row {}."
NOT_STANDARD = "{} is not a standard root. Give its multiplier, and say whether it is adjusted."
KINDS_TASK = "class_kinds"

# A row, and what has changed in it, in words.
Edit = tuple[Any, list[str]]


def change(row: OptionClass | Series, values: dict[str, Any]) -> list[str]:
    """Set these values without saving. Raises ValueError if they do not fit together."""

    def words(name: str) -> str:
        value = getattr(row, name)
        return wording.words(Kind(value).label if name == "kind" else value) or "blank"

    changes, values = [], dict(values)
    since = values.pop("penny_from", None) or clock.today()
    # What a class was before its kind was known has never been billed, so its first description holds throughout.
    if isinstance(row, OptionClass) and "penny" in values and (row.penny_turns or row.kind != Kind.UNKNOWN):
        was = row.penny, row.penny_turns
        row.set_penny(values.pop("penny"), since)
        if was != (row.penny, row.penny_turns):
            changes.append(f"{'in' if row.penny else 'outside'} the penny program from {wording.day(since)}")
            _revised(row, since)
    for name, value in values.items():
        if getattr(row, name) != value:
            before = words(name)
            if name == "multiplier" or (name == "kind" and row.kind != Kind.UNKNOWN):  # type: ignore[union-attr]
                _revised(row, date.min)
            setattr(row, name, value)
            changes.append(f"{row._meta.get_field(name).verbose_name} from {before} to {words(name)}")  # type: ignore[union-attr]
    if isinstance(row, OptionClass) and row.listed_on and row.delisted_on and row.delisted_on <= row.listed_on:
        raise ValueError("A class must be listed before the day on which it is delisted.")
    return changes


def _revised(row: Any, since: date) -> None:
    row.revised_since = min(since, getattr(row, "revised_since", since))


def save_classes(edits: Sequence[Edit], act: Act) -> None:
    _save(OptionClass, "class", CLASS_FIELDS, edits, act)
    waiting = Task.objects.filter(key=KINDS_TASK, closed_at=None)
    if not (unknown := of_unknown_kind().count()):
        waiting.update(closed_at=act.at)
    elif not waiting.update(title=(title := f"Set the class kind of {plural(unknown, 'symbol')}")):
        act.open_task(KINDS_TASK, title, role=StaffRole.MARKET_CONTROL)


def save_series(edits: Sequence[Edit], act: Act) -> None:
    _save(Series, "series", SERIES_FIELDS, edits, act)


def _save(model: Any, noun: str, fields: list[str], edits: Sequence[Edit], act: Act) -> None:
    edited = [(row, changes) for row, changes in edits if row.pk]
    model.objects.bulk_create([row for row, _ in edits if not row.pk], batch_size=1000)
    model.objects.bulk_create(
        [row for row, _ in edited], batch_size=1000, update_conflicts=True, unique_fields=["id"], update_fields=fields
    )
    if days := [row.revised_since for row, _ in edited if hasattr(row, "revised_since")]:
        Revision.objects.create(since=min(days))
    act.record_each(f"{noun}.edited", [(row, f"{row}: {', '.join(changes)}") for row, changes in edited])


def needs_terms(root: str, owner: OptionClass) -> bool:
    """A digit after the root marks an adjusted or a mini option, which the usual terms would misprice."""
    return root[-1].isdigit() and root.lstrip(digits) != owner.root


class Roots:
    """Which class each root belongs to. A class can have several, such as XYZ1 after a merger, or XYZW for weeklies."""

    def __init__(self) -> None:
        self.classes = {each.root: each for each in OptionClass.objects.only("symbol", "root")}
        by_id = {each.pk: each for each in self.classes.values()}
        others = OtherRoot.objects.values_list("root", "option_class")
        self.owners = self.classes | {root: by_id[pk] for root, pk in others}
        self.on_file = set(self.owners)

    def owner(self, root: str, named: str | None) -> OptionClass:
        if named and named not in self.classes:
            raise ValueError(f"There is no class {named}. Add or import it first.")
        plain = root.lstrip(digits)  # a FLEX root is a digit before another root
        likely = self.classes[named] if named else self.owners.get(plain) or self.classes.get(plain.rstrip(digits))
        owner = self.owners.get(root) or likely
        if not owner:
            raise ValueError(f"No class has the root {root}. Add the class, or name the one that it belongs to.")
        if named and owner.root != named:
            raise ValueError(f"The root {root} belongs to class {owner.symbol}.")
        return self.owners.setdefault(root, owner)

    def save(self) -> None:
        """Those that have been given their class since it was read."""
        new = sorted(self.owners.keys() - self.on_file)
        OtherRoot.objects.bulk_create(OtherRoot(root=root, option_class=self.owners[root]) for root in new)

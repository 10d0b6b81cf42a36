"""What an app says so that a hearing can change its kind of matter."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from appeals.hearings.models import Decision
from portal.casework import pdf
from portal.casework.act import Act
from portal.records import Case
from portal.rulebook.clocks import Clock
from portal.rulebook.schema import Rules
from registration.people.models import Person

AFFIRM, REVERSE, CONDITION, AMOUNT = "affirm", "reverse", "condition", "amount"
USUAL = {AFFIRM: "The exchange's decision stands", REVERSE: "The exchange's decision is reversed"}
WITH_CONDITIONS = {CONDITION: "The exchange's decision gives way to the panel's conditions"}


@dataclass(frozen=True)
class Relief:
    """A final decision that is not simply to affirm."""

    decision: Decision
    outcome: str
    reason: str
    items: list[str]
    conditions: str = ""
    amount: Decimal | None = None


@dataclass(frozen=True)
class Remedy:
    """Each function takes the matter first. `change` raises a `Refusal` if the relief cannot be given as things are."""

    change: Callable[[Any, Act, Relief], None]
    outcomes: Callable[[Any], dict[str, str]] = lambda matter: {}  # beside, or in place of, the usual two
    check_amount: Callable[[Any, list[str], Decimal], None] = lambda *_: None  # it raises ValueError with the reason
    query_amount: Callable[[Any, list[str], Decimal], str] = lambda *_: ""  # why it must be confirmed, if it must
    # When an appeal is filed (true), and when it is withdrawn with time left (false). It answers whether that stays it.
    appealed: Callable[[Any, Act, bool], bool | None] = lambda *_: None
    stands: Callable[[Any, Act, Decision], None] = lambda *_: None  # once the decision is final as it was made
    in_person: bool = False  # the matter's person is served too, and may appeal
    item: str = ""  # what its letters' items are called, if a firm can choose among them
    # Where parties must not see each other's papers: what goes into the record in their place, on the items appealed.
    extract: Callable[[Any, list[str]], list[pdf.Section]] | None = None
    has_buttons: bool = False  # its own actions accept and appeal it
    submissions: Callable[[Rules], Clock | None] = lambda rules: None  # the record closes, from the panel's selection


REMEDIES: dict[str, Remedy] = {}  # by the matter's route


def remedy(model: type[Case], **terms: Any) -> Callable[[Callable[[Any, Act, Relief], None]], Any]:
    """Declare what a hearing's relief does to a kind of matter."""

    def declare(change: Callable[[Any, Act, Relief], None]) -> Any:
        REMEDIES[model.route] = Remedy(change, **terms)
        return change

    return declare


def person_in(matter: Case) -> Person | None:
    return matter if isinstance(matter, Person) else getattr(matter, "person", None)


def conditions(matter: Any) -> dict[str, str]:
    return WITH_CONDITIONS


class Overtaken(Exception):
    """The matter has moved on since the decision, and nothing of it is left to undo."""


def as_it_was_left(matter: Case, relief: Relief) -> None:
    """A second suspension is not lifted because the first is reversed."""
    decision = relief.decision
    later = Decision.of(matter).filter(firm=decision.firm_id, kind=decision.kind, pk__gt=decision.pk)
    if matter.state != decision.kind or later.exists():
        raise Overtaken

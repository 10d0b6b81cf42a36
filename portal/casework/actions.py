"""Each thing that a person can do is declared once with `@action`. All three doors run that declaration."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from inspect import getdoc
from types import NoneType
from typing import Any, get_args

from django.db import transaction

from portal import clock
from portal.accounts.models import User
from portal.accounts.roles import Who
from portal.casework import deadlines, locks
from portal.casework.act import Act
from portal.casework.forms import ActionForm
from portal.casework.refusals import Invalid, NotAllowed, Refusal
from portal.prepared import together
from portal.records import Case
from portal.rows import refreshing

_declared: dict[type[Case], list["Action"]] = defaultdict(list)


@dataclass(frozen=True)
class Action:
    model: type[Case]
    function: Callable[..., Case | None]
    label: str
    by: Who
    when: Collection[str] | None
    only_if: Callable[[Any], bool] | None
    form: type[ActionForm]
    new: bool
    final: bool
    button: bool
    unless: Callable[[Any, User], Refusal | None] | None

    @cached_property
    def name(self) -> str:
        return self.function.__name__.strip("_").replace("_", "-")

    @property
    def description(self) -> str:
        return " ".join((getdoc(self.function) or "").split())

    @property
    def leads_to(self) -> list[type[Case]]:
        """The kinds of case that can be shown next, as its function's annotation says."""
        returned = self.function.__annotations__["return"]
        return [self.model if each in (None, NoneType) else each for each in get_args(returned) or [returned]]

    def blank_case(self, user: User) -> Case:
        """The unsaved case that a `new` action starts from."""
        return self.model.blank_for(user)

    def objection(self, case: Case, user: User) -> Refusal | None:
        """Why this user cannot take the action now. It makes no query, since lists ask it of every row."""
        if user.only_reads or not self.by.allows(user, case):
            return NotAllowed("not_allowed", f"“{self.label}” is for {self.by.description}.")
        if self.when is not None and case.state not in self.when:
            return Refusal("wrong_state", f"“{self.label}” is not possible while the status is “{case.status}”.")
        if self.only_if and not self.only_if(case):
            return Refusal("not_applicable", f"“{self.label}” does not apply to this case as it stands.")
        return self.unless(case, user) if self.unless else None

    def run(self, case: Case | None, user: User, data: Any = None, files: Any = None) -> Act:
        """Lock, authorize, check, change, record, commit. The act's `case` is the one to show next."""
        case = case or self.blank_case(user)
        with acting(case, user) as act:
            if refusal := self.objection(case, user):
                raise refusal
            form = self.form({} if data is None else data, files, case=case, user=user, rules=act.rules)
            if not form.is_valid():
                raise Invalid({path: messages for path, _, _, messages in form.faults()}, form)
            act.case = self.function(case, act, **form.cleaned_data) or case
        return act


def action(
    model: type[Case],
    *,
    label: str,
    by: Who,
    when: Collection[str] | None = None,
    only_if: Callable[[Any], bool] | None = None,
    form: type[ActionForm] = ActionForm,
    new: bool = False,
    final: bool = False,
    button: bool = True,
    guest: bool = False,
    unless: Callable[[Any, User], Refusal | None] | None = None,
) -> Callable[[Callable[..., Case | None]], Action]:
    """Declare an action. Its docstring is shown to whoever is about to take it.

    `new` makes a case instead of changing one. `final` warns that it cannot be undone. With `button=False` the
    case page offers no button, because a page made for the action leads to it. A `guest` action is for someone
    who holds a link and has no account, so only its own page runs it. `unless` gives a refusal that depends on
    who asks, and like `only_if` makes no query.
    """

    def declare(function: Callable[..., Case | None]) -> Action:
        declared = Action(model, function, label, by, when, only_if, form, new, final, button, unless)
        if not guest:
            _declared[model].append(declared)
        return declared

    return declare


def actions_of(model: type[Case]) -> list[Action]:
    return [each for base in model.__mro__ for each in _declared.get(base, ()) if not each.new]


def creator_of(model: type[Case]) -> Action | None:
    return next((each for each in _declared.get(model, ()) if each.new), None)


def open_to(user: User, case: Case) -> list[Action]:
    likely = (each for each in actions_of(type(case)) if each.when is None or case.state in each.when)
    return [each for each in likely if each.by.allows(user, case) and not each.objection(case, user)]


@contextmanager
def acting(case: Case, user: User | None, *, reading: bool = False) -> Iterator[Act]:
    """Hold a freshly read case in a transaction, with every deadline that passed before now already enforced.

    A deadline that could not be enforced stops whoever would change its case, but not someone who is only `reading`.
    """
    parties = case.parties
    while True:
        with transaction.atomic():
            received = locks.enter(parties)
            _, overdue, *_ = together(
                locks.for_an_action(parties),
                deadlines.overdue(parties, received),
                *(refreshing(row) for row in (case, user) if row and row.pk),
            )
            if not any(not deadline.failure for deadline in overdue):
                if not reading and any(deadline.case_id == case.public_id for deadline in overdue):
                    raise Refusal("deadline_failed", "A deadline on this case could not be enforced. Staff can see it.")
                act = Act(case, user, received, clock.now())
                yield act
                if act.changes_a_firm:
                    act.settle(parties)
                return
            # Let go first: a filing received in time may be waiting, and it goes before the deadline.
            transaction.set_rollback(True)
        for deadline in overdue:
            deadlines.attend(deadline, wait=True)

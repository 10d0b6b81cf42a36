"""Each thing that a person can do is declared once with `@action`. All three doors run that declaration."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import cached_property
from inspect import getdoc
from types import NoneType
from typing import Any, get_args

from portal.accounts.models import User
from portal.accounts.roles import Who
from portal.casework import documents, jobs, locks, waiting
from portal.casework.act import Act
from portal.casework.entering import acting
from portal.casework.fields import Nested, Words
from portal.casework.forms import ActionForm
from portal.casework.models import Job
from portal.casework.refusals import Invalid, NotAllowed, Refusal
from portal.records import Case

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
    starts_a_job: bool = False
    effect: Callable[[Any], str] | None = None

    @cached_property
    def name(self) -> str:
        return self.function.__name__.strip("_").replace("_", "-")

    @property
    def description(self) -> str:
        return " ".join((getdoc(self.function) or "").split())

    @cached_property
    def is_short(self) -> bool:
        """Its form fits in a dialog."""
        fields = [each for each in self.form.base_fields.values() if not each.widget.is_hidden]
        return len(fields) <= 4 and not self.form.page and not any(isinstance(each, Nested | Words) for each in fields)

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
        """Lock, authorize, check, change, record, commit. The act's `case` is the one to show next.

        Any job that the action starts is then seen through.
        """
        act = self.begin(case, user, data, files, waits=lambda job: True)
        if act.job:
            jobs.see_through(act.job)
            act.case.refresh_from_db()
        return act

    def begin(self, case: Case | None, user: User, data: Any, files: Any, *, waits: Callable[[Job], bool]) -> Act:
        """The same without the job. If the caller `waits` for that, it is claimed, and no worker takes it."""
        case = case or self.blank_case(user)
        with _examined(files, case, allowed=bool(files) and not self.objection(case, user)), acting(case, user) as act:
            if refusal := self.objection(case, user):
                raise refusal
            form = self.form({} if data is None else data, files, case=case, user=user, rules=act.rules)
            if not form.is_valid():
                raise Invalid({path: messages for path, _, _, messages in form.faults()}, form)
            act.case = self.function(case, act, **form.cleaned_data) or case
            if act.job and waits(act.job):
                jobs.claim(act.job)
        return act


@contextmanager
def _examined(files: Any, case: Case, *, allowed: bool) -> Iterator[None]:
    """Files are checked and encrypted before any lock is taken. A request keeps its place in line meanwhile."""
    in_line = allowed and waiting.limit() and not case.apart
    with locks.holding_tickets(case.parties, waiting.received()) if in_line else nullcontext():
        if allowed:
            documents.examine(files, packed=case.packs_uploads)
        yield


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
    starts_a_job: bool = False,
    effect: Callable[[Any], str] | None = None,
) -> Callable[[Callable[..., Case | None]], Action]:
    """Declare an action. Its docstring is shown to whoever is about to take it.

    `new` makes a case instead of changing one. `final` warns that it cannot be undone. With `button=False` the
    case page offers no button, because a page made for the action leads to it. A `guest` action is for someone
    who holds a link and has no account, so only its own page runs it. `unless` gives a refusal that depends on
    who asks, and like `only_if` makes no query. One that `starts_a_job` sets `act.job`. Given the case, `effect`
    says what will follow, for whom and from when, to someone who is about to confirm.
    """

    def declare(function: Callable[..., Case | None]) -> Action:
        declared = Action(
            model, function, label, by, when, only_if, form, new, final, button, unless, starts_a_job, effect
        )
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

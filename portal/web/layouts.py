"""How each kind of case is shown: its steps, its main actions, and what its tasks ask. Declared once, in `views`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from portal.accounts.models import User
from portal.records import Case, Record


@dataclass
class Item:
    """A line of a to-do list."""

    title: str
    detail: str
    address: str
    button: str = "Open"
    rule: str = ""
    due_at: datetime | None = None
    overdue: bool = False
    urgent: bool = False
    group: str = "Today"
    action: str = ""  # its button opens this one's dialog on arrival
    stands_for: int = 1


@dataclass(frozen=True)
class Prompt:
    """How a task reads in a to-do list. With no `title`, it is the task's own, up to its first colon or full stop."""

    button: str
    action: str = ""  # its dialog opens with the case's page
    title: str = ""
    page: str = ""  # the name of the address at which it is done, if not the case's
    group: str = ""  # where it belongs, if not with its case
    clock: str = ""  # for a task on the firm itself, whose clocks are unrelated: the kind of deadline that it has
    # Given all such tasks or deadlines with their lines, it returns the lines to show, with more said.
    refine: Callable[[Sequence[tuple[Any, Item]]], Iterable[Item]] | None = None


@dataclass(frozen=True)
class Remedy:
    """The button beside a check that is not met. It leads `to` an action's name, or to a record or address found."""

    button: str
    to: str | Callable[[Any], Record | type[Record] | str | None]


@dataclass(frozen=True)
class Layout:
    # Each step, with the states in which the case is at it, as in {"Asked": "", "Decision": "submitted", ...}.
    steps: Mapping[str, str] = field(default_factory=dict)
    step_of: Callable[[Any], str] | None = None  # names the step, where the state alone does not say
    dates: Mapping[str, str] = field(default_factory=dict)  # of a step, the attribute that says when it was done
    headline: Callable[[Any], str] = str
    facts_aside: bool = False  # its checks or panels matter more, so its facts go in the narrow column
    main: tuple[str, ...] = ()  # the first of these that is open is the page's main action
    by_turns: bool = False  # its main actions come and go, so one that is blocked is not shown as the next step
    goes_on: Callable[[Any, User], tuple[str, str] | None] | None = None  # or else this link, as into a long form
    beside: tuple[str, ...] = ()  # the first of these that is open stands beside it
    templates: Mapping[str, str] = field(default_factory=dict)  # by an action's name, a page made for it
    checked: tuple[str, ...] = ()  # the actions that insist on the case's checks
    waivable: tuple[str, ...] = ()  # the checks that such an action's own form can set aside
    remedies: Mapping[str, Remedy] = field(default_factory=dict)  # by the check's code, and "" for any other
    prompts: Mapping[str, Prompt] = field(default_factory=dict)  # by a task's key up to any space, or a deadline's kind
    awaited: tuple[str, ...] = ()  # the staff's tasks that the firm may know it is waiting for
    bulk: tuple[str, ...] = ()  # the actions that its list offers for many rows. Repeating one must do no harm


PLAIN, PLAIN_PROMPT = Layout(), Prompt("Open")
LAYOUTS: dict[str, Layout] = {}  # by route


def lay_out(model: type[Case], layout: Layout) -> None:
    LAYOUTS[model.route] = layout


def layout_of(route: str) -> Layout:
    return LAYOUTS.get(route, PLAIN)


def prompt(model: type[Case], key: str, asked: Prompt) -> None:
    """For a higher app's task on a lower app's case. A deadline's kind is a key too."""
    _added[model.route, key] = asked


_added: dict[tuple[str, str], Prompt] = {}


def prompt_of(route: str, key: str) -> Prompt:
    word = key.replace(":", " ").partition(" ")[0]
    return _added.get((route, word)) or layout_of(route).prompts.get(word, PLAIN_PROMPT)

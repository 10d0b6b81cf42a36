"""The rulebook's checks on a case. Any app may add its own to any kind of case."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from django.db import models

from portal.accounts.models import User
from portal.casework.refusals import Refusal
from portal.citations import citation
from portal.clock import now, rules_in_force
from portal.records import Case
from portal.rulebook.schema import Rules


class Weight(models.TextChoices):
    REQUIRED = "required"  # the rule leaves no choice
    DISCRETIONARY = "discretionary"  # the exchange may refuse
    INFORMATIVE = "informative"


@dataclass(frozen=True)
class Check:
    code: str
    label: str
    met: bool
    detail: str
    rule: str
    weight: Weight = Weight.REQUIRED

    @property
    def blocks(self) -> bool:
        return not self.met and self.weight == Weight.REQUIRED

    def describe(self) -> str:
        return f"{'Met' if self.met else 'Not met'}: {self.label} ({citation(self.rule)}). {self.detail}"


Requirement = Callable[[Any, Rules, datetime], Iterable[Check]]
_requirements: dict[type[Case], list[tuple[Requirement, bool]]] = defaultdict(list)


# The app that grants exemptions is higher than those whose requirements they satisfy.
exemptions_held: list[Callable[[list[str], int, datetime], str]] = []


def requirement(model: type[Case], *, staff_only: bool = False) -> Callable[[Requirement], Requirement]:
    def register(function: Requirement) -> Requirement:
        _requirements[model].append((function, staff_only))
        return function

    return register


def checks_on(case: Case, at: datetime | None = None, *, seen_by: User | None = None) -> list[Check]:
    at = at or now()
    rules, everything = rules_in_force(at), seen_by is None or seen_by.is_staff
    functions = [function for function, hidden in _requirements.get(type(case), ()) if everything or not hidden]
    checks = [check for function in functions for check in function(case, rules, at)]
    return allowing_for_exemptions(checks, getattr(case, "firm_id", None), at)


def exemption_from(name: str, firm_id: int | None, at: datetime) -> str:
    """The exemption that satisfies a requirement, in words, if the firm held one. `name` is as in the rulebook."""
    keys = [key for key, each in rules_in_force(at).exemptible.items() if name in each.satisfies]
    return next(filter(None, (held(keys, firm_id, at) for held in exemptions_held)), "") if keys and firm_id else ""


def allowing_for_exemptions(checks: Iterable[Check], firm_id: int | None, at: datetime) -> list[Check]:
    return [
        replace(check, met=True, detail=words)
        if not check.met and (words := exemption_from(f"checks.{check.code}", firm_id, at))
        else check
        for check in checks
    ]


def insist(checks: Iterable[Check]) -> None:
    """Refuse unless every required check is met. The refusal cites the first that is not, and lists them all."""
    if unmet := [check for check in checks if check.blocks]:
        first = unmet[0]
        errors = {check.code: [f"{check.label}: {check.detail}"] for check in unmet}
        raise Refusal(first.code, f"{first.label}: {first.detail}", rule=first.rule, errors=errors)

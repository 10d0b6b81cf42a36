from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from membership.applications.models import Application
from portal.casework.requirements import Check, Weight, requirement
from portal.rulebook.schema import Rules
from registration.disqualification.models import Disqualification
from registration.qualifications.models import Registration, Representative


@requirement(Registration)
def nothing_undecided(registration: Registration, rules: Rules, at: datetime) -> Iterator[Check]:
    """Everyone at the firm can read a registration, so this does not say what the matter is."""
    if registration.state == Registration.State.PENDING:
        person = registration.person
        undecided = person.disqualifications.filter(state__in=Disqualification.UNDECIDED)
        if undecided.exists() or Disqualification.unanswered_for(person).exists():
            detail = "Another case about this person stands in the way. The firm's compliance users can see it."
            yield Check("regulatory_review", "Regulatory review", False, detail, rules.disqualification.decision.rule)


def _for_the_approver(cases: Any, rules: Rules) -> Iterator[Check]:
    for case in cases.filter(state__in=Disqualification.UNDECIDED):
        detail, rule = f"{case}: {case.status.lower()}.", rules.disqualification.decision.rule
        yield Check(
            "open_disqualification", "No open statutory disqualification", False, detail, rule, Weight.DISCRETIONARY
        )


@requirement(Application, staff_only=True)
def of_the_applicant(application: Application, rules: Rules, at: datetime) -> Iterable[Check]:
    return (
        _for_the_approver(application.firm.disqualifications, rules) if application.state in Application.PENDING else ()
    )


@requirement(Representative, staff_only=True)
def of_the_trader(case: Representative, rules: Rules, at: datetime) -> Iterable[Check]:
    return _for_the_approver(case.person.disqualifications, rules) if case.state in Representative.LIVE else ()

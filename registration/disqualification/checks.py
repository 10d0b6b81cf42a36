from collections.abc import Iterator
from datetime import datetime

from portal.casework.requirements import Check, requirement
from portal.rulebook.schema import Rules
from registration.disqualification.models import Disqualification
from registration.qualifications.models import Registration

State = Disqualification.State


@requirement(Registration)
def nothing_undecided(registration: Registration, rules: Rules, at: datetime) -> Iterator[Check]:
    """Everyone at the firm can read a registration, so this does not say what the matter is."""
    if registration.state == Registration.State.PENDING:
        cases = registration.person.disqualifications.order_by("pk")
        decided = cases.filter(state__in=[State.PERMITTED, State.DISCONTINUED]).last()
        if cases.filter(state__in=Disqualification.UNDECIDED).exists() or (
            decided and decided.state == State.DISCONTINUED
        ):
            detail = "Another case about this person stands in the way. The firm's compliance users can see it."
            yield Check("regulatory_review", "Regulatory review", False, detail, rules.disqualification.decision.rule)

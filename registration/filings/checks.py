from collections.abc import Iterator
from datetime import datetime

from membership.standing.models import Resignation
from portal.casework.requirements import Check, requirement
from portal.rulebook.schema import Rules
from registration.filings.models import U5


@requirement(Resignation)
def no_u5_owed(resignation: Resignation, rules: Rules, at: datetime) -> Iterator[Check]:
    if resignation.state == Resignation.State.OPEN:
        owed = ", ".join(
            U5.objects.filter(firm=resignation.firm, state__in=U5.OWED).values_list("reference", flat=True)
        )
        detail = f"Still open: {owed}." if owed else "Nothing is open."
        yield Check("u5_owed", "Forms U5 are filed", not owed, detail, rules.standing.resignation.rule)

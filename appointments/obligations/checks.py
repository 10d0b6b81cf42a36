from collections.abc import Iterator
from datetime import datetime

from appointments.leads.models import Allocation, Candidacy
from appointments.makers.models import MarketMaker
from appointments.obligations import equity, idleness  # noqa: F401 (importing idleness registers it)
from portal.casework.requirements import Check, Weight, requirement
from portal.rulebook.schema import Rules


@requirement(Allocation)
@requirement(Candidacy)
@requirement(MarketMaker)
def has_the_equity(case: MarketMaker | Candidacy | Allocation, rules: Rules, at: datetime) -> Iterator[Check]:
    """With the classes in question, before anyone commits to them."""
    if case.state in ("applied", "offered"):
        maker, more = (case, 0) if isinstance(case, MarketMaker) else (case.maker, len(case.symbols))
        for need in equity.needs(maker, rules, more_led=more):
            yield Check("equity", need.terms.title, need.met, need.arithmetic, need.terms.rule, Weight.INFORMATIVE)

"""What must hold before a draft schedule is proposed."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime

from membership.billing.coverage import TooIntricate, coverage
from membership.billing.models import Fee, FeeSchedule
from membership.billing.schedule import FIRST_MATCH, Terms
from portal.casework.requirements import Check, Weight, requirement
from portal.rulebook.schema import Rules
from portal.wording import some

Kind = Fee.Kind
MOST_GAPS = 5


@requirement(FeeSchedule, staff_only=True)
def to_propose(draft: FeeSchedule, rules: Rules, at: datetime) -> Iterator[Check]:
    if draft.state not in FeeSchedule.OPEN:
        return
    terms, rule = Terms([Fee.of_line(line, pk=line["id"]) for line in draft.lines]), rules.invoice.fees.rule
    try:
        found = {kind: coverage([fee.conditions for fee in terms.of(kind)]) for kind in FIRST_MATCH}
    except TooIntricate:
        detail = "Its conditions cut trading into too many cases to check. Join some lines."
        yield Check("gap", "Every trade has a fee code", False, detail, rule)
        return
    gaps = found[Kind.CONTRACT].gaps
    more = f"; and {len(gaps) - MOST_GAPS:,} more" if gaps[MOST_GAPS:] else ""
    detail = f"No code is for: {'; '.join(gaps[:MOST_GAPS])}{more}. A last code with no conditions takes all the rest."
    yield Check("gap", "Every trade has a fee code", not gaps, detail if gaps else "There is no gap.", rule)

    dead = [terms.of(kind)[place].name for kind, each in found.items() for place in each.never_match]
    detail = f"Earlier lines leave nothing to: {some(dead, 10)}." if dead else "Each has trades that reach it."
    yield Check("never_matches", "Every line can match", not dead, detail, rule, Weight.DISCRETIONARY)

    faults = list(_faults(terms))
    detail = " ".join(faults[:10]) or "Every code and tier that a line names is there, once."
    yield Check("references", "The lines fit together", not faults, detail, rule)

    usual = (Kind.APPLICATION, Kind.REGISTRATION, Kind.PORT, Kind.PACKET)
    lacking = [kind.label for kind in usual if not terms.flat(kind)]
    lacking += [
        f"{Kind.PERMIT.label} for {each.title}"
        for key, each in rules.capacities.items()
        if not terms.flat(Kind.PERMIT, key)
    ]
    detail = f"Add, even if it is zero: {some(lacking)}." if lacking else "Each has an amount."
    yield Check("no_fee", "Applications, people, permits and ports have a fee", not lacking, detail, rule)


def _faults(terms: Terms) -> Iterator[str]:
    codes, tiers = {fee.code for fee in terms.of(Kind.CONTRACT)}, {fee.code for fee in terms.of(Kind.TIER)}
    with_surcharges = codes | {fee.code for fee in terms.of(Kind.SURCHARGE)}
    for fee in terms.fees:
        known = codes if fee.kind == Kind.SURCHARGE else with_surcharges
        yield from (f"{fee.code} names {each}, which is no fee code." for each in fee.applies_to if each not in known)
        yield from (f"{fee.code} needs tier {each}, which has no test." for each in fee.needs if each not in tiers)
    capped = Counter(code for fee in terms.of(Kind.CAP) for code in fee.applies_to)
    yield from (f"{code} is under two caps." for code, count in capped.items() if count > 1)
    flat = Counter(
        fee.code or fee.name for fee in terms.of(Kind.APPLICATION, Kind.REGISTRATION, *Fee.MONTHLY, Kind.CREDIT)
    )
    yield from (f"“{name}” is there twice." for name, count in flat.items() if count > 1)

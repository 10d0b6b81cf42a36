"""What must hold before a draft schedule is proposed."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from functools import cache

from membership.billing.coverage import Coverage, TooIntricate, coverage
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
        found = {kind: _coverage(terms, kind) for kind in FIRST_MATCH}
    except TooIntricate:
        detail = "Its conditions cut trading into too many cases to check. Join some lines."
        yield Check("gap", "Every trade has a fee code", False, detail, rule)
        return
    gaps = found[Kind.CONTRACT].gaps
    more = f"; and {len(gaps) - MOST_GAPS:,} more" if gaps[MOST_GAPS:] else ""
    detail = f"No code is for: {'; '.join(gaps[:MOST_GAPS])}{more}. A last code with no conditions takes all the rest."
    yield Check("gap", "Every trade has a fee code", not gaps, detail if gaps else "There is no gap.", rule)

    dead = {
        "Earlier lines leave nothing to": [
            terms.of(kind)[place] for kind, each in found.items() for place in each.never_match
        ],
        "No trade under its codes meets the conditions of": [
            terms.of(Kind.SURCHARGE)[place] for place in found[Kind.CONTRACT].never_added
        ],
        "The last tier rate reached applies, so list higher tiers last. One further down always beats": list(
            _beaten_tier_rates(terms)
        ),
    }
    said = [f"{why}: {some([fee.name for fee in fees], 10)}." for why, fees in dead.items() if fees]
    detail = " ".join(said) or "Each has trades that reach it."
    yield Check("never_matches", "Every line can match", not said, detail, rule, Weight.DISCRETIONARY)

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


def _coverage(terms: Terms, kind: str) -> Coverage:
    lines = terms.of(kind)
    on_top = [
        (each.conditions, {place for place, fee in enumerate(lines) if fee.code in (each.applies_to or [fee.code])})
        for each in terms.of(Kind.SURCHARGE)
        if kind == Kind.CONTRACT
    ]
    return coverage([fee.conditions for fee in lines], on_top)


def _beaten_tier_rates(terms: Terms) -> Iterator[Fee]:
    """Those whose tiers cannot be reached without also reaching the tiers of a later rate on the same codes."""
    tests: dict[str, list[Fee]] = defaultdict(list)
    for test in terms.of(Kind.TIER):
        tests[test.code].append(test)

    def counts(test: Fee) -> tuple[object, ...]:
        return test.conditions, *map(test.line.get, ("measure", "industry_total", "full_days"))

    def is_as_hard(test: Fee, other: Fee) -> bool:
        return counts(test) == counts(other) and Decimal(test.line["at_least"]) >= Decimal(other.line["at_least"])

    @cache
    def brings(tier: str, other: str) -> bool:
        return bool(tests[tier]) and all(any(is_as_hard(own, each) for each in tests[other]) for own in tests[tier])

    def beats(later: Fee, rate: Fee, code: str) -> bool:
        return code in later.applies_to and all(any(brings(own, each) for own in rate.needs) for each in later.needs)

    rates = terms.of(Kind.TIER_RATE)
    for place, rate in enumerate(rates, 1):
        if all(any(beats(later, rate, code) for later in rates[place:]) for code in rate.applies_to):
            yield rate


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
    surcharges = terms.of(Kind.SURCHARGE)
    yield from (
        f"Surcharge {fee.code} is there twice, and would be charged twice."
        for place, fee in enumerate(surcharges)
        if any(each.code == fee.code and each.scope == fee.scope for each in surcharges[:place])
    )
    yield from (f"“{name}” is there twice." for name, count in flat.items() if count > 1)

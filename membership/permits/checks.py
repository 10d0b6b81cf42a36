from collections.abc import Iterator
from datetime import datetime

from membership.members.queries import ADMITTED, affiliate_group
from membership.members.rules import Answers
from membership.permits.models import Permit, PermitRequest, Posting, Transfer
from portal import wording
from portal.accounts.models import Firm
from portal.casework.requirements import Check, Weight, requirement
from portal.rulebook.schema import Rules


def cap_check(
    rules: Rules, firm: Firm, answers: Answers | None = None, *, issued: int = 0, moved_from: int | None = None
) -> Iterator[Check]:
    """Would the firm's group be over the cap with `issued` new permits, or with those of the firm `moved_from`?"""
    cap, threshold, control = rules.permit.cap, rules.permit.cap_from, rules.permit.control
    if cap is None:
        return
    outstanding = Permit.objects.filter(state__in=Permit.OUTSTANDING)
    before = outstanding.count()
    founding = threshold is not None and before < threshold.outstanding

    def check(code: str, label: str, group: dict[int, str], weight: Weight) -> Check:
        held_before = outstanding.filter(firm_id__in=group).count()
        held, after = outstanding.filter(firm_id__in={*group, moved_from or 0}).count() + issued, before + issued
        others = Firm.objects.filter(pk__in=group).exclude(pk=firm.pk).order_by("name")
        names = ", with ".join([str(firm), *(f"{each} (linked by “{group[each.pk]}”)" for each in others)])
        detail = f"{names} would hold {held} of {after}" + (f", or {held / after:.2%}." if after else ".")
        if threshold and founding:
            detail += f" The cap binds once {threshold.outstanding} are outstanding; {before} are now."
        met = held == held_before or not cap.exceeded(held, after)
        return Check(code, label, met, detail, cap.rule, Weight.INFORMATIVE if founding else weight)

    declared = affiliate_group(firm, answers)
    yield check("permit_cap", f"Within the {cap.percent}% cap, with affiliates", declared, Weight.REQUIRED)
    # Whether an owner controls a firm, or only shares a name with someone, is for staff to judge.
    if control and (owned := affiliate_group(firm, answers, control.percent)).keys() != declared.keys():
        yield check(
            "permit_cap_owners", "Within the cap, with firms under the same owners", owned, Weight.DISCRETIONARY
        )


def posting_check(posting: Posting | None, weight: Weight) -> Iterator[Check]:
    if posting and posting.period:
        ended = posting.state == Posting.State.POSTED
        detail = f"{'Ended' if ended else 'Runs until'} {wording.instant(posting.period.due_at)}."
        yield Check("posting_period", "Posting period", ended, detail, posting.period.rule, weight)


def _admitted(firm: Firm, label: str, rule: str) -> Check:
    return Check("not_a_member", label, firm.state in ADMITTED, f"{firm}: {firm.status.lower()}.", rule)


@requirement(Permit)
def to_take_effect(permit: Permit, rules: Rules, at: datetime) -> Iterator[Check]:
    if permit.state == Permit.State.PENDING:
        fee = permit.first_fee
        yield Check("first_fee", "First fee paid", fee.is_paid, fee.summary(), fee.rule)
        yield from posting_check(permit.posting, Weight.REQUIRED)


@requirement(PermitRequest, staff_only=True)
def to_grant(request: PermitRequest, rules: Rules, at: datetime) -> Iterator[Check]:
    if request.state == PermitRequest.State.SUBMITTED:
        yield _admitted(request.firm, "The firm is approved", rules.permit.additional.rule)
        offered = request.capacity in rules.capacities
        yield Check(
            "capacity", "The rulebook has this capacity", offered, f"{request.capacity_title}.", rules.permit.issue.rule
        )
        yield from cap_check(rules, request.firm, issued=request.quantity)
        yield from posting_check(request.posting, Weight.INFORMATIVE)


@requirement(Transfer, staff_only=True)
def to_transfer(transfer: Transfer, rules: Rules, at: datetime) -> Iterator[Check]:
    if transfer.state not in Transfer.PENDING:
        return
    rule = rules.permit.transfer.rule
    yield _admitted(transfer.successor, "The successor is approved", rule)
    states = list(transfer.firm.permits.filter(state__in=Permit.OUTSTANDING).values_list("state", flat=True))
    waiting = states.count(Permit.State.PENDING)
    detail = f"{len(states) - waiting} effective, {waiting} not yet."
    yield Check(
        "permits_effective", f"All {rules.terms.permits} are effective", bool(states) and not waiting, detail, rule
    )
    yield from cap_check(rules, transfer.successor, moved_from=transfer.firm_id)
    yield from posting_check(transfer.posting, Weight.REQUIRED)

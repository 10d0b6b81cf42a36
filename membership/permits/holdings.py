"""Issuing, starting and ending permits, and the MPIDs and membership that follow from them."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db.models import Value
from django.db.models.functions import Greatest

from membership.billing import charging
from membership.billing.models import Charge, Fee
from membership.billing.queries import fee_on
from membership.billing.rules import sliding_total
from membership.permits import postings
from membership.permits.models import Mpid, Permit, Posting
from membership.permits.rules import choose_mpid
from portal.accounts.models import Firm
from portal.casework import locks
from portal.casework.act import Act, on
from portal.casework.models import Counter
from portal.casework.requirements import checks_on
from portal.records import Facts


def issue(
    act: Act, firm: Firm, counts: Mapping[str, int], *, posting: Posting | None, conditions: str = "", mpid: str = ""
) -> Facts:
    """Issue permits by capacity, and return what a letter should say of them."""
    issued: Facts = []
    for capacity, count in counts.items():
        fee, code = charge_first_fee(act, firm, capacity, count), _mpid(act, firm, capacity, mpid)
        numbers = [Counter.next("permit") for _ in range(count)]
        for number in numbers:
            permit = Permit.objects.create(
                firm=firm,
                number=number,
                capacity=capacity,
                issued_at=act.at,
                conditions=conditions,
                first_fee=fee,
                posting=posting if postings.needs_period(act.rules, [capacity]) else None,
            )
            act.on(permit).record("permit.issued", f"{permit} issued", rule=act.rules.permit.issue.rule, mpid=code)
        listed = f"{act.rules.terms.permits if count > 1 else act.rules.terms.permit} {', '.join(map(str, numbers))}"
        issued.append((act.rules.capacity_title(capacity), f"{listed}, with MPID {code}.\nFirst fee: {fee.summary()}"))
    start_those_ready(firm, act)
    return issued


def charge_first_fee(act: Act, firm: Firm, capacity: str, count: int, *, replacing: Charge | None = None) -> Charge:
    """A charge that replaces another keeps its rate, and counts what was paid on it."""
    description, rule = f"First month, {act.rules.capacity_title(capacity)}", act.rules.permit.first_fee.rule
    if replacing and (fee := replacing.fee):
        held = replacing.basis.get("held", 0)
        paid = sliding_total(fee.rates, replacing.quantity, held) - replacing.amount + replacing.paid
    else:
        fee, paid = fee_on(act.day, Fee.Kind.PERMIT, capacity), Decimal(0)
        held = firm.permits.filter(capacity=capacity, state__in=Permit.OUTSTANDING).count()
    return charging.charge(act, firm, fee, description, rule=rule, quantity=count, held=held, less=paid)


def _mpid(act: Act, firm: Firm, capacity: str, preferred: str) -> str:
    if held := firm.mpids.filter(capacity=capacity, ends_at=None).first():
        return held.code
    locks.register()
    # A code is never given to a stranger afterwards, so that an old trade still names its firm.
    code = choose_mpid(firm.name, set(Mpid.objects.values_list("code", flat=True)), preferred)
    return firm.mpids.create(code=code, capacity=capacity, starts_at=act.at).code


@on("charge.paid", "posting.period_ended")
def requirement_met(case: Any, act: Act) -> None:
    start_those_ready(case.firm, act)


def start_those_ready(firm: Firm, act: Act) -> None:
    started = []
    for permit in firm.permits.filter(state=Permit.State.PENDING).order_by("number"):
        if not any(check.blocks for check in checks_on(permit, act.at)):
            # A deadline's consequence is dated at its due second, which a payment made in that second may follow.
            act = replace(act, at=max(act.at, permit.issued_at, permit.first_fee.settled_at or act.at))
            start(permit, act)
            started.append(permit)
    if started:
        summary = f"Now effective: {', '.join(map(str, started))}"
        act.on(firm).record("firm.permits_effective", summary, rule=act.rules.permit.issue.rule, notify=firm.parties)
        follow_permits(firm, act)


def start(permit: Permit, act: Act) -> None:
    permit.state, permit.starts_at = Permit.State.EFFECTIVE, act.at
    permit.save()
    act.on(permit).record("permit.effective", f"{permit} took effect", rule=act.rules.permit.issue.rule)


def end(permit: Permit, act: Act, state: Permit.State) -> None:
    locks.register()  # the cap counts what is outstanding
    # A deadline's consequence is dated at its due second, in which the permit may only just have started.
    permit.state, permit.ends_at = state, max(act.at, permit.starts_at or act.at)
    permit.save()


def end_all(firm: Firm, act: Act, state: Permit.State, rule: str) -> None:
    for permit in firm.permits.filter(state__in=Permit.OUTSTANDING).order_by("number"):
        if permit.state == Permit.State.PENDING:
            charging.cancel_balance(permit.first_fee, act, f"{permit} ended before it took effect.")
        end(permit, act, state)
        act.on(permit).record("permit.ended", f"{permit} {state}", rule=rule)
    follow_permits(firm, act)


def restore(firm: Firm, act: Act, ended_at: datetime) -> None:
    """Give back, from now and under the same numbers, the permits and MPIDs that a termination ended."""
    locks.register()
    for old in firm.permits.filter(state=Permit.State.TERMINATED, ends_at__gte=ended_at).order_by("number"):
        kept = {name: getattr(old, name) for name in ("number", "capacity", "conditions", "nominee", "posting")}
        fee = old.first_fee if old.starts_at else charge_first_fee(act, firm, old.capacity, 1, replacing=old.first_fee)
        permit = Permit.objects.create(firm=firm, issued_at=act.at, first_fee=fee, **kept)
        if old.starts_at:
            start(permit, act)
    for mpid in firm.mpids.filter(ends_at__gte=ended_at):
        firm.mpids.create(code=mpid.code, capacity=mpid.capacity, starts_at=act.at)
    follow_permits(firm, act)


def follow_permits(firm: Firm, act: Act) -> None:
    """Bring the firm's MPIDs and its standing as a member in line with the permits that it now holds."""
    held = list(firm.permits.filter(state__in=Permit.OUTSTANDING))
    firm.mpids.filter(ends_at=None).exclude(capacity__in=[permit.capacity for permit in held]).update(
        ends_at=Greatest("starts_at", Value(act.at))
    )
    effective = sorted({permit.capacity for permit in held if permit.state == Permit.State.EFFECTIVE})
    state = Firm.State.MEMBER if effective else Firm.State.APPROVED if held else Firm.State.FORMER
    if state == firm.state:
        return
    firm.state = state
    firm.save()
    act.on(firm).record(f"firm.{state}", f"Status of {firm}: {firm.status.lower()}", notify=firm.parties)
    if state == Firm.State.MEMBER:
        postings.post_member(act, firm, effective)

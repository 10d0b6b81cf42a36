"""These hold the whole exchange, since a cap is shared among firms."""

from datetime import date
from decimal import Decimal
from typing import Any

from appeals.claims import forms, rules
from appeals.claims.actions.claiming import period_of
from appeals.claims.models import Claim, Settlement
from appeals.hearings.models import Decision
from membership.billing import charging
from membership.billing.actions.fees import APPROVER, FINANCE
from membership.billing.models import Account
from portal import wording
from portal.accounts.roles import StaffRole, second_person
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.letters import cited
from portal.casework.models import Counter
from portal.casework.refusals import Refusal
from portal.clock import rulebook, rules_in_force
from portal.rulebook.calendar import END_OF_DAY
from portal.rulebook.clocks import to_second

State = Settlement.State
DECIDED = (Claim.State.VERIFIED, Claim.State.SETTLED)


def _lines(settlement: Settlement) -> list[dict[str, Any]]:
    """A claim that is undecided, or can still be raised on appeal, has its whole amount set aside."""
    claims = Claim.objects.filter(day__range=(settlement.first_day, settlement.last_day)).select_related("firm")
    live = Decision.objects.filter(matter_id__in=claims.values("public_id"), state__in=Decision.LIVE)
    contested = set(live.values_list("matter_id", flat=True))
    losses = {}
    for each in claims.order_by("pk"):
        is_open = each.state == Claim.State.FILED or each.public_id in contested
        if amount := each.claimed if is_open else each.verified:
            losses[each] = rules.Loss(each.pk, each.firm_id, each.day, amount, not is_open, each.paid, each.insured)
    shares = rules.share_out(list(losses.values()), rulebook().on(settlement.first_day).claim, settlement.fund)
    return [
        {
            "claim": str(claim.public_id),
            "reference": claim.reference,
            "firm": claim.firm.name,
            "payable": loss.payable,
            **{
                name: f"{value:.2f}"
                for name, value in (
                    ("loss", loss.amount),
                    ("share", share.amount),
                    ("paid", loss.paid),
                    ("now", share.now),
                )
            },
            "arithmetic": " ".join(f"{cited(*step)}." for step in share.steps) or "No cap is reached.",
        }
        for claim, loss in losses.items()
        for share in [shares[claim.pk]]
    ]


@action(
    Settlement,
    label="Settle claims",
    by=FINANCE,
    only_if=lambda _: bool(rules_in_force().claim.notice),
    form=forms.SettlementForm,
    new=True,
)
def propose(
    settlement: Settlement, act: Act, *, day: date, fund: Decimal | None = None, held_the_least: bool = False
) -> None:
    """The portal works out each share. Nothing is credited until a second person approves."""
    terms, (settlement.first_day, settlement.last_day) = rulebook().on(day).claim, period_of(day)
    if terms.notice and (
        closes_at := terms.notice.due(act.calendar.at(settlement.last_day, END_OF_DAY), act.calendar)
    ) >= to_second(act.at):
        raise Refusal(
            "still_filing",
            f"Claims under the same cap can be filed until {wording.instant(closes_at)}.",
            rule=terms.notice.rule,
        )
    if other := Settlement.objects.filter(first_day=settlement.first_day, state=State.PROPOSED).first():
        raise Refusal("already_proposed", f"{other} is waiting for a second person.")
    settlement.fund = fund if terms.fund and held_the_least and fund is not None and fund >= terms.fund.least else None
    completed = Settlement.objects.filter(first_day=settlement.first_day, state=State.COMPLETED)
    if earlier := completed.order_by("pk").last():  # the day's claims share what the fund held at first
        settlement.fund = None if earlier.fund is None else earlier.fund - earlier.total
    settlement.lines = _lines(settlement)
    settlement.total = sum((Decimal(each["now"]) for each in settlement.lines), rules.ZERO)
    waiting = Claim.objects.filter(
        state=Claim.State.VERIFIED, public_id__in=[each["claim"] for each in settlement.lines if each["payable"]]
    )
    if not settlement.total and not waiting.exists():
        raise Refusal("nothing_to_pay", f"No claim of {settlement.period} has anything to be paid now.")
    settlement.reference, settlement.proposed_by = Counter.reference("SET"), act.actor
    settlement.save()
    summary = f"{settlement} proposed: {wording.money(settlement.total)} for {settlement.period}"
    act.record("settlement.proposed", summary)
    act.open_task("approve", f"Approve or reject {wording.money(settlement.total)} of claims", role=StaffRole.FINANCE)


@action(
    Settlement,
    label="Approve and credit",
    by=second_person(APPROVER),
    when={State.PROPOSED},
    final=True,
    effect=lambda settlement: f"The exchange credits {wording.money(settlement.total)} in all.",
)
def approve(settlement: Settlement, act: Act) -> None:
    """Each share goes on its firm's next invoice as a credit."""
    if _lines(settlement) != settlement.lines:
        raise Refusal("claims_changed", "A claim has changed since this was worked out. Reject it, and settle afresh.")
    settlement.state = State.COMPLETED
    settlement.save()
    act.close_tasks()
    act.record("settlement.completed", f"{settlement} approved")
    for line in settlement.lines:
        claim, amount = Claim.objects.get(public_id=line["claim"]), Decimal(line["now"])
        own = act.on(claim)
        if line["payable"] and (amount or claim.state == Claim.State.VERIFIED):
            claim.state, claim.paid, claim.arithmetic = Claim.State.SETTLED, claim.paid + amount, line["arithmetic"]
            claim.save()
            if amount:
                what = f"{claim}, for {wording.day(claim.day)}"
                charging.post(own, claim.firm, -amount, what, rule=claim.rule, account=Account.COMPENSATION)
            summary = f"{wording.money(amount)} credited on {claim}"
            own.record("claim.settled", summary, rule=claim.rule, notify=claim.parties, arithmetic=claim.arithmetic)
    for claim in Claim.objects.filter(day__range=(settlement.first_day, settlement.last_day)):
        act.on(claim).close_tasks("settle")


@action(Settlement, label="Reject", by=APPROVER, when={State.PROPOSED}, form=ReasonForm, final=True)
def reject(settlement: Settlement, act: Act, *, reason: str) -> None:
    """The claims stay as they are."""
    settlement.state = State.REJECTED
    settlement.save()
    act.close_tasks()
    act.record("settlement.rejected", f"{settlement} rejected", reason=reason)

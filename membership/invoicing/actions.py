from datetime import date

from membership.billing import charging
from membership.billing.actions.fees import FINANCE
from membership.billing.models import Fee, FeeSchedule, Invoice
from membership.billing.queries import fee_on
from membership.invoicing import affiliates, forms, runs, what_if
from membership.invoicing.models import Affiliation, Run, Subscription, WhatIf
from membership.invoicing.queries import held
from portal import clock, wording
from portal.accounts.models import Firm
from portal.accounts.roles import FirmRole, StaffRole, firm, staff
from portal.casework.act import Act, on
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.models import Counter
from portal.casework.refusals import Refusal
from portal.casework.requirements import checks_on, insist
from portal.rulebook.clocks import add_months

State = Run.State
BUYER = firm(FirmRole.ADMINISTRATOR, FirmRole.TRADING, FirmRole.BILLING)


@action(Run, label="Draft a run now", by=FINANCE, form=forms.RunForm, new=True)
def start(run: Run, act: Act, *, kind: str, month: date | None) -> None:
    """Runs are drafted by themselves when they fall due. Use this to draft one early, or to choose the first."""
    following, this_month = runs.next_month(kind), act.day.replace(day=1)
    month = month.replace(day=1) if month else following
    if other := runs.unfinished(kind):
        raise Refusal("run_open", f"Issue “{other}” first.")
    if month != following and Run.objects.filter(kind=kind).exists():
        raise Refusal("out_of_order", f"The next run of this kind is for {wording.month(following)}.")
    if month != following and month < add_months(this_month, -3):
        raise Refusal("too_far_back", "Runs follow month by month, so the first is for one of the last three months.")
    if kind == Invoice.Kind.TRADING and month >= this_month:
        raise Refusal("too_early", f"Trading in {wording.month(month)} is billed once that month is over.")
    if month > add_months(this_month, 1):
        raise Refusal("too_early", "Monthly fees are billed at most one month ahead.")
    run.kind = kind
    runs.start(run, act, month)


@action(Run, label="Issue the invoices", by=FINANCE, when={State.DRAFTED}, form=forms.IssueForm, final=True)
def issue(run: Run, act: Act, *, version: int | None) -> None:
    """Each firm gets its invoice. After that, only a credit note or a later line can correct it."""
    if version not in (None, run.version):
        raise Refusal("drafted_again", "The run has been drafted again since you opened it. Look at it once more.")
    insist(checks_on(run, act.at))
    run.state = State.ISSUING
    run.save()
    runs.number_the_invoices(run)
    act.close_tasks()
    act.record(
        "run.approved", f"{run} is being issued", rule=act.rules.invoice.fees.rule, total=wording.money(run.total)
    )


@action(Run, label="Draft again", by=FINANCE, when={State.DRAFTED, State.HELD})
def draft_again(run: Run, act: Act) -> None:
    """The new draft takes in all that has arrived or changed since this one."""
    run.state = State.DRAFTING
    run.save()
    act.record("run.reopened", f"{run} is being drafted again")


@action(
    Subscription,
    label="Order ports or packets",
    by=BUYER,
    only_if=lambda new: new.firm.state == Firm.State.MEMBER,
    form=forms.OrderForm,
    new=True,
)
def order(subscription: Subscription, act: Act, *, kind: str, product: str, quantity: int, label: str) -> None:
    """The trading system is told at once. This month's whole fee goes on your next invoice."""
    member, terms = subscription.firm, act.rules.invoice
    rule = (terms.packets if kind == Subscription.Kind.PACKET else terms.fees).rule
    subscription.kind, subscription.quantity, subscription.label = kind, quantity, label
    subscription.reference, subscription.starts_at = Counter.reference("ORD"), act.at
    fee = fee_on(act.day, Fee.Kind(kind), product)
    subscription.product, subscription.product_name = product, fee.description
    what = fee.description or subscription.get_kind_display()
    description = f"{what} for {wording.month(act.day)}, order {subscription.reference}"
    subscription.first_fee = charging.charge(
        act, member, fee, description, rule=rule, quantity=quantity, held=held(member, kind, product), upfront=False
    )
    subscription.save()
    act.record("subscription.ordered", f"{subscription.title} ordered", rule=rule)


@action(Subscription, label="Cancel", by=BUYER, when={Subscription.State.ACTIVE}, final=True)
def cancel(subscription: Subscription, act: Act) -> None:
    """They stop at once, and this month's fee is not refunded."""
    subscription.state, subscription.ends_at = Subscription.State.ENDED, act.at
    subscription.save()
    act.record("subscription.ended", f"{subscription.title} cancelled", rule=act.rules.invoice.fees.rule)


@on("firm.former")
def firm_left(member: Firm, act: Act) -> None:
    for each in member.subscriptions.filter(state=Subscription.State.ACTIVE):
        cancel.function(each, act.by_the_portal(each))


@action(
    FeeSchedule,
    label="Price a past month",
    by=staff(StaffRole.FINANCE, StaffRole.EXECUTIVE),
    when=FeeSchedule.OPEN,
    form=forms.WhatIfForm,
    starts_a_job=True,
)
def price_a_month(draft: FeeSchedule, act: Act, *, month: date) -> WhatIf:
    """See what the month would have come to under this draft, by firm and by code. Nobody is billed or told."""
    case = draft.what_ifs.create(month=month, version=draft.version)
    act.job = what_if.price.start(act.actor, str(case), case)
    return case


@on("fee_schedule.proposed")
def proposed(draft: FeeSchedule, act: Act) -> None:
    """Proposing raises its version but changes no line, so what was priced still holds."""
    draft.what_ifs.filter(version=draft.version - 1).update(version=draft.version)


CONFIRMER = staff(StaffRole.FINANCE, StaffRole.MEMBERSHIP)


@action(
    Affiliation,
    label="Confirm affiliates",
    by=CONFIRMER,
    only_if=lambda _: bool(clock.rules_in_force().invoice.confirmed_affiliates),
    form=forms.AffiliationForm,
    new=True,
)
def confirm(case: Affiliation, act: Act, *, firm: Firm, affiliate: Firm, grounds: str) -> None:
    """They reach their tiers together in every month that is billed from now on. Both are told."""
    provision = act.rules.invoice.confirmed_affiliates
    assert provision
    case.firm, case.affiliate = sorted((firm, affiliate), key=lambda each: each.pk)
    if case.parties not in affiliates.now().unconfirmed:
        message = f"{firm} and {affiliate} are confirmed already, or do not each list the other in their profiles."
        raise Refusal("not_awaiting", message, rule=provision.rule)
    case.reference, case.grounds, case.starts_at = Counter.reference("AFF"), grounds, act.at
    case.save()
    summary = f"{case.firm} and {case.affiliate} are confirmed as affiliates"
    act.record("affiliation.confirmed", summary, rule=provision.rule, notify=case.parties)


@action(Affiliation, label="End", by=CONFIRMER, when={Affiliation.State.CONFIRMED}, form=ReasonForm)
def end(case: Affiliation, act: Act, *, reason: str) -> None:
    """Months that have been billed keep their tiers. Both firms read your reason."""
    case.state, case.ends_at, provision = Affiliation.State.ENDED, act.at, act.rules.invoice.confirmed_affiliates
    case.save()
    summary = f"{case.firm} and {case.affiliate} no longer count as affiliates"
    act.record(
        "affiliation.ended", summary, rule=provision.rule if provision else "", notify=case.parties, reason=reason
    )

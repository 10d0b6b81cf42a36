from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from appeals.claims import forms
from appeals.claims.models import Claim
from appeals.hearings.models import Decision
from appeals.hearings.remedy import AMOUNT, Relief, remedy
from membership.billing.actions.fees import FINANCE
from membership.members.queries import addressee
from membership.permits.forms import GroundsForm
from portal import wording
from portal.accounts.models import Firm
from portal.accounts.roles import FirmRole, StaffRole, firm, staff
from portal.casework import documents, letters
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.models import Counter
from portal.casework.refusals import Refusal
from portal.clock import rulebook, rules_in_force
from portal.rulebook.clocks import add_months, to_second

State = Claim.State
CLAIMANT = firm(FirmRole.ADMINISTRATOR, FirmRole.COMPLIANCE, FirmRole.TRADING, FirmRole.BILLING)
VERIFIER = staff(StaffRole.MARKET_CONTROL, StaffRole.REGULATION)


@action(
    Claim,
    label="File a claim",
    by=CLAIMANT,
    only_if=lambda new: bool(rules_in_force().claim.notice) and new.firm.state != Firm.State.APPLICANT,
    form=forms.ClaimForm,
    new=True,
)
def file(claim: Claim, act: Act, *, amount: Decimal, file: documents.File | None, **fields: Any) -> None:
    """For a loss that came directly from the exchange's malfunction. A late claim is barred, so add evidence later."""
    for name, value in fields.items():
        setattr(claim, name, value)
    if not (clock := rules_in_force(claim.incident_at).claim.notice):
        raise Refusal("not_applicable", "The rulebook allowed no claims then.")
    claim.due_at, claim.rule = clock.due(claim.resolved_at or claim.incident_at, act.calendar), clock.rule
    if to_second(act.received) > claim.due_at:
        raise Refusal("too_late", f"The claim was due by {wording.instant(claim.due_at)}.", rule=clock.rule)
    claim.reference, claim.claimed, claim.filed_at = Counter.reference("CLM"), amount, act.received
    claim.day = act.calendar.day_of(claim.incident_at)
    _move(claim, act, State.FILED, f"{claim} filed, for {wording.money(amount)}", clock.rule)
    if file:
        add_evidence.function(claim, act, file=file)
    act.open_task(
        "verify",
        f"Verify a claim for {wording.money(amount)}",
        role=StaffRole.MARKET_CONTROL,
        rule=act.rules.claim.verification.rule,
    )


@action(Claim, label="Add evidence", by=CLAIMANT, when={State.FILED}, form=forms.EvidenceForm)
def add_evidence(claim: Claim, act: Act, *, file: documents.File) -> None:
    """Staff read it with the claim."""
    documents.keep(act, file, kind="evidence", title=file.name)
    act.record("claim.evidence_added", f"Evidence added: {file.name}")


def _move(claim: Claim, act: Act, state: Claim.State, summary: str, rule: str, **data: Any) -> None:
    claim.state = state
    claim.save()
    act.close_tasks()
    act.record(f"claim.{state}", summary, rule=rule, notify=claim.parties, **data)


def _decide(claim: Claim, act: Act, amount: Decimal | None, findings: str) -> None:
    claim.verified, claim.findings, rule = amount, findings, act.rules.claim.verification.rule
    words = f"verified at {wording.money(amount)}" if amount else "denied"
    _move(claim, act, State.VERIFIED if amount else State.DENIED, f"{claim} is {words}", rule, findings=findings)
    decision = letters.cited(f"Your claim for {wording.money(claim.claimed)} is {words}", rule)
    letters.write(
        act,
        f"{claim.reference}-{claim.state}",
        f"{claim} {words}",
        to=addressee(claim.firm),
        sections=[("", f"{decision}.{' What is paid depends on the caps.' * bool(amount)}"), ("Findings", findings)],
        appeal=None if amount == claim.claimed else act.rules.claim.appeal,
    )
    if amount == claim.claimed or act.directed_by:
        _is_fixed(claim, act)


def _is_fixed(claim: Claim, act: Act, decision: Decision | None = None) -> None:
    """Whatever was set aside for it can now be paid, to it or to the others under the same cap."""
    if claim.verified or Claim.objects.filter(day__range=period_of(claim.day), state=State.SETTLED).exists():
        title = f"Settle the claims of {wording.day(claim.day)}"
        act.open_task("settle", title, role=StaffRole.FINANCE, rule=claim.rule, by_hand=not claim.verified)


def period_of(day: date) -> tuple[date, date]:
    """The days whose claims share a cap."""
    first = day.replace(day=1)
    return (first, add_months(first, 1) - timedelta(days=1)) if rulebook().on(day).claim.month_cap else (day, day)


@action(Claim, label="Verify", by=VERIFIER, when={State.FILED}, form=forms.VerificationForm, final=True)
def verify(claim: Claim, act: Act, *, amount: Decimal, findings: str, **_: bool) -> None:
    """Finance then settles it, with the other claims under the same cap."""
    _decide(claim, act, amount, findings)


@action(Claim, label="Deny", by=VERIFIER, when={State.FILED}, form=GroundsForm, final=True)
def deny(claim: Claim, act: Act, *, grounds: str) -> None:
    """The firm gets a letter with the grounds and its right of appeal."""
    _decide(claim, act, None, grounds)


@action(Claim, label="Withdraw", by=CLAIMANT, when={State.FILED}, final=True)
def withdraw(claim: Claim, act: Act) -> None:
    """You can file again only while the time to file is running."""
    _move(claim, act, State.WITHDRAWN, f"{claim} withdrawn", claim.rule)
    _is_fixed(claim, act)


def _is_insurable(claim: Claim) -> bool:
    return any(getattr(each, "or_insurance", False) for _, each in rulebook().on(claim.day).claim)


@action(
    Claim,
    label="Record an insurance recovery",
    by=FINANCE,
    when={State.VERIFIED, State.SETTLED},
    only_if=_is_insurable,
    form=forms.InsuranceForm,
)
def record_insurance(claim: Claim, act: Act, *, amount: Decimal) -> None:
    """A cap rises to what was recovered for the claims under it, if that is more."""
    claim.insured = amount
    claim.save()
    act.record("claim.insured", f"Insurance has recovered {wording.money(amount)} for {claim}", audience=())
    _is_fixed(claim, act)


def _more_than_verified(claim: Claim, items: list[str], amount: Decimal) -> None:
    least = claim.verified or Decimal(0)
    if not least < amount < claim.claimed or amount != round(amount, 2):
        raise ValueError(f"Give dollars and cents, between {wording.money(least)} and {wording.money(claim.claimed)}.")


@remedy(
    Claim,
    outcomes=lambda _: {"reverse": "The whole claim is allowed", AMOUNT: "The claim is allowed in part"},
    check_amount=_more_than_verified,
    stands=_is_fixed,
    submissions=lambda rules: rules.claim.submissions,
)
def relieve(claim: Claim, act: Act, relief: Relief) -> None:
    _decide(claim, act, round(relief.amount or claim.claimed, 2), relief.reason)

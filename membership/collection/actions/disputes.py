from decimal import Decimal

from membership.billing import ledger
from membership.billing.actions.credit_notes import propose_credit_note
from membership.billing.actions.fees import BOOKKEEPER, FINANCE
from membership.billing.models import Account, Charge, CreditNote
from membership.billing.rules import ZERO
from membership.collection import forms
from membership.collection.models import Dispute
from membership.invoicing.drafting import first_open_month
from membership.members.queries import addressee
from portal import wording
from portal.accounts.roles import StaffRole
from portal.casework import documents, letters
from portal.casework.act import Act, on
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.models import Counter
from portal.casework.refusals import Refusal
from portal.rulebook.clocks import to_second

State = Dispute.State


@action(
    Charge,
    label="Dispute this line",
    by=BOOKKEEPER,
    only_if=lambda line: bool(line.invoice_id) and (line.amount > 0 or line.account == Account.REBATES),
    form=forms.DisputeForm,
)
def dispute(line: Charge, act: Act, *, amount: Decimal, reason: str, file: documents.File | None) -> Dispute:
    """Finance decides in writing. The rest of the invoice stays payable."""
    if other := line.disputes.filter(state__in=Dispute.PENDING).first():
        raise Refusal("already_disputed", f"{other} is still open on this line.")
    assert line.invoice
    late, rule = to_second(act.received) > line.invoice.dispute_by, act.rules.invoice.dispute.rule
    if late and (final := act.rules.invoice.final) and line.invoice.month < first_open_month():
        message = f"The time to dispute this has run, and billing for {wording.month(line.invoice.month)} is final."
        raise Refusal("billing_final", message, rule=final.rule)
    case = line.disputes.create(
        firm=line.firm,
        reference=Counter.reference("DSP"),
        amount=amount,
        reason=reason,
        late=late,
        filed_at=act.received,
    )
    again = line.disputes.filter(state=State.REJECTED).exists()
    _hold_back(line, ZERO if late or again or line.amount < 0 else amount)
    summary = f"{wording.money(amount)} of {line.reference} disputed{', late' if late else ''}"
    act.record("charge.disputed", summary, rule=rule)
    act = act.on(case)
    act.record("dispute.filed", summary, rule=rule, notify=case.parties)
    if file:
        add_document.function(case, act, file=file)
    _to_decide(case, act)
    return case


def _hold_back(line: Charge, amount: Decimal) -> None:
    line.disputed = amount
    line.save(update_fields=["disputed"])


def _to_decide(case: Dispute, act: Act) -> None:
    title = f"Decide a dispute of {wording.money(case.amount)}"
    act.open_task("decide", title, role=StaffRole.FINANCE, rule=act.rules.invoice.dispute.rule)


@action(Dispute, label="Add a document", by=BOOKKEEPER | FINANCE, when=Dispute.PENDING, form=forms.EvidenceForm)
def add_document(case: Dispute, act: Act, *, file: documents.File) -> None:
    """The firm and the exchange can both read it."""
    documents.keep(act, file, kind="evidence", title=file.name)
    act.record("dispute.document_added", f"{file.name} added")


@action(Dispute, label="Uphold", by=FINANCE, when={State.SUBMITTED}, form=forms.UpholdForm)
def uphold(case: Dispute, act: Act, *, amount: Decimal, reason: str) -> None:
    """This proposes a credit note. The dispute is decided when a second person approves that."""
    note = propose_credit_note.function(case.charge, act, amount=amount, reason=reason)
    assert isinstance(note, CreditNote)
    case.state, case.credit_note = State.PROPOSED, note
    case.save()
    act.close_tasks("decide")
    act.record("dispute.credit_proposed", f"A credit of {wording.money(amount)} awaits a second person", audience=())


@on("credit_note.issued", "credit_note.rejected")
def credit_decided(note: CreditNote, act: Act) -> None:
    if not (case := Dispute.objects.filter(credit_note=note, state=State.PROPOSED).first()):
        return
    act = act.on(case)
    if note.state == CreditNote.State.ISSUED:
        extent = "in full" if note.amount == case.amount else "in part"
        _close(
            case,
            act,
            State.UPHELD,
            f"{case} is upheld {extent}: {note} gives {wording.money(note.amount)}",
            note.reason,
        )
        return
    case.state, case.credit_note = State.SUBMITTED, None
    case.save()
    act.record("dispute.credit_rejected", "The proposed credit was rejected", audience=())
    _to_decide(case, act)


@action(Dispute, label="Reject", by=FINANCE, when={State.SUBMITTED}, form=ReasonForm, final=True)
def reject(case: Dispute, act: Act, *, reason: str) -> None:
    """The firm gets your reason in a letter, and the amount goes in the next draft file."""
    _close(case, act, State.REJECTED, f"{case} is rejected, and {case.charge.reference} stands", reason)


@action(Dispute, label="Withdraw", by=BOOKKEEPER, when={State.SUBMITTED}, final=True)
def withdraw(case: Dispute, act: Act) -> None:
    """The amount goes in the next draft file."""
    _close(case, act, State.WITHDRAWN, f"{case} withdrawn")


def _close(case: Dispute, act: Act, state: Dispute.State, summary: str, grounds: str = "") -> None:
    case.state, case.decision = state, grounds
    case.save()
    _hold_back(case.charge, ZERO)
    act.close_tasks()
    act.record(f"dispute.{state}", summary, rule=case.charge.rule, notify=case.parties, reason=grounds)
    if grounds:
        line = letters.cited(f"{case.charge.description}, {wording.money(case.charge.amount)}", case.charge.rule)
        sections = [("", f"{summary}."), ("The line", line), ("Grounds", grounds)]
        letters.write(act, case.reference, f"Decision on {case}", to=addressee(case.firm), sections=[*sections])
    ledger.spread(case.firm, act)

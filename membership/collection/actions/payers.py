from membership.billing.actions.fees import BOOKKEEPER, FINANCE
from membership.billing.models import Invoice
from membership.collection.forms import PayerForm
from membership.collection.models import Payer
from membership.members.queries import ADMITTED, clearing_members
from portal.accounts.models import Firm
from portal.accounts.roles import FirmRole, firm
from portal.casework.act import Act, on
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.models import Counter
from portal.casework.refusals import Refusal

State = Payer.State
CLEARER = firm(FirmRole.ADMINISTRATOR, FirmRole.BILLING, of="clearing_member")
NAME_ONE = "name_payer"


@action(
    Payer,
    label="Name who pays",
    by=BOOKKEEPER,
    only_if=lambda new: new.firm.state in ADMITTED,
    form=PayerForm,
    new=True,
)
def name(payer: Payer, act: Act, *, clearing_member: Firm) -> None:
    """Once it agrees, the exchange draws your invoices on its account at OCC, in place of any that you named before."""
    if other := payer.firm.payers.filter(state=State.REQUESTED).first():
        raise Refusal("already_asked", f"{other.clearing_member} has not answered yet. Withdraw {other} first.")
    if payer.firm.payers.filter(state=State.IN_EFFECT, clearing_member=clearing_member).exists():
        raise Refusal("already_pays", f"{clearing_member} pays for the firm already.")
    payer.clearing_member, payer.reference = clearing_member, Counter.reference("PAY")
    if clearing_member == payer.firm:
        agree.function(payer, act)
        return
    _move(payer, act, State.REQUESTED, f"{payer.firm} asks {clearing_member} to pay its invoices")
    title = f"Agree or decline to pay the invoices of {payer.firm}"
    act.open_task("agree", title, rule=act.rules.invoice.payer.rule, firm_id=clearing_member.pk)


@action(Payer, label="Agree", by=CLEARER, when={State.REQUESTED})
def agree(payer: Payer, act: Act) -> None:
    """Your draft files will hold all that the member owes on invoices and does not dispute, earlier ones too."""
    if not clearing_members().filter(pk=payer.clearing_member_id).exists():
        raise Refusal("not_a_clearing_member", "Only a clearing member can pay.", rule=act.rules.invoice.payer.rule)
    for old in payer.firm.payers.filter(state=State.IN_EFFECT):
        _end(old, act.by_the_portal(old), "The member has named another clearing member.")
    payer.starts_at = act.at
    _move(payer, act, State.IN_EFFECT, f"{payer.clearing_member} pays the invoices of {payer.firm}")
    act.on(payer.firm).close_tasks(NAME_ONE)


@action(Payer, label="Decline", by=CLEARER, when={State.REQUESTED}, form=ReasonForm, final=True)
def decline(payer: Payer, act: Act, *, reason: str) -> None:
    """The member reads your reason."""
    _move(payer, act, State.DECLINED, f"{payer.clearing_member} declined to pay for {payer.firm}", reason=reason)


@action(Payer, label="Withdraw the request", by=BOOKKEEPER, when={State.REQUESTED})
def withdraw(payer: Payer, act: Act) -> None:
    """You can then name another."""
    _move(payer, act, State.WITHDRAWN, f"{payer} withdrawn")


@action(Payer, label="End", by=BOOKKEEPER | CLEARER | FINANCE, when={State.IN_EFFECT}, form=ReasonForm, final=True)
def end(payer: Payer, act: Act, *, reason: str) -> None:
    """Draft files that have been produced stand. The member must name another clearing member."""
    _end(payer, act, reason)
    ask_for_one(payer, act)


def _end(payer: Payer, act: Act, reason: str) -> None:
    payer.ends_at = act.at
    _move(payer, act, State.ENDED, f"{payer.clearing_member} no longer pays for {payer.firm}", reason=reason)


def _move(payer: Payer, act: Act, state: Payer.State, summary: str, **data: str) -> None:
    payer.state = state
    payer.save()
    act.close_tasks()
    act.record(f"payer.{state}", summary, rule=act.rules.invoice.payer.rule, notify=payer.parties, **data)  # type: ignore[arg-type]


@on("invoice.issued")
def ask_for_one(case: Invoice | Payer, act: Act) -> None:
    if case.firm.state == Firm.State.MEMBER and not case.firm.payers.filter(state=State.IN_EFFECT).exists():
        title = "Name the clearing member that pays your invoices"
        act.on(case.firm).open_task(NAME_ONE, title, rule=act.rules.invoice.payer.rule)


@on("firm.former", "firm.updated")
def stopped_clearing(member: Firm, act: Act) -> None:
    if member.state == Firm.State.FORMER:
        act.close_tasks(NAME_ONE)
    if not clearing_members().filter(pk=member.pk).exists():
        for payer in member.pays_for.filter(state=State.IN_EFFECT):
            end.function(payer, act.by_the_portal(payer), reason="It is no longer a verified clearing member.")

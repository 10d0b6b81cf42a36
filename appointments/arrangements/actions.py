from typing import Any

from appointments.arrangements.forms import AccountForm
from appointments.arrangements.models import TradingAccount
from appointments.makers.forms import GroundsForm
from appointments.makers.models import MarketMaker
from membership.members.actions import OFFICER, REVIEWER
from membership.members.queries import ADMITTED, addressee
from portal.accounts.models import Firm
from portal.accounts.roles import FirmRole, StaffRole, Who
from portal.casework import documents, letters
from portal.casework.act import Act, on
from portal.casework.actions import action
from portal.casework.forms import ReasonForm, SignatureForm
from portal.casework.models import Counter
from portal.casework.refusals import Invalid
from portal.casework.requirements import checks_on, insist

State = TradingAccount.State
ROLES = (FirmRole.ADMINISTRATOR, FirmRole.COMPLIANCE)
PARTICIPANT = Who(
    lambda user, case: user.has_role(*ROLES) and user.firm_id in case.parties,
    "a participant's administrator or compliance user",
)
AWAITED = Who(
    lambda user, case: user.has_role(*ROLES) and user.firm_id in case.awaited,
    f"{PARTICIPANT.description}, until it has joined",
)


def _rule(account: TradingAccount, act: Act) -> str:
    return (act.rules.appointment.joint_accounts if account.joint else act.rules.appointment.accounts).rule


def twin_of(firm: Firm, number: str, carried_by: str) -> TradingAccount | None:
    live = firm.trading_accounts.filter(state__in=TradingAccount.LIVE)
    return live.filter(number__iexact=number, carried_by__iexact=carried_by).first()


@on("market_maker.approved")
def ask_for_the_list(maker: MarketMaker, act: Act) -> None:
    if not maker.firm.trading_accounts.filter(state=State.ACTIVE).exists():
        act.open_task(
            "accounts", "List your trading accounts before you use them", rule=act.rules.appointment.accounts.rule
        )


@action(
    TradingAccount,
    label="List an account",
    by=OFFICER,
    only_if=lambda new: new.firm.state in ADMITTED,
    form=AccountForm,
    new=True,
)
def list_account(account: TradingAccount, act: Act, *, agreement: documents.File | None, **fields: Any) -> None:
    """List every account in which the firm trades or directs trading. A joint one waits for each participant."""
    if twin := twin_of(account.firm, fields["number"], fields["carried_by"]):
        raise Invalid({"number": [f"This is {twin}, which is listed already."]})
    for name, value in fields.items():
        setattr(account, name, value)
    account.reference, account.awaited = Counter.reference("ACC"), account.partners
    move(account, act, State.OFFERED if account.joint else State.ACTIVE, f"{account} listed by {account.firm}")
    if agreement:
        documents.keep(act, agreement, kind="agreement", title="Agreement")
    for pk in account.awaited:
        act.open_task(
            f"join {pk}", f"Join or leave a joint account with {account.firm}", rule=_rule(account, act), firm_id=pk
        )
    for maker in account.firm.makers.all():
        act.on(maker).close_tasks("accounts")


@action(TradingAccount, label="Join", by=AWAITED, when={State.OFFERED}, form=SignatureForm)
def join(account: TradingAccount, act: Act, *, name: str, position: str) -> None:
    """Your firm is jointly and severally responsible for the account's keeping to the rules."""
    account.awaited = [pk for pk in account.awaited if pk != act.actor.firm_id]
    account.save()
    act.close_tasks(f"join {act.actor.firm_id}")
    act.record(
        "trading_account.joined", f"{act.actor.firm} joined", rule=_rule(account, act), signed_by=f"{name}, {position}"
    )
    if account.awaited:
        return
    insist(checks_on(account, act.at))
    if act.rules.appointment.joint_accounts.approval:
        move(account, act, State.SUBMITTED, f"{account} awaits the exchange")
        act.open_task(
            "decide", "Approve or disapprove a joint account", role=StaffRole.MEMBERSHIP, rule=_rule(account, act)
        )
    else:
        move(account, act, State.ACTIVE, f"{account} is reported, and may be used")
        title = "A joint account is reported: the exchange may disapprove it"
        act.open_task("review", title, role=StaffRole.MEMBERSHIP, rule=_rule(account, act), by_hand=True)


@action(TradingAccount, label="Approve", by=REVIEWER, when={State.SUBMITTED})
def approve(account: TradingAccount, act: Act) -> None:
    """It may be used from now."""
    insist(checks_on(account, act.at))
    move(account, act, State.ACTIVE, f"{account} approved")


@action(
    TradingAccount,
    label="Disapprove",
    by=REVIEWER,
    when=TradingAccount.LIVE,
    only_if=lambda account: account.joint,
    form=GroundsForm,
    final=True,
)
def disapprove(account: TradingAccount, act: Act, *, grounds: str) -> None:
    """It may not be used. Its participants are served a letter."""
    move(account, act, State.REFUSED, f"{account} disapproved", grounds=grounds)
    sections = [
        ("", letters.cited(f"The exchange disapproves of {account}", _rule(account, act)) + "."),
        ("Grounds", grounds),
    ]
    letters.write(
        act,
        account.reference,
        f"{account} disapproved",
        to=addressee(account.firm),
        sections=[*sections],
        appeal=act.rules.standing.appeal,
    )


@action(TradingAccount, label="Close", by=PARTICIPANT, when=TradingAccount.LIVE, form=ReasonForm, final=True)
def close(account: TradingAccount, act: Act, *, reason: str) -> None:
    """A joint account closes for all its participants. Those who go on list it again."""
    move(account, act, State.CLOSED, f"{account} closed by {act.actor.firm}", reason=reason)


def move(account: TradingAccount, act: Act, state: TradingAccount.State, summary: str, **data: Any) -> None:
    if state == State.ACTIVE:
        account.starts_at = act.at
    elif account.starts_at:
        account.ends_at = act.at
    account.state = state
    account.save()
    act.close_tasks()
    act.record(
        f"trading_account.{state}",
        summary,
        rule=_rule(account, act),
        notify=account.parties if account.joint else (),
        **data,
    )

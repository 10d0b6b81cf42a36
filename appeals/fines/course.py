"""Serving a fine, billing it once it is final, and what a hearing does to it."""

from decimal import Decimal
from typing import Any

from appeals.fines import counting, debts
from appeals.fines.models import Fine
from appeals.hearings.models import Decision
from appeals.hearings.remedy import AMOUNT, Relief, remedy
from membership.billing import charging
from membership.billing.models import Account
from membership.members.queries import addressee
from portal import wording
from portal.accounts.roles import StaffRole
from portal.casework import letters, notices
from portal.casework.act import Act
from portal.rulebook.base import plural

State = Fine.State


def move(fine: Fine, act: Act, state: Fine.State, summary: str, *, rule: str | None = None, **data: Any) -> None:
    fine.state = state
    if state not in (State.SERVED, State.FINAL):
        fine.recounted = ""
    fine.save()
    act.close_tasks("decide", *([] if fine.recounted else ["restate"]))
    event = act.record(f"fine.{state}", summary, rule=fine.rule if rule is None else rule, notify=fine.bound, **data)
    notices.tell_by_address(filter(None, [fine.email]), event)


def write(fine: Fine, act: Act, title: str, effect: str, *, adverse: bool = False) -> None:
    to = f"{fine.person}\nc/o {addressee(fine.firm)}" if fine.person else addressee(fine.firm)
    facts = [each for each in fine.facts() if each[1] and each[0] not in ("Served", "Final", "Billed as")]
    appeal = act.rules.fine.appeal if adverse else None
    letters.write(
        act, f"{fine.reference}-{fine.state}", title, to=to, sections=[("", facts), ("", effect)], appeal=appeal
    )


def make_known(fine: Fine, act: Act) -> None:
    fine.served_at, fine.email = act.at, fine.person.email.lower() if fine.person else ""


def serve(fine: Fine, act: Act) -> None:
    make_known(fine, act)
    move(
        fine, act, State.SERVED, f"{fine} served on {fine.subject}: {fine.penalty.lower()}", arithmetic=fine.arithmetic
    )
    minor = letters.cited("The exchange treats this as a minor violation", act.rules.fine.minor.rule)
    write(fine, act, f"{fine.penalty}, {fine.reference}", f"{minor}. You may accept this, or contest it.", adverse=True)
    if fine.days_beyond:
        title = f"{plural(fine.days_beyond, 'day')} past the ladder's limit: take that up in formal discipline"
        act.open_task("beyond", title, role=StaffRole.REGULATION, rule=fine.rule, by_hand=True)


def make_final(fine: Fine, act: Act, decision: Decision | None = None) -> None:
    fine.final_at = act.at
    if fine.amount and not fine.person:
        what = f"Fine {fine.reference}: {fine.title}, {fine.period}"
        fine.charge = charging.post(act, fine.firm, fine.amount, what, rule=fine.rule, account=Account.REGULATORY)
    move(fine, act, State.FINAL, f"{fine} is final: {fine.penalty.lower()}")
    if fine.amount and fine.person:
        debts.open_for(fine, act)
    counting.recount(fine, act)


def _contested(fine: Fine, act: Act, pending: bool) -> bool:
    summary = f"{fine} is contested" if pending else f"{fine} is no longer contested"
    move(fine, act, State.CONTESTED if pending else State.SERVED, summary, rule=act.rules.fine.appeal.rule)
    counting.recount(fine, act)
    return True


def _lower(fine: Fine, items: list[str], amount: Decimal) -> None:
    if amount >= fine.amount or amount != round(amount, 2):
        raise ValueError(f"Give dollars and cents, and less than {wording.money(fine.amount)}.")


def _outcomes(fine: Fine) -> dict[str, str]:
    return {AMOUNT: "The fine is lowered", "caution": "The fine gives way to a caution"} if fine.amount else {}


@remedy(
    Fine,
    has_buttons=True,
    outcomes=_outcomes,
    check_amount=_lower,
    appealed=_contested,
    stands=make_final,
    in_person=True,
)
def relieve(fine: Fine, act: Act, relief: Relief) -> None:
    if relief.outcome not in _outcomes(fine):
        move(fine, act, State.OVERTURNED, f"{fine} is overturned, and no longer counts", reason=relief.reason)
        counting.recount(fine, act)
        return
    fine.arithmetic += f" Lowered from {wording.money(fine.amount)}. {relief.reason}"
    fine.amount = round(relief.amount or Decimal(0), 2)
    fine.sanction = Fine.Sanction.FINE if fine.amount else Fine.Sanction.CAUTION
    make_final(fine, act)

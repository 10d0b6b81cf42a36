"""What follows when a letter ends, or when its guarantor or its firm is in trouble."""

from collections.abc import Callable
from typing import Any

from membership.guarantees.models import Guarantee
from membership.members.queries import clearing_members
from membership.permits.models import Permit
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework import deadlines, notices
from portal.casework.act import Act, on
from portal.casework.models import Deadline, Task

# Whatever else a clearing member stands behind. Each is given the clearing member, the act, and what befell it.
doubt_handlers: list[Callable[[Firm, Act, str], None]] = []


@deadlines.deadline("guarantee.revocation", "Revocation takes effect", takes_effect=True)
def revocation_due(letter: Guarantee, act: Act, deadline: Deadline) -> None:
    end(letter, act, deadline.rule)


def end(letter: Guarantee, act: Act, rule: str) -> None:
    letter.state, letter.given_up, letter.under_interim = Guarantee.State.REVOKED, False, False
    letter.save()
    letter.spells.filter(ends_at=None).update(ends_at=act.at)
    act.close_tasks()
    act.record("guarantee.revoked", f"{letter} is revoked", rule=rule, notify=letter.parties)
    badge = act.rules.guarantee.badge
    on_floor = [key for key, each in act.rules.capacities.items() if each.floor and each.letter == letter.kind]
    if (
        badge
        and letter.firm.permits.filter(state=Permit.State.EFFECTIVE, capacity__in=on_floor).exists()
        and not letter.firm.letters.filter(kind=letter.kind, state__in=Guarantee.IN_FORCE).exists()
    ):
        title = f"Withdraw the floor badges of {letter.firm} until it has a new letter"
        act.open_task("badge", title, role=StaffRole.MARKET_CONTROL, rule=badge.rule, by_hand=True)


def guarantor_in_doubt(guarantor: Firm, act: Act, what: str, *, own_too: bool = False) -> None:
    """No rule ends the letters for this, so each goes before staff, and its firm is told."""
    letters = guarantor.letters_given.filter(state__in=Guarantee.IN_FORCE)
    for letter in letters if own_too else letters.exclude(firm=guarantor):
        put_before_staff(letter, guarantor, act, what, letter.rule)
    for handler in doubt_handlers:
        handler(guarantor, act, what)


def put_before_staff(case: Any, guarantor: Firm, act: Act, what: str, rule: str) -> None:
    key = f"guarantor {what}"
    if not Task.objects.filter(case_id=case.public_id, key=key, closed_at=None).exists():
        act, summary = act.by_the_portal(case), f"{guarantor}, which stands behind {case}, {what}"
        notices.tell_staff(
            StaffRole.MEMBERSHIP, act.record("guarantee.guarantor_in_doubt", summary, rule=rule, notify=[case.firm_id])
        )
        title = f"Its clearing member {what}: decide whether {case.firm} may go on trading"
        act.open_task(key, title, role=StaffRole.MEMBERSHIP, rule=rule, by_hand=True, urgent=True)


def guarantor_reinstated(guarantor: Firm, act: Act) -> None:
    for letter in guarantor.letters_given.filter(state__in=Guarantee.IN_FORCE).exclude(firm=guarantor):
        about = act.by_the_portal(letter)
        about.close_tasks("guarantor is suspended")
        about.record("guarantee.guarantor_reinstated", f"{guarantor} is no longer suspended", notify=[letter.firm_id])


def tell_guarantors(firm: Firm, act: Act, what: str, *, rule: str = "") -> None:
    """They learn the fact, since they answer for the firm's trades, and not the grounds."""
    for letter in firm.letters.filter(state__in=Guarantee.IN_FORCE).exclude(guarantor=firm):
        act.by_the_portal(letter).record(
            "guarantee.firm_changed", f"{firm} {what}", rule=rule, notify=[letter.guarantor_id]
        )


@on("firm.former")
def firm_left(firm: Firm, act: Act) -> None:
    guarantor_in_doubt(firm, act, "has left the exchange")
    tell_guarantors(firm, act, "has left the exchange")
    for letter in firm.letters.filter(state__in=Guarantee.UNREVOKED).exclude(guarantor=firm):
        act.on(letter).open_task("revoke", f"Revoke the letter: {firm} has left", firm_id=letter.guarantor_id)


@on("firm.updated", "firm.approved")
def stopped_clearing(firm: Firm, act: Act) -> None:
    if not clearing_members().filter(pk=firm.pk).exists():
        guarantor_in_doubt(firm, act, "is no longer a verified clearing member", own_too=True)

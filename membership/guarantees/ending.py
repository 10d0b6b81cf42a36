"""What follows when a letter ends, or when its guarantor or its firm is in trouble."""

from membership.guarantees.models import Guarantee
from membership.members.queries import clearing_members
from membership.permits.models import Permit
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework import deadlines, notices
from portal.casework.act import Act, on
from portal.casework.models import Deadline, Task


@deadlines.deadline("guarantee.revocation", "Revocation takes effect", takes_effect=True)
def revocation_due(letter: Guarantee, act: Act, deadline: Deadline) -> None:
    end(letter, act, deadline.rule)


def end(letter: Guarantee, act: Act, rule: str) -> None:
    letter.state, letter.given_up = Guarantee.State.REVOKED, False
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


def guarantor_in_doubt(guarantor: Firm, act: Act, what: str) -> None:
    """No rule ends the letters for this, so each goes before staff, and its firm is told."""
    for letter in guarantor.letters_given.filter(state__in=Guarantee.IN_FORCE).exclude(firm=guarantor):
        if not Task.objects.filter(case_id=letter.public_id, key=f"guarantor {what}"[:60], closed_at=None).exists():
            about, summary = act.by_the_portal(letter), f"{guarantor}, which gave {letter}, {what}"
            event = about.record("guarantee.guarantor_in_doubt", summary, rule=letter.rule, notify=[letter.firm_id])
            notices.tell_staff(StaffRole.MEMBERSHIP, event)
            title = f"Its clearing member {what}: decide whether {letter.firm} may go on trading"
            about.open_task(
                f"guarantor {what}"[:60], title, role=StaffRole.MEMBERSHIP, rule=letter.rule, by_hand=True, urgent=True
            )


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


@on("firm.updated", "firm.approved")
def stopped_clearing(firm: Firm, act: Act) -> None:
    if not clearing_members().filter(pk=firm.pk).exists():
        guarantor_in_doubt(firm, act, "is no longer a clearing member")

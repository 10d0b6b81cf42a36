"""What a party to a trade can do."""

from collections.abc import Callable
from datetime import datetime
from decimal import Decimal
from typing import Any

from appeals.errors import course, facts, filing, hearing, mass_review, progress, telling
from appeals.errors.forms import parties as forms
from appeals.errors.models import Filing, Item, Notification, Review
from appeals.errors.models.items import offer_words, result_words
from appeals.errors.models.reviews import MATCH, RULING
from appeals.panels.models import Vote
from portal import wording
from portal.accounts.models import Firm, User
from portal.accounts.roles import FirmRole, Who, staff
from portal.casework import notices
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.refusals import Refusal
from portal.clock import rules_in_force
from portal.rulebook import assessing
from portal.rulebook.clocks import to_second

ROLES = (FirmRole.ADMINISTRATOR, FirmRole.COMPLIANCE, FirmRole.TRADING)
PARTY = Who(
    lambda user, review: user.has_role(*ROLES) and (review.pk is None or user.firm_id in review.parties),
    "a party's administrator or compliance or trading user",
)
OFFICIAL = staff(progress.OFFICIAL)


def not_its_turn(name: str, code: str, message: str, *clocks: str) -> Callable[[Review, User], Refusal | None]:
    """A review has several firms, and each has its own next steps. An official may step in where any has."""

    def refusal(review: Review, user: User) -> Refusal | None:
        turns = review.turns.values() if user.is_staff else [review.turns.get(str(user.firm_id), ())]
        given = filter(None, (getattr(rules_in_force().error, each) for each in clocks))
        rule = ", ".join(dict.fromkeys(each.rule for each in given))
        return None if any(name in own for own in turns) else Refusal(code, message, rule=rule)

    return refusal


def _nothing_to_withdraw(review: Review, user: User) -> Refusal | None:
    theirs = MATCH in review.needs or (not review.filer_id and RULING in review.needs)
    if theirs if user.is_staff else "withdraw" in review.turns.get(str(user.firm_id), ()):
        return None
    message = "A firm withdraws its own undecided claim, and an official one that staff raised or that has no trade."
    return Refusal("not_applicable", message)


WINDOWS = ("agreement_adjust", "agreement_nullify")


@action(Review, label="File on a trade", by=PARTY | OFFICIAL, form=forms.FilingForm, new=True)
def file(
    review: Review,
    act: Act,
    *,
    trades: list[str],
    typed: list[dict[str, Any]],
    claim: str,
    ground: str,
    circumstances: str = "",
    leave_out: bool = False,
    firm: Firm | None = None,
    received_at: datetime | None = None,
    caller: str = "",
) -> Review:
    """The time of receipt counts. The other side is told at once that the trade is under review, but not by whom."""
    if claim == Review.Claim.CATASTROPHIC and not act.rules.error.catastrophic:
        raise Refusal("not_available", "This exchange's rules have no catastrophic errors.")
    review.claim, review.ground, review.received_at = claim, ground, received_at or act.received
    review.filer_id = firm.pk if firm else review.filer_id
    word = Filing(firm_id=review.filer_id, received_at=review.received_at, circumstances=circumstances)
    word.taken_by, word.caller = act.actor if firm else None, caller
    shown = filing.receive(review, act, trades, typed, word, leave_out=leave_out)
    if review.pk:
        filing.match_arrived(review, act)
        filing.carry_on(review, act)
    mass_review.recount(review.filer_id, act)
    return shown


@action(
    Review,
    label="Say why it was late",
    by=PARTY,
    unless=not_its_turn("explain", "not_applicable", "You have no late filing that waits for a ruling."),
    form=forms.CircumstancesForm,
)
def explain(review: Review, act: Act, *, circumstances: str) -> None:
    """A late filing gets relief only in unusual circumstances."""
    own = review.filings.get(firm=act.actor.firm_id)
    own.circumstances = "\n\n".join(filter(None, [own.circumstances, circumstances]))
    own.save()
    act.record("error.explained", "The late filing is explained", audience=[own.firm_id], circumstances=circumstances)
    course.advance(review, act)


@action(
    Review,
    label="Match by hand",
    by=PARTY | OFFICIAL,
    unless=not_its_turn("match", "not_applicable", "No typed-in trade is waiting."),
    form=forms.MatchForm,
)
def match(review: Review, act: Act, *, items: list[Item], source_id: str) -> None:
    """For a typed-in trade that has arrived with other details. The filing keeps its time."""
    trade = facts.trades([source_id])[source_id]["buy"]
    if not act.actor.is_staff and (trade.series__symbol != items[0].symbol or trade.executed_at > review.received_at):
        raise Refusal("another_trade", "That trade is in another series, or came after the filing. Ask an official.")
    filing.match(review, act, items[0], source_id)
    filing.carry_on(review, act)


@action(
    Review,
    label="Accept the offer",
    by=PARTY,
    unless=not_its_turn("accept", "no_offer", "No offer is open to you, or its time has run out.", *WINDOWS),
    form=forms.AcceptanceForm,
    final=True,
)
def accept(review: Review, act: Act, *, items: list[Item]) -> None:
    """The trade changes at once, and neither party can appeal."""
    _refuse_a_late_agreement(act, items)
    _agree(review, act, items)


@action(
    Review,
    label="Propose an outcome",
    by=PARTY,
    unless=not_its_turn("propose", "no_window", "The time to agree has not begun, or has run out.", *WINDOWS),
    form=forms.ProposalForm,
)
def propose(review: Review, act: Act, *, items: list[Item], price: Decimal | None) -> None:
    """It replaces any earlier offer, and binds you if the other party accepts in time."""
    _refuse_a_late_agreement(act, items)
    own = act.actor.firm_id
    met = [
        each
        for each in items
        if each.firms == {own} or (each.offered_by_id not in (None, own) and each.offered_price == price)
    ]
    offered = [each for each in items if each not in met]
    for item in items:
        item.offered_by_id, item.offered_price = own, price
    course.save(items, ["offered_by", "offered_price"])
    summary = f"{review}: a party proposes to {offer_words(price)}"
    telling.tell(act, review, "offered", summary, offered, rule=_agreement_rule(review, act, items[0]))
    _agree(review, act, met)


def _refuse_a_late_agreement(act: Act, items: list[Item]) -> None:
    """Before a ruling the parties have the rule's time from the execution. After one they have its window."""
    for item in (each for each in items if each.state == Item.State.OPEN):
        clock = rules_in_force(item.executed_at).error.agreement_mutual
        if clock and to_second(act.received) > (due := clock.due(item.executed_at, act.calendar)):
            raise Refusal("late", f"The time to agree on {item} ran out at {wording.instant(due)}.", rule=clock.rule)


def _agreement_rule(review: Review, act: Act, item: Item) -> str:
    mutual = next((each.rule for each in act.rules.error_grounds.values() if each.test == "agreed"), review.rule)
    return item.rule if item.window and item.state != Item.State.OPEN else mutual


def _agree(review: Review, act: Act, items: list[Item]) -> None:
    for item in items:
        price, item.rule, item.decided_by = item.offered_price, _agreement_rule(review, act, item), Item.By.AGREEMENT
        item.outcome = assessing.STANDS if price == item.price else assessing.ADJUST if price else assessing.NULLIFY
        item.new_price, item.size_left = price if item.outcome == assessing.ADJUST else None, None
        item.working = [*item.working, ("Agreement", f"{result_words(item.outcome, price)}.", item.rule)]
        course.shut(item)
    if items:
        course.enact(review, act, items)
        telling.tell(act, review, "agreed", f"{review}: the parties have agreed", items, rule=items[0].rule)
        course.release_questions(review, act)
    course.advance(review, act)


@action(
    Review,
    label="Appeal",
    by=PARTY,
    unless=not_its_turn("appeal", "no_appeal", "You have no ruling to appeal, or your time has run out.", "appeal"),
    form=forms.AppealForm,
    final=True,
)
def appeal(review: Review, act: Act, *, items: list[Item], notifications: list[Notification], grounds: str) -> None:
    """A panel is drawn at once, and its decision is final. Meanwhile the ruling applies."""
    own, clock = notifications[0].firm_id, act.rules.error.appeal
    for each in notifications:
        each.appealed_at, each.grounds = each.appealed_at or act.received, f"{each.grounds}\n\n{grounds}".strip()
        each.acknowledged_at = each.acknowledged_at or act.received
        each.save()
    for item in items:
        item.appealed_by = [*item.appealed_by, own]
    panel, rule = hearing.put_to_panel(review, act, items), clock.rule if clock else ""
    telling.tell(act, review, "appealed", f"{review} is appealed to the {panel.title}", items, rule=rule)
    event = act.record("error.appeal_grounds", f"Grounds of appeal on {review}", audience=[own], grounds=grounds)
    notices.tell_staff(progress.OFFICIAL, event)
    course.advance(review, act)


@action(
    Review,
    label="Acknowledge",
    by=PARTY | OFFICIAL,
    unless=not_its_turn("acknowledge", "not_applicable", "No ruling waits to be acknowledged."),
    form=forms.AcknowledgementForm,
)
def acknowledge(review: Review, act: Act, *, told: list[Notification]) -> None:
    """It records that the party has the ruling. It gives up no right, and moves no clock."""
    for each in told:
        each.acknowledged_at = act.received
        each.save()
    for firm in {each.firm_id for each in told}:
        act.record("error.acknowledged", "The ruling is acknowledged", audience=[firm])
    course.advance(review, act)


@action(
    Review,
    label="Withdraw",
    by=PARTY | OFFICIAL,
    unless=_nothing_to_withdraw,
    form=forms.WithdrawalForm,
    final=True,
)
def withdraw(review: Review, act: Act, *, items: list[Item]) -> None:
    """The trades stand, unless the other party has filed on them too. The time to file again is not extended."""
    if Vote.objects.filter(question__in={each.question_id for each in items}).exists():
        raise Refusal("voting", "The tribunal has begun to vote, so the claim can no longer be withdrawn.")
    for item in items:
        item.filed_by = [each for each in item.filed_by if not act.actor.is_staff and each != act.actor.firm_id]
    course.save(items, ["filed_by"])
    raised_by_staff = not review.filer_id and not act.actor.is_staff
    if kept := [each for each in items if each.filed_by or raised_by_staff]:
        own = [act.actor.firm_id or 0]
        act.record(
            "error.left", "Your claim is withdrawn, and the review goes on", audience=own, trades=telling.ids(kept)
        )
    course.drop(review, act, [each for each in items if each not in kept], f"{review}: the claim is withdrawn")
    filing.carry_on(review, act)
    mass_review.recount(act.actor.firm_id, act)

"""What the exchange's officials do."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from appeals.errors import complex_orders, course, facts, hearing, progress, telling
from appeals.errors.forms import officials as forms
from appeals.errors.models import Incident, Item, Notification, Review, Ruling
from appeals.errors.models.reviews import CALL, CONCURRENCE, PANEL, RULING
from appeals.panels.models import Vote
from portal import wording
from portal.accounts.models import User
from portal.accounts.roles import staff
from portal.casework import notices, pdf
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.letters import cited
from portal.casework.refusals import NotAllowed, Refusal
from portal.clock import rules_in_force
from portal.rulebook import assessing
from portal.rulebook.clocks import to_second

OFFICIAL = staff(progress.OFFICIAL)
State = Item.State


def needing(need: str) -> Callable[[Review | Incident], bool]:
    return lambda case: need in case.needs


def _is_priced(review: Review) -> bool:
    undecided = RULING in review.needs or (review.by_tribunal and PANEL in review.needs)
    return undecided and forms.is_priced(review.grounds, rules_in_force())


def _has_facts(review: Review) -> bool:
    return RULING in review.needs and bool(forms.findings_for(review, rules_in_force()))


def _own_ruling(review: Review, user: User) -> Refusal | None:
    rule = rules_in_force().error.officials.rule
    return (
        NotAllowed("same_official", "Another official must concur.", rule=rule)
        if review.concurring == [user.pk]
        else None
    )


@action(Review, label="Make the ruling", by=OFFICIAL, only_if=needing(RULING), form=forms.RulingForm, final=True)
def rule(review: Review, act: Act, *, items: list[Item], excuse: bool | None, reasons: str) -> None:
    """The ruling is what the rule gives. To reach another, first set the price or record the findings."""
    ruling = Ruling.objects.create(review=review, official=act.actor, reasons=reasons, excused=bool(excuse))
    for item in items:
        item.ruling, item.state = ruling, State.PROPOSED
    if act.rules.error.officials.two:
        course.save(items)
        summary = f"{review}: a ruling waits for a second official"
        event = act.record("error.proposed", summary, rule=act.rules.error.officials.rule, audience=())
        notices.tell_staff(progress.OFFICIAL, event)
    else:
        _make(review, act, ruling, items)
    course.advance(review, act)


@action(
    Review,
    label="Concur",
    by=OFFICIAL,
    only_if=needing(CONCURRENCE),
    unless=_own_ruling,
    form=forms.ConcurrenceForm,
    final=True,
)
def concur(review: Review, act: Act, *, unrelated: bool) -> None:
    """As the second official, you make the ruling final."""
    waiting = review.rulings.filter(made_at=None, items__state=State.PROPOSED).exclude(official=act.actor).distinct()
    for ruling in waiting:
        ruling.second_official = act.actor
        _make(review, act, ruling, list(ruling.items.filter(state=State.PROPOSED)))
    course.advance(review, act)


@action(Review, label="Send back", by=OFFICIAL, only_if=needing(CONCURRENCE), form=ReasonForm)
def send_back(review: Review, act: Act, *, reason: str) -> None:
    """The proposed ruling is dropped, and the trades are open again. The parties are not told."""
    items = list(review.items.filter(state=State.PROPOSED))
    for item in items:
        item.state, item.ruling = State.OPEN, None
    course.save(items, ["state", "ruling"])
    act.record("error.sent_back", "The proposed ruling is sent back", audience=(), reason=reason)
    course.advance(review, act)


def _make(review: Review, act: Act, ruling: Ruling, items: list[Item]) -> None:
    error, ruling.made_at = act.rules.error, act.at
    ruling.save()
    _refuse_a_late_motion(review, act, items)
    for item in items:
        if item.late:
            said = "Unusual circumstances excuse it." if ruling.excused else "It is not excused, so the trade stands."
            item.working = [*item.working, ("Filed late", said, item.notice_rule)]
        if item.late and not ruling.excused:
            item.outcome, item.new_price, item.window, item.rule = assessing.STANDS, None, "", item.notice_rule
            item.size_left = None
        if review.own_motion and not item.filed_by and item.outcome == assessing.STANDS:
            item.appealable = False  # it is a refusal to act
    legs = complex_orders.nullify_other_legs(review, items)
    items = [*items, *legs]
    for item in items:
        item.ruling = ruling
        item.state, item.decided_by, item.offered_by, item.offered_price = State.PENDING, Item.By.OFFICIAL, None, None
        item.disclosed = bool(error.disclosure) and item.outcome != assessing.STANDS
    now = [item for item in items if not item.window]
    for item in now if review.catastrophic else ():
        course.leave_open_to_agreement(item, act)
    course.enact(review, act, now, among=items)
    if legs:
        claims = Item.objects.filter(source_id__in=[each.source_id for each in legs], state=State.OPEN)
        course.withdraw_from(claims, act, "the trade is nullified with its complex order", legs[0].rule)
    firms = sorted(telling.firms_of(items))
    told = Notification.objects.bulk_create(Notification(review=review, ruling=ruling, firm_id=each) for each in firms)
    if not error.call:
        course.notify(review, act, told, act.at)
    telling.write(act, review, "Ruling", items, lambda _, own: _terms(act, ruling, own), error.hearing)
    telling.tell(act, review, "ruled", f"{review} is ruled on", items, rule=items[0].rule, reasons=ruling.reasons)


def _refuse_a_late_motion(review: Review, act: Act, items: list[Item]) -> None:
    for item in items if review.own_motion else ():
        if not item.filed_by and item.notice_due_at and to_second(act.received) > item.notice_due_at:
            message = f"The time to act unasked on {item} ran out at {wording.instant(item.notice_due_at)}."
            raise Refusal("late", f"{message} Withdraw it.", rule=item.notice_rule)


def _terms(act: Act, ruling: Ruling, items: list[Item]) -> list[pdf.Section]:
    error = act.rules.error
    start = "an official's call" if error.call else "this notice"
    sections: list[pdf.Section] = [("Reasons", ruling.reasons)] if ruling.reasons else []
    for window in sorted({each.window for each in items if each.state == State.PENDING}):
        clock = getattr(error, window)
        within = f"within {clock.describe()} of the later of their notifications"
        text = f"The outcome applies unless both parties agree otherwise {within}"
        sections.append(("Agreeing otherwise", cited(text, clock.rule)))
    if not any(each.appealable for each in items):
        sections.append(("No appeal", "The rules allow no appeal from this ruling."))
    elif error.appeal:
        text = cited(
            f"You may appeal to a panel in the portal. Your time, from {start}: {error.appeal.describe()}",
            error.appeal.rule,
        )
        sections.append(("Your right of appeal", text))
    if ruling.second_official:
        sections.append(("Officials", f"{ruling.official} and {ruling.second_official}"))
    return sections


def reassess(review: Review, act: Act, items: list[Item], found: dict[str, Any], summary: str, reason: str) -> None:
    if Vote.objects.filter(question__in={each.question_id for each in items}).exists():
        raise Refusal("voting", "The tribunal has begun to vote. Its members can give another price themselves.")
    for item in items:
        facts.learn(item, found)
        facts.assess(item, review)
    course.save(items, (*facts.ASSESSED, "appealable"))
    said = "; ".join(
        f"{name.replace('_', ' ')}: {wording.words(each)}" for name, each in found.items() if each not in (None, "")
    )
    telling.tell(act, review, "assessed", summary, items, rule=review.rule, found=wording.sentence(said), reason=reason)
    if review.by_tribunal:
        hearing.regroup(review, act, items)
    course.advance(review, act)


@action(Review, label="Set the theoretical price", by=OFFICIAL, only_if=_is_priced, form=forms.PriceForm)
def set_price(review: Review, act: Act, *, items: list[Item], reason: str, **found: Any) -> None:
    """It takes the place of the quote, and the outcome is worked out again."""
    reassess(review, act, items, found, f"{review}: an official has set the theoretical price", reason)


@action(Review, label="Record the findings", by=OFFICIAL, only_if=_has_facts, form=forms.FactsForm)
def record_findings(review: Review, act: Act, *, items: list[Item], reason: str, **found: Any) -> None:
    """The outcome is worked out again from them."""
    for item in items:
        if "size_left" in item.market and not found.get("size_left"):
            item.market["size_left"] = 0  # the whole trade again
    reassess(review, act, items, found, f"{review}: an official has recorded findings", reason)


@action(Review, label="Record a call", by=OFFICIAL, only_if=needing(CALL), form=forms.CallForm, final=True)
def record_call(
    review: Review, act: Act, *, told: list[Notification], at: datetime | None, spoke_to: str, acknowledged: bool
) -> None:
    """A party's time to appeal runs from its call, and the time to agree from the later of the two."""
    at, call = at or act.received, act.rules.error.call
    for each in told:
        each.spoke_to, each.acknowledged_at = spoke_to, each.acknowledged_at or (at if acknowledged else None)
    course.notify(review, act, told, at)
    for each in told:
        act.record(
            "error.notified",
            f"{review}: an official has called with the ruling",
            rule=call.rule if call else "",
            audience=[each.firm_id],
            notify=[each.firm_id],
            staff_data={"firm": each.firm.name, "spoke_to": spoke_to},
            called_at=at,
            appeal_by_at=each.appeal_by,
        )
    course.advance(review, act)

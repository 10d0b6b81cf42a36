"""What a review is waiting for, and whose turn it is."""

from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

from appeals.errors.models import Item, Notification, Review
from appeals.errors.models.reviews import AGREEMENT, APPEAL, CALL, CONCURRENCE, MATCH, NEEDS, PANEL, RULING
from appeals.panels.models import Panel
from portal.accounts.roles import StaffRole
from portal.casework.act import Act
from portal.casework.models import Task
from portal.clock import rules_in_force

OFFICIAL = StaffRole.MARKET_CONTROL
State = Item.State


def is_mutual(review: Review) -> bool:
    """Whether the parties may agree on anything, without a ruling."""
    return any(each.test == "agreed" for each in rules_in_force(review.received_at).error_grounds.values())


def may_agree(item: Item, review: Review) -> bool:
    if item.state in (State.UNMATCHED, State.WITHDRAWN) or item.decided_by == Item.By.AGREEMENT:
        return False
    return bool(item.state not in Item.UNDECIDED and item.window) or (item.state == State.OPEN and is_mutual(review))


def may_appeal(item: Item, notification: Notification) -> bool:
    own = item.ruling_id == notification.ruling_id and notification.firm_id in item.firms
    return (
        own
        and notification.firm_id not in item.appealed_by
        and item.appealable
        and item.decided_by == Item.By.OFFICIAL
        and item.state != State.WITHDRAWN
    )


def _turns(review: Review, items: Sequence[Item], notifications: Sequence[Notification]) -> dict[str, list[str]]:
    turns: set[tuple[int, str]] = set()
    for item in items:
        if may_agree(item, review):
            turns |= {(firm, "propose") for firm in item.firms}
            turns |= {(firm, "accept") for firm in item.firms if item.offered_by_id not in (None, firm)}
        if item.state in Item.UNDECIDED:
            own = {
                "withdraw": item.state != State.PROPOSED,
                "explain": item.late,
                "match": item.state == State.UNMATCHED,
            }
            turns |= {(firm, name) for firm in item.filed_by for name in own if own[name]}
    for each in notifications:
        if each.state in Notification.APPEALABLE and rules_in_force().error.appeal:
            turns.add((each.firm_id, "appeal"))
        if not each.acknowledged_at:
            turns.add((each.firm_id, "acknowledge"))
    return {str(firm): [name for _, name in own] for firm, own in groupby(sorted(turns), key=itemgetter(0))}


def restate(review: Review, items: Sequence[Item], notifications: Sequence[Notification]) -> None:
    states, panel = {item.state for item in items}, Panel.of(review).filter(state=Panel.State.SITTING).first()
    appealable = [each.appeal_by for each in notifications if each.state == Notification.State.OPEN]
    needs = {
        MATCH: State.UNMATCHED in states,
        RULING: State.OPEN in states and not review.by_tribunal,
        CONCURRENCE: State.PROPOSED in states,
        CALL: any(not each.notified_at for each in notifications),
        AGREEMENT: any(item.window and item.state in (State.PENDING, State.DONE) for item in items),
        APPEAL: bool(appealable),
        PANEL: bool(panel),
    }
    clocks = [*appealable, panel and panel.due_at, *(item.agree_by for item in items)]
    review.needs, review.turns = [need for need in NEEDS if needs[need]], _turns(review, items, notifications)
    review.state, review.next_at = _state(review, states), min(filter(None, clocks), default=None)
    waiting = {item.ruling_id for item in items if item.ruling_id and item.state == State.PROPOSED}
    review.concurring = sorted(set(review.rulings.filter(pk__in=waiting).values_list("official", flat=True)))
    review.revision += 1
    review.save(update_fields=["state", "needs", "turns", "concurring", "next_at", "revision"])


def _state(review: Review, states: set[str]) -> str:
    if PANEL in review.needs:
        return Review.State.APPEALED
    if {RULING, CONCURRENCE} & {*review.needs}:
        return Review.State.OPEN
    if MATCH in review.needs:
        return Review.State.UNMATCHED
    if states == {State.WITHDRAWN}:
        return Review.State.WITHDRAWN
    return Review.State.RULED if review.needs else Review.State.CLOSED


def keep_tasks(review: Review, act: Act, items: Sequence[Item]) -> None:
    error = act.rules.error
    titles = {
        MATCH: ("A typed-in trade has not arrived", review.rule),
        RULING: (f"Rule on a claim: {review.claim_title.lower()}", review.rule),
        CONCURRENCE: ("Concur in a ruling, as the second official", error.officials.rule),
        CALL: ("Call the parties, and record it", error.call.rule if error.call else ""),
    }
    wanted: dict[str, dict[str, Any]] = {
        need: {"title": title, "rule": rule, "role": OFFICIAL, "urgent": need != MATCH}
        for need, (title, rule) in titles.items()
        if need in review.needs
    }
    explained = set(review.filings.exclude(circumstances="").values_list("firm_id", flat=True))
    for key, own in review.turns.items():
        if "accept" in own:
            wanted[f"offer:{key}"] = {"title": "The other party has made an offer", "firm_id": int(key)}
        if "explain" in own and int(key) not in explained:
            rule = next(item.notice_rule for item in items if item.late)
            wanted[f"late:{key}"] = {"title": "Say why your filing was late", "firm_id": int(key), "rule": rule}
    standing = set(Task.objects.filter(case_id=review.public_id, closed_at=None).values_list("key", flat=True))
    if over := standing - wanted.keys():
        act.close_tasks(*over)
    for key in wanted.keys() - standing:
        act.open_task(key, **wanted[key])

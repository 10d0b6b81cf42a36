"""A review's clocks, and the changes that it makes to trades."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from django.db.models import Q

from appeals.errors import progress, telling
from appeals.errors.models import Item, Notification, Review
from appeals.panels import sitting
from appeals.panels.models import Panel, Question
from membership.trades.correcting import correct_many
from portal.casework.act import Act, on
from portal.casework.deadlines import deadline
from portal.casework.models import Deadline
from portal.clock import rules_in_force
from portal.records import Case
from portal.rulebook import assessing
from portal.rulebook.errors import Bar

State = Item.State
AFTER_CATASTROPHE = "agreement_catastrophic"
DECISION = ("state", "outcome", "new_price", "rule", "decided_by", "applied", "disclosed", "working")
TERMS = ("window", "agree_by", "offered_by", "offered_price", "ruling")


def save(items: Sequence[Item], fields: Sequence[str] = (*DECISION, *TERMS)) -> None:
    """One query for each set of items that end up alike, which a large filing has few of."""
    alike: dict[str, list[Item]] = defaultdict(list)
    columns = [Item._meta.get_field(name).attname for name in fields]  # type: ignore[union-attr]
    for item in items:
        alike[repr([getattr(item, name) for name in columns])].append(item)
    for group in alike.values():
        values = {name: getattr(group[0], name) for name in columns}
        Item.objects.filter(pk__in=[each.pk for each in group]).update(**values)


@deadline("error.appeal", "Appeal the ruling")
def appeal_time(notification: Notification, act: Act, missed: Deadline) -> None:
    notification.state, own = Notification.State.CLOSED, [notification.firm_id]
    notification.save()
    act.on(notification.review).record("error.unappealed", "The time to appeal ran out", rule=missed.rule, audience=own)
    advance(notification.review, act)


@deadline("error.agreement", "Agree on another outcome")
def agreement_time(notification: Notification, act: Act, missed: Deadline) -> None:
    _end_windows(notification.review, act, missed)


@deadline("error.later_agreement", "Agree on another price", staff_only=True)
def later_agreement_time(review: Review, act: Act, missed: Deadline) -> None:
    """After a tribunal, which notifies nobody by a call."""
    _end_windows(review, act, missed)


def _end_windows(review: Review, act: Act, missed: Deadline) -> None:
    over = list(review.items.filter(agree_by__lte=missed.due_at))
    pending = [item for item in over if item.state == State.PENDING]
    for item in over:
        shut(item)
    enact(review, act, pending)
    save(over)
    summary = f"{review}: the parties did not agree otherwise, so the ruling applies"
    telling.tell(act, review, "applied", summary, pending, rule=missed.rule)
    advance(review, act)


def shut(item: Item) -> None:
    item.window, item.agree_by, item.offered_by, item.offered_price = "", None, None, None


def leave_open_to_agreement(item: Item, act: Act) -> None:
    """A catastrophic error is adjusted at once, and the parties may then still agree on another price."""
    if item.outcome == assessing.ADJUST and (clock := rules_in_force(item.executed_at).error.agreement_catastrophic):
        item.window, item.agree_by = AFTER_CATASTROPHE, clock.due(act.at, act.calendar)


def enact(review: Review, act: Act, items: Sequence[Item]) -> None:
    """Make the trades stand as these items say. The caller saves them."""
    prices: dict[str, dict[str, Decimal | None]] = defaultdict(dict)
    for item in items:
        item.state, changes = State.DONE, item.outcome != assessing.STANDS
        if changes or item.applied:
            prices[item.rule][item.source_id] = item.new_price if changes else item.price
        item.applied = changes
    for rule, own in prices.items():
        correct_many(act.by_the_portal(review), own, reason=str(review), rule=rule)
    save(items)
    overtake(review, act, items)


def bars(item: Item, bar: Bar) -> bool:
    return item.decided_by == Item.By.PANEL or (
        bar.by == "any" and item.ruling_id is not None and item.state != State.PROPOSED
    )


def overtake(review: Review, act: Act, items: Sequence[Item]) -> None:
    """A trade can be under both claims. A decision on one may leave the other nothing to decide."""
    bar = act.rules.error.catastrophic_bar
    if review.catastrophic:
        final, rule = [each for each in items if each.applied], review.rule
    else:
        nullified = [each for each in items if each.applied and each.outcome == assessing.NULLIFY]
        final, rule = [*nullified, *(each for each in items if bar and bars(each, bar))], bar.rule if bar else ""
    others = Item.objects.filter(source_id__in=[each.source_id for each in final], catastrophic=not review.catastrophic)
    others = others.filter(
        ~Q(review__state=Review.State.CLOSED) if review.catastrophic else Q(state__in=Item.UNDECIDED)
    )
    by_review: dict[Review, list[Item]] = defaultdict(list)
    for item in others.exclude(state__in=[State.WITHDRAWN, State.UNMATCHED]).select_related("review"):
        by_review[item.review].append(item)
    for other, overtaken in by_review.items():
        drop(
            other,
            act.by_the_portal(other),
            overtaken,
            f"{other}: overtaken by the decision in {review.reference}",
            rule,
        )


def drop(review: Review, act: Act, items: Sequence[Item], summary: str, rule: str = "") -> None:
    for item in items:
        item.state = State.WITHDRAWN
        shut(item)
    save(items)
    telling.tell(act, review, "withdrawn", summary, items, rule=rule)
    release_questions(review, act)
    advance(review, act)


def release_questions(review: Review, act: Act) -> None:
    """A panel does not decide what has been withdrawn or agreed."""
    still = review.items.exclude(state=State.WITHDRAWN).exclude(decided_by=Item.By.AGREEMENT).exclude(question=None)
    for panel in Panel.of(review).filter(state=Panel.State.SITTING):
        if Question.objects.filter(panel=panel, moot=False).exclude(pk__in=still.values("question")).update(moot=True):
            sitting.count(panel, act)


def notify(review: Review, act: Act, notifications: Sequence[Notification], at: datetime) -> None:
    """Each party's time to appeal starts, and so does the window of each trade whose parties now both know."""
    clock = rules_in_force(at).error.appeal
    for each in notifications:
        each.notified_at, each.review = at, review
        if each.state == Notification.State.PENDING:
            each.state = Notification.State.OPEN if clock else Notification.State.CLOSED
            each.appeal_by = appeal_time.start(act.on(each), clock, at).due_at if clock else None
        each.save()
    told = {(each.ruling_id, each.firm_id): each.notified_at for each in review.notifications.all()}
    waiting = list(review.items.filter(state=State.PENDING, agree_by=None))
    for item in waiting:
        times = [told[item.ruling_id or 0, firm] for firm in item.firms]
        if all(times):
            window = getattr(rules_in_force(item.executed_at).error, item.window)
            item.agree_by = window.due(max(filter(None, times)), act.calendar)
    save(waiting, ["agree_by"])


def advance(review: Review, act: Act) -> None:
    """Bring the review's clocks, state and tasks into line with its trades. Every change ends here."""
    review.refresh_from_db(fields=["state", "revision"])  # a panel's decision on the way here has its own copy
    act, items = act.on(review), list(review.items.defer("market", "working"))
    notifications, was = list(review.notifications.all()), review.state
    for each in notifications:
        _keep_clocks(each, act.on(each), items)
    if review.by_tribunal:
        later_agreement_time.keep_at(act, min(filter(None, (each.agree_by for each in items)), default=None))
    progress.restate(review, items, notifications)
    progress.keep_tasks(review, act, items)
    if was != review.state == Review.State.CLOSED:
        act.by_the_portal(review).record("error.final", f"{review} is final", rule=review.rule)


def _keep_clocks(notification: Notification, act: Act, items: Sequence[Item]) -> None:
    if (
        notification.state == Notification.State.OPEN
        and (running := appeal_time.running(notification))
        and running.due_at != notification.appeal_by
    ):
        notification.appeal_by = running.due_at
        notification.save()
    own = [each for each in items if each.ruling_id == notification.ruling_id and notification.firm_id in each.firms]
    first = min((each for each in own if each.agree_by), key=lambda each: each.agree_by or act.at, default=None)
    clock = first and getattr(rules_in_force(first.executed_at).error, first.window)
    agreement_time.keep_at(act, first.agree_by if first else None, rule=clock.rule if clock else "")
    if notification.state in Notification.APPEALABLE and not any(
        progress.may_appeal(each, notification) for each in own
    ):
        notification.state = Notification.State.CLOSED
        notification.save()
        appeal_time.cancel(act)


@on("deadline.moved")
def _moved(case: Case, act: Act) -> None:
    """A closure of the exchange moves an overnight appeal clock."""
    if isinstance(case, Notification):
        advance(case.review, act)

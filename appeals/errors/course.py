"""A review's clocks, and the changes that it makes to trades."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from django.db.models import Q, QuerySet

from appeals.errors import facts, progress, telling
from appeals.errors.incidents import linking
from appeals.errors.models import Item, Notification, Review
from appeals.errors.models.reviews import APPEAL_CLOCK
from appeals.panels import sitting
from appeals.panels.models import Panel, Question
from membership.trades.correcting import correct_many
from membership.trades.models import Correction
from portal.casework.act import Act, on
from portal.casework.deadlines import deadline
from portal.casework.models import Deadline
from portal.clock import rules_in_force
from portal.records import Case
from portal.rulebook import assessing
from portal.rulebook.errors import Bar

State = Item.State
AFTER_CATASTROPHE = "agreement_catastrophic"
DECISION = (
    "state",
    "outcome",
    "new_price",
    "size_left",
    "rule",
    "decided_by",
    "appealable",
    "applied",
    "disclosed",
    "working",
)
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


@deadline(APPEAL_CLOCK, "Appeal the ruling", a_right=True)
def appeal_time(notification: Notification, act: Act, missed: Deadline) -> None:
    notification.close()
    own = [notification.firm_id]
    act.on(notification.review).record("error.unappealed", "The time to appeal ran out", rule=missed.rule, audience=own)
    advance(notification.review, act)


@deadline("error.agreement", "Agree on another outcome", a_right=True)
def agreement_time(notification: Notification, act: Act, missed: Deadline) -> None:
    _end_windows(notification.review, act, missed)


@deadline("error.later_agreement", "Agree on another price", staff_only=True, a_right=True)
def later_agreement_time(review: Review, act: Act, missed: Deadline) -> None:
    """After a tribunal, which notifies nobody by a call."""
    _end_windows(review, act, missed)


def _end_windows(review: Review, act: Act, missed: Deadline) -> None:
    over = list(review.items.filter(agree_by__lte=missed.due_at))
    pending = [item for item in over if item.state == State.PENDING]
    for item in over:
        shut(item)
    save([item for item in over if item.state != State.PENDING])
    enact(review, act, pending)
    summary = f"{review}: the parties did not agree otherwise, so the ruling applies"
    telling.tell(act, review, "applied", summary, pending, rule=missed.rule)
    advance(review, act)


def shut(item: Item) -> None:
    item.window, item.agree_by, item.offered_by, item.offered_price = "", None, None, None


def leave_open_to_agreement(item: Item, act: Act) -> None:
    """A catastrophic error is adjusted at once, and the parties may then still agree on another price."""
    if item.outcome == assessing.ADJUST and (clock := rules_in_force(item.executed_at).error.agreement_catastrophic):
        item.window, item.agree_by = AFTER_CATASTROPHE, clock.due(act.at, act.calendar)


def _weight(item: Item) -> tuple[bool, bool, bool, bool, int]:
    """Among claims on one trade an agreement prevails, then a nullification, then a catastrophic adjustment.

    A part that is nullified says nothing of the price of the rest.
    """
    if item.decided_by == Item.By.AGREEMENT:
        return True, False, False, False, item.pk
    return False, item.is_nullified, item.catastrophic, not item.is_partly_nullified, item.pk


def enact(review: Review, act: Act, items: Sequence[Item], *, among: Sequence[Item] = ()) -> None:
    """Make each trade stand as these items, and any other claims on it, say.

    They may be `among` more that were decided with them, and that change no trade now. All are saved.
    """
    touched = {}
    for item in items:
        changes = item.outcome != assessing.STANDS or item.decided_by == Item.By.AGREEMENT
        if changes or item.applied:
            touched[item.source_id] = item
        item.state, item.applied = State.DONE, changes
    save(among or items)
    in_force = Item.objects.filter(source_id__in=touched, state=State.DONE, applied=True).defer("market", "working")
    # A part that was nullified comes back unless a claim in force still takes it away.
    sizes = {source_id: item.size for source_id, item in touched.items() if "size_left" in item.market}
    sizes |= {each.source_id: each.size_left for each in in_force if each.size_left and each.is_partly_nullified}
    prices: dict[tuple[str, int | None], dict[str, Decimal | None]] = defaultdict(dict)
    for source_id, item in (touched | {each.source_id: each for each in sorted(in_force, key=_weight)}).items():
        same_price = item.outcome == assessing.STANDS or item.is_partly_nullified
        prices[item.rule, sizes.get(source_id)][source_id] = item.price if same_price else item.new_price
    for (rule, size), own in prices.items():
        correct_many(act.by_the_portal(review), own, reason=str(review), rule=rule, **{"size": size} if size else {})
    _overtake(review, act, among or items)


def bars(item: Item, bar: Bar) -> bool:
    return item.decided_by == Item.By.PANEL or (
        bar.by == "any" and item.ruling_id is not None and item.state != State.PROPOSED
    )


def is_last_word(item: Item) -> bool:
    """An agreement, or a catastrophic error that a panel has found."""
    return item.decided_by == Item.By.AGREEMENT or (
        item.catastrophic and item.applied and item.decided_by == Item.By.PANEL
    )


def _overtake(review: Review, act: Act, items: Sequence[Item]) -> None:
    """A trade can be under several claims. A decision on one may leave another nothing to decide."""
    bar = act.rules.error.catastrophic_bar
    final = [each.source_id for each in items if is_last_word(each)]
    barring = [each.source_id for each in items if (each.applied and each.is_nullified) or (bar and bars(each, bar))]
    others = Item.objects.exclude(review=review).exclude(state__in=[State.WITHDRAWN, State.UNMATCHED])
    others = others.filter(
        (Q(source_id__in=final) & ~Q(review__state=Review.State.CLOSED))
        | Q(source_id__in=barring, catastrophic=True, state__in=Item.UNDECIDED)
    )
    withdraw_from(others, act, f"overtaken by {review.reference}", bar.rule if bar and not final else review.rule)


def withdraw_from(claims: QuerySet[Item], act: Act, why: str, rule: str) -> None:
    by_review: dict[Review, list[Item]] = defaultdict(list)
    for item in claims.select_related("review"):
        by_review[item.review].append(item)
    for review, items in by_review.items():
        drop(review, act.by_the_portal(review), items, f"{review}: {why}", rule)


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
    linking.restate(review)
    if was != review.state == Review.State.CLOSED:
        act.by_the_portal(review).record("error.final", f"{review} is {review.status.lower()}", rule=review.rule)


def _keep_clocks(notification: Notification, act: Act, items: Sequence[Item]) -> None:
    own = [each for each in items if each.ruling_id == notification.ruling_id and notification.firm_id in each.firms]
    first = min((each for each in own if each.agree_by), key=lambda each: each.agree_by or act.at, default=None)
    clock = first and getattr(rules_in_force(first.executed_at).error, first.window)
    agreement_time.keep_at(act, first.agree_by if first else None, rule=clock.rule if clock else "")
    if notification.state in Notification.APPEALABLE and not any(
        progress.may_appeal(each, notification) for each in own
    ):
        notification.close()
        (appeal_time.meet if notification.appealed_at else appeal_time.cancel)(act)


@on("deadline.moved")
def _moved(case: Case, act: Act) -> None:
    """A closure of the exchange moves an overnight appeal clock."""
    if isinstance(case, Notification):
        advance(case.review, act)


@on("trade.nullified", "trade.adjusted", "trade.amended", "trade.restored")
def _corrected_by_hand(correction: Correction, act: Act) -> None:
    """A claim that is still to be applied follows the trade, so that its ruling does not undo the correction."""
    if correction.reason.startswith(Review.NAME):
        return
    claims = Item.objects.filter(source_id=correction.source_id, state__in=[State.OPEN, State.PROPOSED, State.PENDING])
    if correction.price is None:
        withdraw_from(claims, act, f"the trade is nullified by {correction.reference}", correction.rule)
        return
    for item in claims.filter(state=State.OPEN, question=None).select_related("review"):
        sides = facts.trades([item.source_id])[item.source_id]
        item.price, item.size = sides["buy"].price, sides["buy"].size
        parties = {"buyer": facts.party(sides["buy"]), "seller": facts.party(sides["sell"])}
        facts.learn(item, {"price": item.price, "size": item.size, **parties})
        facts.assess(item, item.review)
        item.save()
        advance(item.review, act)

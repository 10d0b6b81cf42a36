"""Takes in a filing, in a fixed number of queries, and matches the trades that were typed in."""

import logging
from collections import defaultdict
from datetime import timedelta
from types import SimpleNamespace
from typing import Any

from appeals.errors import course, facts, hearing, progress, telling
from appeals.errors.incidents import linking
from appeals.errors.models import Filing, Item, Review
from membership.trades.correcting import prices_now
from membership.trades.models import Execution
from membership.trades.symbols import Osi
from portal import wording
from portal.casework import locks, notices
from portal.casework.act import Act
from portal.casework.actions import acting
from portal.casework.models import Counter
from portal.casework.refusals import Invalid, Refusal
from portal.clock import rules_in_force
from portal.rulebook import assessing
from portal.rulebook.base import plural
from portal.rulebook.clocks import to_second

log = logging.getLogger(__name__)
State = Item.State
TYPED_TIME_WITHIN = timedelta(minutes=1)


def _time(item: Item, review: Review, row: Any, act: Act) -> None:
    item.notice_due_at, clock = facts.notice(review, row, act.calendar, unasked=review.own_motion)
    item.notice_rule = clock.rule if clock else ""
    item.late = bool(item.notice_due_at and to_second(review.received_at) > item.notice_due_at)


def _from_trade(item: Item, review: Review, sides: facts.Sides, act: Act) -> Item:
    own = facts.own_side(sides, review.filer_id)
    facts.describe(item, sides, own)
    facts.assess(item, review)
    _time(item, review, own, act)
    item.state = State.OPEN
    return item


def _from_typed(item: Item, review: Review, typed: dict[str, Any], act: Act) -> Item:
    for name in ("source_id", "symbol", "executed_at", "price", "size"):
        setattr(item, name, typed[name])
    setattr(item, "buyer_id" if typed["side"] == "buy" else "seller_id", review.filer_id)
    _time(
        item,
        review,
        SimpleNamespace(**typed, routed_in=False, series__expires_on=Osi.read(item.symbol).expires_on),
        act,
    )
    item.state = State.UNMATCHED
    return item


def _may_be_excused(review: Review, item: Item) -> bool:
    strict = review.catastrophic or review.own_motion or review.grounds.test == "agreed"
    return not (strict or rules_in_force(item.executed_at).error.never_late)


def objections(review: Review, items: list[Item], act: Act) -> tuple[dict[str, Refusal], dict[str, Item]]:
    """By trade: why it cannot be filed on, or else the live claim of the other party that this one joins."""
    known = [item.source_id for item in items if item.state == State.OPEN]
    refused: dict[str, Refusal] = {}
    live: dict[str, Item] = {}
    bar, timely = act.rules.error.catastrophic_bar, {item.source_id for item in items if not item.late}
    for source_id, price in prices_now(known).items():
        if price is None:
            refused[source_id] = Refusal("nullified", "It has been nullified already")
    earlier = Item.objects.filter(source_id__in=known).exclude(state__in=[State.WITHDRAWN, State.UNMATCHED])
    for old in earlier.select_related("review"):
        decided, alike = (
            old.state not in Item.UNDECIDED,
            (old.catastrophic, old.ground) == (review.catastrophic, review.ground),
        )
        sooner = old.late and old.source_id in timely  # the firm had telephoned in time
        if review.catastrophic and not alike and bar and course.bars(old, bar):
            refused[old.source_id] = Refusal("barred", f"It was decided in {old.review.reference}", rule=bar.rule)
        elif decided and review.grounds.test != "agreed" and (alike or course.is_last_word(old)):
            refused.setdefault(old.source_id, Refusal("decided", f"It was decided in {old.review.reference}"))
        elif alike and not decided and review.filer_id and (review.filer_id not in old.filed_by or sooner):
            live[old.source_id] = old
        elif alike and not decided:
            refused[old.source_id] = Refusal("under_review", f"It is under review in {old.review.reference}")
    for item in items:
        if item.late and item.notice_due_at and not _may_be_excused(review, item):
            what = "agree" if review.grounds.test == "agreed" else "act unasked" if review.own_motion else "file"
            why = f"The time to {what} ran out at {wording.instant(item.notice_due_at)}"
            refused[str(item)] = Refusal("late", why, rule=item.notice_rule)
        elif item.outcome == assessing.NOT_AVAILABLE:
            refused[str(item)] = Refusal("not_available", "The rules in force when it traded had no such claim")
    return refused, {key: old for key, old in live.items() if key not in refused}


def receive(
    review: Review, act: Act, source_ids: list[str], typed: list[dict[str, Any]], word: Filing, *, leave_out: bool
) -> Review:
    """The review to show: the new one or, if the other party had filed on every trade first, that party's.

    `word` is the firm's unsaved filing. With `leave_out`, a trade that cannot be filed on does not stop the others.
    """
    filer = review.filer_id
    found = facts.trades([*source_ids, *(each["source_id"] for each in typed if each["source_id"])])
    found = {key: sides for key, sides in found.items() if facts.own_side(sides, filer)}
    named = {*source_ids, *(each["source_id"] for each in typed)} - found.keys()
    routed = Execution.objects.filter(source_id__in=named, routed=True, **{"firm": filer} if filer else {})
    if named and (away := list(routed.values_list("source_id", flat=True))):
        raise Invalid({"trades": [f"{wording.some(away)} traded on another market. Ask that market for a review."]})
    if unknown := [each for each in source_ids if each not in found]:
        advice = " If it has not reached the portal yet, type it in." * bool(filer)
        whose = " of that firm's" if word.taken_by else " of yours" * bool(filer)
        raise Invalid({"trades": [f"No trade{whose} has the id {wording.some(unknown)}.{advice}"]})

    for each in typed:
        if (sides := found.get(each["source_id"])) and sides["buy"].series__symbol != each["symbol"]:
            message = (
                f"Your trade {each['source_id']} is in {sides['buy'].series__symbol}. Correct the id, or leave it out."
            )
            raise Invalid({"typed": [message]})

    def new() -> Item:
        return Item(catastrophic=review.catastrophic, ground=review.ground, filed_by=[filer] if filer else [])

    items = [_from_trade(new(), review, sides, act) for sides in found.values()]
    items += [_from_typed(new(), review, each, act) for each in typed if each["source_id"] not in found]
    if word.taken_by and (later := [str(each) for each in items if each.executed_at > review.received_at]):
        raise Invalid({"received_at": [f"The call cannot have come before the trade {wording.some(later)}."]})
    locks.register()  # both parties may be filing at once, each under its own lock
    refused, live = objections(review, items, act)
    reasons = [f"{key}: {each.message}" for key, each in refused.items()]
    items = [item for item in items if str(item) not in refused]
    if refused and not (leave_out and items):
        first = next(iter(refused.values()))
        message = f"Nothing was filed. {wording.some(reasons, 5)}."
        raise Refusal(first.code, message, rule=first.rule, errors={"trades": reasons})
    joined = _join(review, act, [(item, live[item.source_id]) for item in items if item.source_id in live], word)
    if new_claims := [item for item in items if item.source_id not in live]:
        _open(review, act, new_claims, word)
    shown, own = review if review.pk else joined[0], [filer] if filer else []
    if refused:
        summary = f"{plural(len(refused), 'trade')} left out of the filing"
        act.on(shown).record("error.left_out", summary, audience=own, left_out=reasons)
    if word.taken_by:
        summary, at = f"{shown}: your telephoned filing is entered", word.received_at
        act.on(shown).record("error.telephoned", summary, audience=own, notify=own, called_at=at, caller=word.caller)
    return shown


def _keep(word: Filing, review: Review) -> None:
    """A firm's first word on a review is the one that counts."""
    said = {name: getattr(word, name) for name in ("received_at", "circumstances", "taken_by", "caller")}
    Filing.objects.get_or_create(review=review, firm_id=word.firm_id, defaults=said)


def _open(review: Review, act: Act, items: list[Item], word: Filing) -> None:
    review.reference, review.firms = Counter.reference("ERR"), _with_parties(review, items)
    linking.link(review, items, act)
    review.save()
    for item in items:
        item.review = review
    Item.objects.bulk_create(items, batch_size=5000)
    if review.filer_id:
        _keep(word, review)
    summary = f"{review} opened: {review.claim_title.lower()} claimed"
    telling.tell(act, review, "filed", summary, items, rule=review.rule)
    notices.tell_staff(progress.OFFICIAL, act.events[-1])


def _with_parties(review: Review, items: list[Item]) -> list[int]:
    return list(dict.fromkeys([*review.parties, *sorted(telling.firms_of(items))]))


def _join(review: Review, act: Act, pairs: list[tuple[Item, Item]], word: Filing) -> list[Review]:
    """A claim has one review. The second party's filing counts in it, and makes it timely if that one was."""
    by_review: dict[Review, list[Item]] = defaultdict(list)
    filer = review.filer_id or 0  # staff join no filing
    for new, old in pairs:
        old.filed_by, old.late = list(dict.fromkeys([*old.filed_by, filer])), old.late and new.late
        if old.state == State.OPEN and not old.question_id and new.market["claimant"] == "buy":
            facts.learn(old, {"claimant": "buy"})  # one ground is for buyers only
            facts.assess(old, old.review)
        by_review[old.review].append(old)
    Item.objects.bulk_update([old for _, old in pairs], ["filed_by", "late", *facts.ASSESSED], batch_size=200)
    for other, items in by_review.items():
        _keep(word, other)
        claim = review.claim_title if review.catastrophic else review.grounds.title
        summary, own = f"Your filing counts in {other}, which was open already", [filer]
        act.on(other).record(
            "error.joined", summary, rule=review.rule, audience=own, trades=telling.ids(items), claim=claim
        )
        course.advance(other, act)
    return list(by_review)


def _candidates(item: Item, review: Review) -> list[str]:
    """Its id or, with none, the firm's like trades within a minute that it has not filed on, the nearest first."""
    before = review.received_at + TYPED_TIME_WITHIN
    own = Execution.objects.filter(
        routed=False, firm=review.filer_id, series__symbol=item.symbol, executed_at__lte=before
    )
    claimed = Item.objects.filter(catastrophic=item.catastrophic, ground=item.ground, filed_by__contains=item.filed_by)
    if item.source_id:
        return list(own.filter(source_id=item.source_id).values_list("source_id", flat=True)[:1])
    near = own.filter(
        executed_at__range=(item.executed_at - TYPED_TIME_WITHIN, item.executed_at + TYPED_TIME_WITHIN),
        side="buy" if item.buyer_id else "sell",
        price=item.price,
        size=item.size,
    ).exclude(source_id__in=claimed.exclude(state__in=[State.UNMATCHED, State.WITHDRAWN]).values("source_id"))
    return [each.source_id for each in sorted(near, key=lambda each: abs(each.executed_at - item.executed_at))]


def match(review: Review, act: Act, item: Item, source_id: str) -> None:
    """The filing keeps its time of receipt, and is judged by the trade as the trading system reports it."""
    _from_trade(item, review, facts.trades([source_id])[source_id], act)
    locks.register()
    refused, live = objections(review, [item], act)
    if refused or live:
        filing = review.filings.get(firm=review.filer_id)
        joined = _join(review, act, [(item, old) for old in live.values()], filing)
        why = refused.get(source_id) or Refusal("joined", f"It counts in {joined[0].reference}")
        item.state, own = State.WITHDRAWN, [filing.firm_id]
        item.buyer_id, item.seller_id = (each if each in own else None for each in (item.buyer_id, item.seller_id))
        summary = f"Trade {source_id} has arrived, and leaves this review. {why.message}"
        act.on(review).record("error.dismissed", summary, rule=why.rule, audience=own, notify=own)
    else:
        review.firms = _with_parties(review, [item])
        review.refresh_from_db(fields=["incident"])  # a merger locks none of its firms
        linking.link(review, [item], act)
        review.save(update_fields=["firms", "incident"])
        telling.tell(act, review, "matched", f"{review}: a trade is under review", [item], rule=review.rule)
    item.save()


def match_arrived(review: Review, act: Act) -> None:
    for item in review.items.filter(state=State.UNMATCHED).order_by("pk"):
        if found := _candidates(item, review):
            match(review, act, item, found[0])


def carry_on(review: Review, act: Act) -> None:
    """A tribunal is drawn once every party is known."""
    if review.by_tribunal and not review.items.filter(state=State.UNMATCHED).exists():
        hearing.put_to_tribunal(review, act)
    course.advance(review, act)


def match_all() -> None:
    waiting = Item.objects.filter(state=State.UNMATCHED).select_related("review").order_by("pk")
    for review in dict.fromkeys(item.review for item in waiting if _candidates(item, item.review)):
        try:
            with acting(review, None) as act:
                match_arrived(review, act)
                carry_on(review, act)
        except Exception:  # one review holds up no other
            log.exception("Could not match the trades of %s", review)

"""What each firm owed at the end of a day, by how long it had been payable.

A past day is worked back from today's balances by undoing what has been booked since. So it never changes, and each
firm's total is the closing balance of its statement for that day.
"""

from collections import defaultdict
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import Exists, OuterRef, Q

from membership.billing import holds
from membership.billing.models import Account, Allocation, Charge, Entry, Payment, WrittenOffPart
from membership.billing.rules import ZERO
from membership.collection.models import Dispute
from portal import clock
from portal.accounts.models import Firm, User
from portal.audit.verifying import snapshot
from portal.casework.models import Event

# Each bucket of the ageing report, and the most days since an amount in it became payable.
BUCKETS = {"not_yet_payable": -1, "up_to_30_days": 30, "up_to_60_days": 60, "up_to_90_days": 90, "older": 10**6}
DECIDED = ("dispute.upheld", "dispute.rejected", "dispute.withdrawn")
Position = tuple[list[Charge], list[Payment], list[holds.Claim]]


def _now(user: User) -> Position:
    charges = list(Charge.visible_to(user).filter(state=Charge.State.OPEN).select_related("firm"))
    in_hand = Payment.visible_to(user).filter(unapplied__gt=0).select_related("firm")
    return charges, list(in_hand), holds.claims_on(charges)


def _before(end: datetime, user: User) -> Position:
    """The rows are changed in memory to what they were."""
    later, firms = Entry.objects.filter(at__gte=end), Firm.visible_to(user)
    payments = Payment.objects.filter(firm__in=firms)
    reversed_later = payments.filter(public_id__in=later.filter(credit=Account.CASH).values("case_id"))
    made_later = Allocation.objects.filter(charge__firm__in=firms, at__gte=end)

    # How much more of each charge had been met then than now.
    met: dict[int, Decimal] = defaultdict(Decimal)
    for charge, credit, amount in made_later.exclude(payment__state=Payment.State.REVERSED).values_list(
        "charge", "credit", "amount"
    ):
        met[charge] -= amount
        if credit:
            met[credit] += amount
    undone = Allocation.objects.filter(payment__in=reversed_later, at__lt=end)
    for charge, amount in undone.values_list("charge", "amount"):
        met[charge] += amount
    parts = WrittenOffPart.objects.filter(write_off__firm__in=firms)
    for when, sign in (("approved_at", -1), ("reinstated_at", 1)):
        for charge, amount in parts.filter(**{f"write_off__{when}__gte": end}).values_list("charge", "amount"):
            met[charge] += sign * amount
    # After the entry that raised it, the only entry about a charge is its cancellation.
    cancelled: dict[Any, Decimal] = defaultdict(Decimal)
    for case, account, amount in later.filter(case_route=Charge.route, firm__in=firms).values_list(
        "case_id", "credit", "amount"
    ):
        cancelled[case] += amount if account == Account.RECEIVABLE else -amount

    changed = Q(state=Charge.State.OPEN) | Q(pk__in=list(met)) | Q(public_id__in=list(cancelled))
    charges = list(Charge.objects.filter(changed, firm__in=firms, charged_at__lt=end).select_related("firm"))
    for each in charges:
        each.paid += met[each.pk] - cancelled[each.public_id]

    credited = Entry.objects.filter(case_id=OuterRef("public_id"), credit=Account.RECEIVABLE, at__lt=end)
    spent_later = Q(state=Payment.State.RECEIVED, pk__in=made_later.values("payment"))
    may_have_been = Q(unapplied__gt=0) | spent_later | Q(pk__in=reversed_later)
    in_hand = {each.pk: each for each in payments.filter(may_have_been, Exists(credited)).select_related("firm")}
    for payment in in_hand.values():
        payment.unapplied = payment.amount
    for key, amount in Allocation.objects.filter(payment__in=list(in_hand), at__lt=end).values_list(
        "payment", "amount"
    ):
        in_hand[key].unapplied -= amount
    return (
        [each for each in charges if each.balance],
        [each for each in in_hand.values() if each.unapplied],
        [holds.claim_of(each.charge, each.amount, end) for each in _holding_back(end, user)],
    )


def _holding_back(end: datetime, user: User) -> list[Dispute]:
    """The disputes that were open then, and neither late, filed again nor of a rebate."""
    decided = Event.objects.filter(case_id=OuterRef("public_id"), kind__in=DECIDED, at__lt=end)
    again = Dispute.objects.filter(charge=OuterRef("charge"), pk__lt=OuterRef("pk"), state=Dispute.State.REJECTED)
    timely = Dispute.visible_to(user).filter(filed_at__lt=end, late=False, charge__amount__gt=0)
    return list(timely.filter(~Exists(decided), ~Exists(again)).select_related("charge"))


def by_firm(user: User, on: date | None = None) -> list[dict[str, Any]]:
    """Each firm's `total` is the balance of its account. A day to come ages what is owed today."""
    day, calendar = on or clock.today(), clock.rules_in_force().calendar()
    if day < clock.today():
        with snapshot():
            charges, in_hand, claims = _before(clock.midnight(day + timedelta(days=1)), user)
    else:
        charges, in_hand, claims = _now(user)
    held = holds.place(claims, charges)
    firms: dict[Firm, dict[str, Decimal]] = defaultdict(lambda: dict.fromkeys((*BUCKETS, "credit", "disputed"), ZERO))
    for charge in charges:
        since = charge.payable_on or date.max
        # A fee payable up front has a day of its own only once its payment is reversed.
        if charge.upfront and since > day and charge.account != Account.OPENING:
            since = calendar.day_of(charge.charged_at)
        bucket = next(name for name, most in BUCKETS.items() if (day - since).days <= most)
        firms[charge.firm]["credit" if charge.amount < 0 else bucket] += charge.balance
        firms[charge.firm]["disputed"] += held.get(charge.pk, ZERO)
    for payment in in_hand:
        assert payment.firm
        firms[payment.firm]["credit"] -= payment.unapplied
    rows: list[dict[str, Any]] = [
        {"firm": firm, **own, "total": sum(own.values()) - own["disputed"]} for firm, own in firms.items()
    ]
    return sorted(rows, key=lambda row: (*(-row[name] for name in reversed(BUCKETS)), row["firm"].name))

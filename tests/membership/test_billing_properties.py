"""Random months against a plain calculation, and random dealings against the books. `SEED` varies them."""

import os
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from itertools import product
from random import Random

import pytest

from membership.billing import charging
from membership.billing.actions import charges, credit_notes
from membership.billing.models import Charge, Payment
from membership.collection.actions import disputes, payments
from membership.collection.models import Dispute
from membership.members.actions import update_people
from membership.trades.actions import correct_trade
from portal.casework.actions import acting
from portal.casework.refusals import Refusal
from tests.billing import SERIES, assert_the_books_balance, bill, market, pay, post, send, set_fee, sold

SEEDS = [int(os.environ.get("SEED", 0)) + each for each in range(2)]
GROUPS = {"AAA": "non_penny", "PEN": "penny", "IDX": "index"}
MPIDS = {"FIRM": "firm", "OTHE": "other", "THIR": "third"}
CHANGE = date(2024, 5, 15)


def plainly(trades, rates):
    """Each firm's bill for May 2024, one execution at a time. FIRM and THIR are affiliates."""
    sides = [(each, party) for each in trades.values() for party in ("buyer", "seller")]
    volume, lines = Counter(), Counter()
    for each, party in sides:
        volume[each[f"{party}_mpid"] == "OTHE"] += each["size"]
    for each, party in sides:
        mpid, capacity, liquidity = (each[f"{party}_{name}"] for name in ("mpid", "capacity", "liquidity"))
        day, group = date.fromisoformat(each["time"][:10]), GROUPS[each["symbol"][:3]]
        changed = day >= CHANGE and (group, capacity) == ("penny", "customer")
        low, start, high = rates["changed" if changed else (group, liquidity)]
        lines[mpid, group, capacity, liquidity, changed] += each["size"] * (
            high if volume[mpid == "OTHE"] >= start else low
        )
        if capacity == "customer":
            lines[mpid, "regulatory"] += each["size"] * Decimal("0.0025")
        if party == "seller" and group != "index":
            per_million = Decimal("27.80") if day >= date(2024, 5, 21) else Decimal(8)  # it settles the day after
            lines[mpid, per_million] += Decimal(each["price"]) * each["size"] * 100 * per_million / 10**6
    totals = Counter()
    for (mpid, *_), amount in lines.items():
        totals[mpid] += amount.quantize(Decimal("0.01"), ROUND_HALF_UP)
    return totals


@pytest.mark.parametrize("seed", SEEDS)
def test_a_run_and_its_corrections_agree_with_a_plain_calculation(stage, travel, seed):
    dice = Random(seed)
    travel("2024-05-01T08:00:00-04:00")
    firm, _, third = market(stage, *MPIDS.values())
    for role, other in (("firm", third), ("third", firm)):
        stage.do(role, update_people, stage.firm(role), affiliates=[{"name": other.name, "relationship": "parent"}])

    def random_fee(**terms):
        low, high = (Decimal(dice.randrange(-90_000, 90_000)) / 10**5 for _ in range(2))
        start = dice.randrange(5000, 25_000)
        set_fee(stage, "contract", low, tiers=[{"start": start, "amount": high}], **terms)
        return low, start, high

    rates = {
        key: random_fee(class_group=key[0], liquidity=key[1]) for key in product(GROUPS.values(), ("maker", "taker"))
    }
    rates["changed"] = random_fee(class_group="penny", capacity="customer", effective_on=CHANGE)

    def random_trade(id):
        day = date(2024, 5, 1) + timedelta(days=dice.choice([0, 13, 14, 19, 20, 21, 30]))
        sides = {}
        for party, liquidity in zip(("buyer", "seller"), dice.sample(["maker", "taker"], 2), strict=True):
            capacity = dice.choice(["customer", "firm", "market_maker"])
            sides |= {
                f"{party}_mpid": dice.choice(list(MPIDS)),
                f"{party}_capacity": capacity,
                f"{party}_liquidity": liquidity,
            }
        time, price = (
            f"{day}T{dice.choice(['09:30', '23:59'])}:00-04:00",
            str(Decimal(dice.randrange(1, 10**6)) / 10**4),
        )
        return sold(id, time, dice.randrange(1, 200), price, dice.choice(list(SERIES)), **sides)

    standing = {}
    for month in (6, 7, 8):
        travel(f"2024-0{month}-02T10:00:00-04:00")
        new = {f"{month}-{number}": random_trade(f"{month}-{number}") for number in range(120 if month == 6 else 40)}
        send(*new.values())
        standing |= new
        for id in dice.sample(sorted(standing), 4):
            price = dice.choice([None, "123.4567" if standing[id]["price"] != "123.4567" else None])
            stage.do(
                "market_control",
                correct_trade,
                source_id=id,
                outcome="adjusted" if price else "nullified",
                price=price,
                reason="An error",
            )
            standing[id] = {**standing[id], "price": price}
            standing = {id: each for id, each in standing.items() if each["price"]}
        bill(stage)
        billed = {mpid: sum(each.total for each in stage.firm(role).invoices.all()) for mpid, role in MPIDS.items()}
        assert billed == plainly(standing, rates)
    assert_the_books_balance()


@pytest.mark.parametrize("seed", SEEDS)
def test_the_ledger_balances_whatever_is_done_to_it(stage, travel, seed):
    dice, (firm, _) = Random(seed), market(stage)

    def amount():
        return Decimal(dice.randrange(1, 40_000)) / 100

    def any_of(rows):
        return dice.choice(list(rows.order_by("pk")))

    def cancel(charge):
        with acting(firm, None) as act:
            charging.cancel_balance(charge, act, "No longer due")

    def credit(charge):
        note = stage.do("finance", credit_notes.propose_credit_note, charge, amount=amount() // 4 + 1, reason="Wrong")
        stage.do("executive", credit_notes.approve, note)

    own = Charge.objects.filter(firm=firm)
    steps = [
        lambda: post(firm, amount() * dice.choice([1, 1, -1]), upfront=dice.random() < 0.3),
        lambda: post(firm, amount()),
        lambda: pay(stage, amount(), any_of(own).reference.replace("CRN", "CHG")),
        lambda: stage.do("finance", payments.reverse, any_of(Payment.objects.all()), reason="Returned"),
        lambda: credit(any_of(own)),
        lambda: cancel(any_of(own)),
        lambda: stage.do("finance", charges.record_refund, firm, amount=amount() // 8 + 1, reference="OUT"),
        lambda: stage.do("firm", disputes.dispute, any_of(own), amount=amount() // 4 + 1, reason="Wrong"),
        lambda: Dispute.objects.exists() and stage.do("finance", disputes.reject, any_of(Dispute.objects), reason="No"),
    ]
    for month in (4, 5, 6):
        for step in dice.choices(steps, k=20):
            with suppress(Refusal):
                step()
        assert_the_books_balance()
        travel(f"2026-0{month}-01T10:00:00-04:00")
        bill(stage)
    assert_the_books_balance()
    assert firm.invoices.exists()

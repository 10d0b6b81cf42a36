"""Invoices under random schedules, against a plain trade-by-trade reference. `SEED` and `SEEDS` vary them."""

import os
from collections import Counter
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from random import Random

import pytest

from membership.billing.models import Charge
from membership.invoicing import totals
from membership.trades.actions import correct_trade
from tests.billing import SERIES, assert_the_books_balance, bill, invoice_of, market, send, sold
from tests.pricing import in_force, list_as_affiliate, totals_in, trade_by_trade

SEEDS = [int(os.environ.get("SEED", 0)) + each for each in range(int(os.environ.get("SEEDS", 2)))]
ROLES = {"FIRM": "firm", "OTHE": "other", "THIR": "third"}
GROUP = {"FIRM": {"FIRM", "THIR"}, "THIR": {"FIRM", "THIR"}, "OTHE": {"OTHE"}}
CLASSES = {"AAA": ("non_penny", "equity"), "PEN": ("penny", "etf"), "IDX": ("index", "index")}
# November 2026 has 20 trading days. The 26th is Thanksgiving, and the 27th is short.
DAYS = [day for number in range(1, 31) if (day := date(2026, 11, number)).weekday() < 5 and number != 26]
SHORT, INDUSTRY = date(2026, 11, 27), 5000
CAPACITIES, LIQUIDITIES = ["customer", "firm", "market_maker"], ["maker", "taker", "none"]
SIZES, PREMIUMS = [1, 49, 50, 51, 100, 170], ["0.05", "0.99", "1.00", "1.01", "12.3456"]
ANY_OF = {
    "class_group": ["penny", "non_penny", "index"],
    "class_kind": ["equity", "etf", "index"],
    "symbols": list(CLASSES),
    "capacity": CAPACITIES,
    "liquidity": LIQUIDITIES,
    "auction_role": ["agency", "response", "none"],
    "contra_capacity": [*CAPACITIES, "away_market"],
}
ONE_OF = {name: ["yes", "no"] for name in ("at_open", "complex", "routed", "affiliated")}
ONE_OF |= {"size_from": [50], "size_below": [100], "premium_from": ["1.00"], "premium_below": ["1.01"]}


def random_schedule(dice):
    def conditions(most):
        names = dice.sample([*ANY_OF, *ONE_OF], dice.randint(1, most))
        return {n: dice.sample(ANY_OF[n], 2) if n in ANY_OF else dice.choice(ONE_OF[n]) for n in names}

    def line(kind, code, **own):
        return {"kind": kind, "code": code, "amount": Decimal(dice.randrange(-9000, 19_000)) / 10**4, **own}

    def test(code):
        measure, at_least = dice.choice([("contracts", 1500), ("daily_average", 75), ("share", Decimal("1.5"))])
        own = {} if measure == "contracts" else {"full_days": dice.choice(["yes", "no"])}
        own |= {"industry_total": "ALL"} if measure == "share" else {}
        at_least *= dice.randint(1, 4)
        return {"kind": "tier", "code": code, "measure": measure, "at_least": at_least, **own, **conditions(1)}

    codes = [*(line("contract", f"C{number}", **conditions(3)) for number in range(6)), line("contract", "REST")]
    names = [each["code"] for each in codes]
    return [
        *codes,
        line("surcharge", "S1", **conditions(2)),
        line("surcharge", "S2", applies_to=dice.sample(names, 4), needs=["T1"], **conditions(1)),
        *map(test, ["T1", "T1", "T2", "T3"]),
        *(
            line("tier_rate", f"R{n}", applies_to=[dice.choice(names[:3])], needs=dice.sample(["T1", "T2", "T3"], k))
            for n, k in enumerate([1, 1, 1, 2])
        ),
        line("cap", "CAP", applies_to=[*dice.sample(names, 3), "S1"], amount=dice.randrange(50, 1500)),
        line("credit", "Q", needs=["T2"], amount=dice.randrange(1, 99)),
    ]


def random_trade(dice, id):
    own = {"at_open": dice.choice(["yes", "no", "no"])}
    for party, liquidity in zip(("buyer", "seller"), dice.sample(LIQUIDITIES, 2), strict=True):
        side = {"mpid": dice.choice(list(ROLES)), "capacity": dice.choice(CAPACITIES), "liquidity": liquidity}
        side |= {"complex": dice.choice(["yes", "no"]), "auction_role": dice.choice(["agency", "response", ""])}
        own |= {f"{party}_{name}": value for name, value in side.items()}
    time = f"{dice.choice([*DAYS, SHORT, SHORT])}T12:00:00-05:00"
    trade = sold(id, time, dice.choice(SIZES), dice.choice(PREMIUMS), dice.choice(list(SERIES)), **own)
    if dice.random() < 0.1:
        return {"away_market": "seller"} | {name: each for name, each in trade.items() if "seller_" not in name}
    return trade


def sides_of(trade):
    group, kind = CLASSES[symbol := trade["symbol"][:3]]
    for own, other in (("buyer", "seller"), ("seller", "buyer")):
        if mpid := trade.get(f"{own}_mpid"):
            yield {
                **{name: trade[f"{own}_{name}"] for name in ("mpid", "capacity", "liquidity", "complex")},
                **{name: trade[name] for name in ("id", "size", "at_open")},
                **{"class_group": group, "class_kind": kind, "symbols": symbol, "side": own.removesuffix("er")},
                "day": date.fromisoformat(trade["time"][:10]),
                "premium": Decimal(trade["price"]),
                "auction_role": trade[f"{own}_auction_role"] or "none",
                "contra_capacity": trade.get(f"{other}_capacity", "away_market"),
                "routed": "yes" if "away_market" in trade else "no",
                "affiliated": "yes" if trade.get(f"{other}_mpid") in GROUP[mpid] else "no",
            }


def fits(line, side):
    return (
        all(side[name] in line[name] for name in ANY_OF if name in line)
        and all(side[name] == line[name] for name in ONE_OF if name in line and name in side)
        and all(
            Decimal(line.get(f"{name}_from", 0)) <= side[name] < Decimal(line.get(f"{name}_below", 10**9))
            for name in ("size", "premium")
        )
    )


def plainly(schedule, trades, mpid):
    """One firm's amounts by code, and each of its executions' code."""
    sides = [side for trade in trades for side in sides_of(trade)]

    def of(kind):
        return [line for line in schedule if line["kind"] == kind]

    def is_met(test):
        days = [day for day in DAYS if day != SHORT or test.get("full_days") != "yes"]
        volume = sum(s["size"] for s in sides if s["mpid"] in GROUP[mpid] and s["day"] in days and fits(test, s))
        per = {"contracts": 1, "daily_average": len(days), "share": Fraction(INDUSTRY * len(days), 100)}
        return Fraction(volume) / per[test["measure"]] >= Fraction(test["at_least"])

    reached = {test["code"] for test in of("tier") if is_met(test)}
    earned = [line for line in schedule if set(line.get("needs", ())) <= reached]
    exact, coded = Counter(), {}
    for side in (each for each in sides if each["mpid"] == mpid):
        base = next(line for line in of("contract") if fits(line, side))
        rate = [base, *(line for line in of("tier_rate") if line in earned and base["code"] in line["applies_to"])][-1]
        coded[side["id"], side["side"]] = rate["code"]
        exact[base["code"], rate["code"]] += side["size"] * rate["amount"]
        for line in of("surcharge"):
            if line in earned and fits(line, side) and base["code"] in line.get("applies_to", [base["code"]]):
                exact[line["code"], line["code"]] += side["size"] * line["amount"]
    rounded = {key: amount.quantize(Decimal("0.01"), ROUND_HALF_UP) for key, amount in exact.items()}
    amounts, [cap], [credit] = {code: amount for (_, code), amount in rounded.items()}, of("cap"), of("credit")
    amounts["CAP"] = min(cap["amount"] - sum(each for key, each in rounded.items() if key[0] in cap["applies_to"]), 0)
    busiest = max(sorted(GROUP[mpid]), key=lambda firm: sum(s["size"] for s in sides if s["mpid"] == firm))
    amounts["Q"] = -credit["amount"] * (credit in earned and mpid == busiest)
    return {code: amount for code, amount in amounts.items() if amount}, coded


def correct_one(stage, dice, trades):
    trade = trades[id := dice.choice(sorted(trades))]
    name, values = dice.choice([("size", SIZES), ("price", PREMIUMS), ("buyer_capacity", CAPACITIES), (None, [0])])
    change = {name: dice.choice([each for each in values if each != trade[name]])} if name else {}
    outcome = {None: "nullified", "price": "adjusted"}.get(name, "amended")
    stage.do("market_control", correct_trade, source_id=id, outcome=outcome, reason="An error", **change)
    trade.update(change) if change else trades.pop(id)


@pytest.mark.parametrize("seed", SEEDS)
def test_invoices_and_each_executions_code_agree_with_the_reference(stage, travel, api, seed):
    dice, trades = Random(seed), {}
    travel("2026-10-30T10:00:00-04:00")
    firm, _, third = market(stage, *ROLES.values())
    list_as_affiliate(stage, "firm", third)
    list_as_affiliate(stage, "third", firm)
    in_force(stage, *(schedule := random_schedule(dice)))
    travel("2026-12-01T10:00:00-05:00")
    if any("industry_total" in line for line in schedule):
        totals_in(stage, "ALL", dict.fromkeys(DAYS, INDUSTRY))
    for when, batches in (("2026-12-01", (60, 40)), ("2027-01-04", (30,))):
        travel(f"{when}T11:00:00-05:00")
        for many in batches:
            totals.keep_open_months()
            new = [random_trade(dice, f"{many}-{number}") for number in range(many)]
            send(*new)
            trades |= {each["id"]: each for each in new}
            for _ in range(3):
                correct_one(stage, dice, trades)
        run = bill(stage)
        for mpid, role in ROLES.items():
            billed = Counter()
            for line in Charge.objects.filter(firm=stage.firm(role), month=DAYS[0].replace(day=1)):
                billed[line.basis["code"]] += line.amount * (line.account != "sales_value")
            amounts, coded = plainly(schedule, trades.values(), mpid)
            assert {code: amount for code, amount in billed.items() if amount} == amounts
        rows = trade_by_trade(api, role, invoice_of(third, run))
        assert all(row["Note"] == "Rounding" or row["Fee code"] in ("CAP", "Q") for row in rows if not row["Trade"])
    shown = {(each["source_id"], each["side"]): each["fee_code"] for each in api(role).all("executions/")}
    assert {key: code for key, code in shown.items() if key[0] in trades} == coded
    assert_the_books_balance()

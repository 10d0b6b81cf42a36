"""Parts of real exchanges' schedules, entered as finance would. The figures are from their published fees."""

from datetime import date, timedelta
from itertools import product

import pytest

from membership.billing.coverage import coverage
from membership.invoicing import runs
from membership.invoicing.demo import drafted, issued
from membership.trades.demo import imported
from tests.billing import bill, invoice_of, market, send, sold
from tests.helpers import check, trade
from tests.pricing import THE_REST, by_code, code, coded, in_force, totals_in

MARCH = "2026-03-02T09:45:00-05:00"
CELLS = list(product(("penny", "non_penny"), ("maker", "taker")))
SYMBOLS = {"penny": "PEN", "non_penny": "AAA"}
AWAY = {"away_market": "seller"} | {
    f"seller_{name}": "" for name in ("mpid", "capacity", "liquidity", "clearing_member", "position")
}

# MEMX Options, 28 January 2026: penny add and remove, then non-penny add and remove.
OTHERS = ("(0.40)", "0.50", "(0.72)", "1.21")
MEMX_RATES = {
    ("customer", "c"): ("(0.49)", "0.46", "(1.17)", "0.85"),
    ("market_maker", "m"): ("(0.45)", "0.50", "(0.80)", "1.21"),
    **dict.fromkeys([("professional", "p"), ("firm", "f"), ("away_market_maker", "a"), ("broker_dealer", "b")], OTHERS),
}
MEMX_TABLE = {
    f"{'D' if liquidity == 'maker' else 'R'}{letter}{group[0].upper()}": (rate, capacity, group, liquidity)
    for (capacity, letter), rates in MEMX_RATES.items()
    for (group, liquidity), rate in zip(CELLS, rates, strict=True)
}
MEMX = [
    code("ZP", "1.20", routed=True, class_group="penny"),
    code("ZN", "1.63", routed=True),
    *(code(name, r, capacity=c, class_group=g, liquidity=side) for name, (r, c, g, side) in MEMX_TABLE.items()),
    THE_REST,
    {
        **{"kind": "tier", "code": "T1", "measure": "share", "at_least": "0.125%", "industry_total": "EQUITY_ETF"},
        **{"class_group": "penny", "liquidity": "add"},
        "capacity": [capacity for capacity, _ in MEMX_RATES if capacity != "market_maker"],
    },
    {"kind": "tier_rate", "code": "Dp1P", "amount": "(0.47)", "applies_to": "DpP", "needs": "T1"},
]


def signed(rate):
    return f"-{rate[1:-1]}" if rate.startswith("(") else rate


def bought(id, capacity, group, liquidity, size=1, time=MARCH, **own):
    return sold(id, time, size, symbol=SYMBOLS[group], buyer_capacity=capacity, buyer_liquidity=liquidity, **own)


def test_memx_gives_each_side_its_code(stage, api):
    market(stage)
    in_force(stage, *MEMX)
    send(*(bought(name, *side) for name, (_, *side) in MEMX_TABLE.items()))
    send(bought("ZP", "customer", "penny", "taker", **AWAY), bought("ZN", "firm", "non_penny", "none", **AWAY))
    routed = {"ZP": ("ZP", "1.20"), "ZN": ("ZN", "1.63")}
    assert coded(api, "firm") == {name: (name, signed(rate)) for name, (rate, *_) in MEMX_TABLE.items()} | routed


@pytest.mark.parametrize(
    ("professional", "line"), [(250_000, ("Dp1P", 250_000, "-117500.00")), (249_999, ("DpP", 249_999, "-99999.60"))]
)
def test_memx_tier_is_reached_at_exactly_its_share_and_the_run_waits_for_the_totals(stage, travel, professional, line):
    travel("2026-01-02T08:00:00-05:00")
    firm, _ = market(stage)
    in_force(stage, *MEMX)
    travel("2026-02-02T10:00:00-05:00")
    when = "2026-01-05T10:00:00-05:00"
    send(
        bought("1", "customer", "penny", "maker", 1_000_000, when),
        bought("2", "professional", "penny", "maker", professional, when),
        bought("4", "market_maker", "penny", "maker", 7, when),
        bought("3", "customer", "non_penny", "maker", 7, when),
    )
    weekdays = [day for n in range(1, 31) if (day := date(2026, 1, 1) + timedelta(days=n)).weekday() < 5]
    days = [day for day in weekdays if day.day != 19]  # Martin Luther King Day
    assert len(days) == 20
    totals_in(stage, "EQUITY_ETF", dict.fromkeys(days[:-1], 50_000_000))
    run = drafted(stage, "trading")
    assert (run.state, check(run, "missing_totals").detail) == ("held", "Import: EQUITY_ETF for Jan 30, 2026.")
    totals_in(stage, "EQUITY_ETF", dict.fromkeys(days, 50_000_000))
    runs.advance(run)
    assert {("DcP", 1_000_000, "-490000.00"), line} < set(by_code(invoice_of(firm, issued(stage, run))))


# Cboe C2, 28 October 2024, simple orders.
C2_RATES = {
    "customer": ("PY (0.42)", "PC 0.43", "NY (0.80)", "NC 0.85"),
    "market_maker": ("PM (0.41)", "PR 0.50", "NM (0.73)", "NR 0.90"),
    "": ("PN (0.36)", "PP 0.50", "NN (0.65)", "NP 0.93"),
}
C2_TABLE = [
    (*cell.split(), capacity, *side)
    for capacity, cells in C2_RATES.items()
    for cell, side in zip(cells, CELLS, strict=True)
]


def test_c2_has_free_trades_at_the_open_and_between_resting_orders_and_prices_some_symbols_apart(stage, api):
    market(stage)
    imported(stage, "classes", "Symbol,Kind,Penny program\nSPY,ETF,yes")
    imported(stage, "series", "Symbol\nSPY991218C00050000")
    in_force(
        stage,
        code("OO", "free", at_open=True),
        code("CA", "free", complex=False, liquidity="maker", contra_complex=True, contra_liquidity="maker"),
        code("APART", "9", symbols="SPY, QQQ, RUT"),
        *(code(n, r, capacity=c, class_group=g, liquidity=side, complex=False) for n, r, c, g, side in C2_TABLE),
        THE_REST,
    )
    send(*(bought(name, capacity or "broker_dealer", *side) for name, _, capacity, *side in C2_TABLE))
    send(
        bought("OO", "customer", "penny", "neither", at_open="yes"),
        bought("CA", "customer", "penny", "maker", seller_liquidity="maker", seller_complex="yes"),
        bought("taken", "customer", "penny", "maker", seller_complex="yes"),
        bought("complex", "customer", "penny", "maker", buyer_complex="yes"),
        trade("SPY", MARCH, symbol="SPY991218C00050000"),
    )
    assert coded(api, "firm") == {name: (name, signed(rate)) for name, rate, *_ in C2_TABLE} | {
        **{"OO": ("OO", "0.00"), "CA": ("CA", "0.00"), "taken": ("PY", "-0.42")},
        **{"complex": ("REST", "9.00"), "SPY": ("APART", "9.00")},
    }


def test_cboe_codes_go_by_size_and_premium(stage, travel, api):
    """Cboe Options, 1 November 2024."""
    firm, _ = market(stage)
    imported(stage, "classes", "Symbol,Kind\nSPX,index\nVIX,index")
    imported(stage, "series", "Symbol,Class\nSPXW991218C00050000,SPX\nVIX991218C00050000,")
    etf, spx = {"capacity": "customer", "class_kind": "ETF"}, {"capacity": "customer", "symbols": "SPX"}
    vix = {"capacity": "customer", "symbols": "VIX", "complex": False}
    in_force(
        stage,
        code("CA", "0.18", liquidity="remove", size_from=100, **etf),
        code("CD", "0", liquidity="remove", **etf),
        code("CE", "0", liquidity="add", **etf),
        code("CS", "0.36", premium_below="1.00", **spx),
        code("CT", "0.45", premium_from="1.00", **spx),
        code("CV", "0.10", premium_below="0.11", **vix),
        code("CW", "0.25", premium_below="1.00", **vix),
        code("CX", "0.40", premium_below="2.00", **vix),
        code("CY", "0.45", **vix),
        THE_REST,
    )
    indexes = [
        ("SPXW", "0.99"),
        ("SPXW", "1.00"),
        *(("VIX", each) for each in ("0.10", "0.11", "0.99", "1", "1.99", "2")),
    ]
    send(
        *(
            bought(f"e{n}", "customer", "penny", *each)
            for n, each in enumerate([("taker", 100), ("taker", 99), ("maker", 100)])
        ),
        *(
            sold(f"i{n}", MARCH, 10, price, f"{root}991218C00050000", buyer_capacity="customer")
            for n, (root, price) in enumerate(indexes)
        ),
    )
    codes = [each for _, (each, _) in sorted(coded(api, "firm").items())]
    assert codes == ["CA", "CD", "CE", "CS", "CT", "CV", "CW", "CW", "CX", "CX", "CY"]
    travel("2026-04-01T10:00:00-04:00")
    assert [amount for *_, amount in by_code(invoice_of(firm, bill(stage)))] == [
        *("18.00", "0.00", "0.00", "3.60", "4.50", "1.00", "5.00", "8.00", "4.50")
    ]


def test_the_gaps_that_memxs_table_leaves_are_named():
    table = [{"capacity": [c], "class_group": [g], "liquidity": [side]} for _, c, g, side in MEMX_TABLE.values()]
    found = coverage([{"routed": True}, *table])
    assert found.never_match == []
    assert sorted(found.gaps) in (
        ["index classes, not routed", "penny classes or non-penny classes, neither maker nor taker, not routed"],
        ["index classes, maker or taker, not routed", "neither maker nor taker, not routed"],
    )

"""The schedule that an installation starts with."""

from datetime import date
from typing import Any

from django.apps import apps as installed

# The rule texts give no amounts, so these are examples, and say so wherever they appear.
# Kind, class group, capacity, liquidity, amount, and the further tiers.
EXAMPLES: list[tuple[str, str, str, str, str, dict[int, str]]] = [
    ("application", "", "", "", "2500", {}),
    ("registration", "", "", "", "100", {}),
    ("permit", "", "", "", "500", {}),
    ("port", "", "", "", "400", {6: "250"}),
    ("packet", "", "", "", "1000", {3: "750"}),
    ("contract", "penny", "", "", "0.50", {}),
    ("contract", "penny", "customer", "maker", "-0.25", {50_000: "-0.35", 200_000: "-0.45"}),
    ("contract", "penny", "customer", "taker", "0.45", {50_000: "0.43"}),
    ("contract", "penny", "market_maker", "maker", "-0.20", {50_000: "-0.30", 200_000: "-0.40"}),
    ("contract", "non_penny", "", "", "0.85", {}),
    ("contract", "non_penny", "customer", "maker", "-0.70", {50_000: "-0.80"}),
    ("contract", "non_penny", "market_maker", "maker", "-0.35", {50_000: "-0.50"}),
    ("contract", "index", "", "", "0.75", {}),
    ("contract", "index", "customer", "", "0.40", {}),
    ("regulatory", "", "", "", "0", {}),
    ("regulatory", "", "customer", "", "0.0025", {}),
]
# The SEC's Section 31 rates in dollars per million, by first charge date, from FINRA's notices and public tables.
SECTION_31 = {
    date(2014, 3, 18): "22.10",
    date(2015, 2, 14): "18.40",
    date(2016, 2, 16): "21.80",
    date(2017, 7, 4): "23.10",
    date(2018, 5, 22): "13.00",
    date(2019, 4, 16): "20.70",
    date(2020, 2, 18): "22.10",
    date(2021, 2, 25): "5.10",
    date(2022, 5, 14): "22.90",
    date(2023, 2, 27): "8.00",
    date(2024, 5, 22): "27.80",
    date(2025, 5, 14): "0.00",
    date(2026, 4, 4): "20.60",
}


def add_example_fees(apps: Any = installed, **_: Any) -> None:
    """For each kind of fee that the schedule has none of."""
    try:
        model = apps.get_model("billing", "Fee")
    except LookupError:
        return
    if not hasattr(model, "as_drafted"):  # billing is only partly migrated
        return
    fees = [
        model(
            **dict(zip(("kind", "class_group", "capacity", "liquidity", "amount"), terms, strict=True)),
            tiers=[{"start": start, "amount": amount} for start, amount in tiers.items()],
            effective_on=date(2000, 1, 1),
            example=True,
            state="approved",
        )
        for *terms, tiers in EXAMPLES
    ]
    fees += [
        model(kind="sales_value", amount=rate, effective_on=day, state="approved") for day, rate in SECTION_31.items()
    ]
    present = set(model.objects.values_list("kind", flat=True))
    model.objects.bulk_create(fee for fee in fees if fee.kind not in present)

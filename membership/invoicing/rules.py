"""From what a firm held and traded to the lines of its invoice. Nothing here reads the database."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from membership.billing import rules as arithmetic
from membership.billing.models import Account, Charge, Fee
from membership.billing.models.fees import order_words
from portal import wording
from portal.rulebook.schema import Rules

Kind = Fee.Kind
CREDITED = "credited:"  # starts the key of a line that keeps something from being credited twice
# What a run works out of a line. The rest is filled in when its invoice is issued.
FIELDS = ("key", "month", "description", "account", "rule", "fee_id", "rate", "quantity", "sales", "amount", "basis")


@dataclass
class Count:
    """What one fee applies to at one firm, and the first days of the spans in which it did."""

    contracts: int = 0
    sales: Decimal = Decimal(0)
    spans: set[date] = field(default_factory=set)


# The fee, and for a fee per contract the class group, capacity and liquidity.
Counted = tuple[Fee, str, str, str]


def _line(month: date, fee: Fee, key: str, label: str, rule: str, basis: dict[str, Any], **figures: Any) -> Charge:
    label += " (example fee)" if fee.example else ""
    key, basis = f"{fee.kind}:{fee.pk}:{key}", {**basis, "label": label}
    return Charge(key=key, month=month, description=label, fee_id=fee.pk, rule=rule, basis=basis, **figures)


def monthly_lines(month: date, fee: Fee, capacity: str, held: list[str], rules: Rules) -> Iterator[Charge]:
    """One line for each step of the sliding scale. `held` names each permit, port or packet."""
    what = {Kind.PORT: "Ports", Kind.PACKET: "Message packets"}.get(Kind(fee.kind))
    what = what or f"{rules.terms.permits}, {rules.capacity_title(capacity)}"
    rule = (rules.invoice.packets if fee.kind == Kind.PACKET else rules.invoice.fees).rule
    for start, many, rate in arithmetic.sliding(fee.rates, len(held)):
        label = f"{what}, from number {start:,} on" if start else what
        figures = {
            "rate": rate,
            "quantity": many,
            "amount": arithmetic.cents(many * rate),
            "account": Account.MEMBERSHIP,
        }
        yield _line(month, fee, f"{capacity}:{start}", label, rule, {"held": list(dict.fromkeys(held))}, **figures)


def trading_line(month: date, counted: Counted, count: Count, volume: int, rules: Rules) -> Charge:
    """`volume` is all that the firm and its affiliates traded in the month."""
    fee, group, capacity, liquidity = counted
    terms, basis = rules.invoice, {"spans": sorted(day.isoformat() for day in count.spans)}
    since = f", from {wording.day(fee.effective_on)}" if fee.effective_on > month else ""
    if fee.kind == Kind.SALES_VALUE:
        label = f"Sales Value Fee at {wording.words(fee.rate)} per million"
        amount = arithmetic.sales_value_fee(count.sales, fee.rate)
        figures = {"rate": fee.rate, "sales": count.sales, "amount": amount, "account": Account.SALES_VALUE}
        return _line(month, fee, "", label, terms.sales_value.rule, basis, quantity=0, **figures)
    start, rate = arithmetic.tier_reached(fee.rates, volume)
    figures = {"rate": rate, "quantity": count.contracts, "amount": arithmetic.cents(count.contracts * rate)}
    order = {"group": group, "capacity": capacity, "liquidity": liquidity}
    if fee.kind == Kind.REGULATORY:
        label = f"Regulatory fee, {order_words('', capacity, '')}{since}"
        return _line(
            month, fee, capacity, label, terms.regulatory.rule, basis | order, account=Account.REGULATORY, **figures
        )
    tier = f", tier from {start:,}" if start else ""
    label = f"{'Rebate' if rate < 0 else 'Fee'}: {order_words(group, capacity, liquidity)}{tier}{since}"
    key, account = f"{group}:{capacity}:{liquidity}:{start}", Account.REBATES if rate < 0 else Account.TRADING
    return _line(
        month, fee, key, label, terms.fees.rule, {**basis, **order, "volume": volume}, account=account, **figures
    )


def still_to_bill(right: Iterable[Charge], billed: Iterable[Charge]) -> Iterator[Charge]:
    """The lines that bring what has been billed for one firm and month to what is right."""
    before: dict[str, list[Charge]] = defaultdict(list)
    for line in billed:
        if not line.key.startswith(CREDITED):
            before[line.key].append(line)
    now = {line.key: line for line in right}
    for key in {**before, **now}:
        if key not in before:
            yield now[key]
            continue
        line = Charge(**{name: getattr(now.get(key) or before[key][0], name) for name in FIELDS})
        changed = False
        for name in ("quantity", "amount", *(() if line.sales is None else ("sales",))):
            more = (getattr(line, name) if key in now else 0) - sum(getattr(each, name) for each in before[key])
            setattr(line, name, more)
            changed |= bool(more)
        if changed:
            line.basis = {**line.basis, "corrects": before[key][0].reference, "withdrawn": key not in now}
            yield line


def _family(line: Charge) -> str:
    """What a line counts, whatever its fee, step or tier."""
    kind, _, *rest = line.key.removeprefix(CREDITED).split(":")
    return ":".join([kind, "", *(rest if kind == Kind.REGULATORY or line.key.startswith(CREDITED) else rest[:-1])])


def already_credited(corrections: list[Charge], billed: list[Charge], notes: dict[int, Decimal]) -> Iterator[Charge]:
    """When less was traded or held than billed, credit notes on those lines have already given part of that back."""
    for family in dict.fromkeys(map(_family, corrections)):
        own, earlier = ([line for line in lines if _family(line) == family] for lines in (corrections, billed))
        fell = sum(line.quantity + (line.sales or 0) for line in own) < 0
        unused = sum(notes.get(line.pk, 0) - (line.amount if line.key.startswith(CREDITED) else 0) for line in earlier)
        if fell and (amount := min(-sum(line.amount for line in own), unused)) > 0:
            same = {name: getattr(own[0], name) for name in ("month", "account", "rule", "fee_id")}
            basis = {
                "label": f"Already given by credit note: {own[0].basis['label']}",
                "corrects": earlier[0].reference,
            }
            yield Charge(key=CREDITED + family, amount=amount, basis=basis, **same)


def next_tier(fee: Fee, volume: int) -> tuple[int, Decimal] | None:
    return next((tier for tier in fee.rates if tier[0] > volume), None)

"""From what a firm held and traded to the lines of its invoice. Nothing here reads the database."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from membership.billing import conditions
from membership.billing import rules as arithmetic
from membership.billing.conditions import Side
from membership.billing.models import Account, Charge, Fee
from portal import wording
from portal.rulebook.schema import Rules

Kind = Fee.Kind
CREDITED = "credited:"  # starts the key of a line that keeps something from being credited twice
# What a run works out of a line. The rest is filled in when its invoice is issued.
FIELDS = ("key", "month", "description", "account", "rule", "fee_id", "rate", "quantity", "sales", "amount", "basis")
ORDER = (Kind.CONTRACT, Kind.SURCHARGE, Kind.REGULATORY, Kind.SALES_VALUE)
LONGEST_WORDS = 150


@dataclass
class Count:
    """What one line counts: contracts or dollars sold by MPID, and the first days of the spans in which it did."""

    mpids: dict[str, Any] = field(default_factory=lambda: defaultdict(int))
    spans: set[date] = field(default_factory=set)


class Counted(NamedTuple):
    """What makes one line. A fee with a code has one, and a fee set on its own has one for each kind of order."""

    fee: Fee
    tier_rate: Fee | None = None
    group: str = ""
    capacity: str = ""
    liquidity: str = ""

    @classmethod
    def of(cls, fee: Fee, side: Side, tier_rate: Fee | None) -> "Counted":
        if fee.kind == Kind.REGULATORY:
            return cls(fee, capacity=side["capacity"])
        if fee.as_drafted:
            return cls(fee, tier_rate)
        return cls(fee, tier_rate, side["class_group"], side["capacity"], side["liquidity"])

    @property
    def place(self) -> tuple[Any, ...]:
        """On the invoice."""
        code = self.fee.code if self.fee.as_drafted else ""
        return ORDER.index(Kind(self.fee.kind)), code, self[2:], self.fee.effective_on, self.fee.pk, str(self.tier_rate)

    def rate_at(self, volume: int) -> tuple[int, Decimal]:
        """Where the fee's own step starts, and the rate. `volume` is all that the firm and its affiliates traded."""
        return (0, self.tier_rate.rate) if self.tier_rate else arithmetic.tier_reached(self.fee.rates, volume)


def narrowed_to(basis: dict[str, Any]) -> dict[str, list[str]]:
    """The conditions that a line adds to its fee's."""
    names = {"group": "class_group", "capacity": "capacity", "liquidity": "liquidity"}
    return {name: [basis[key]] for key, name in names.items() if basis.get(key)}


def _line(month: date, fee: Fee, key: str, label: str, rule: str, basis: dict[str, Any], **figures: Any) -> Charge:
    label += " (example fee)" if fee.example else ""
    key, basis = f"{fee.kind}:{fee.pk}:{key}", {"code": fee.code, **basis, "label": label}
    return Charge(key=key, month=month, description=label, fee_id=fee.pk, rule=rule, basis=basis, **figures)


def _words(*fees: Fee | None) -> str:
    words = next((each for fee in fees if fee and (each := fee.description)), None) or (fees[-1] and fees[-1].scope)
    words = words or "any other trade"
    return words if len(words) <= LONGEST_WORDS else f"{words[: LONGEST_WORDS - 1]}…"


def monthly_lines(month: date, fee: Fee, scope: str, held: list[str], rules: Rules) -> Iterator[Charge]:
    """One line for each step of the sliding scale. `held` names each permit, port, packet or product."""
    what = {Kind.PORT: "Ports", Kind.PACKET: "Message packets", Kind.PRODUCT: fee.description}.get(Kind(fee.kind))
    what = what or f"{rules.terms.permits}, {rules.capacity_title(scope)}"
    rule = (rules.invoice.packets if fee.kind == Kind.PACKET else rules.invoice.fees).rule
    basis, account = {"held": list(dict.fromkeys(held))}, Account.MEMBERSHIP
    for start, many, rate in arithmetic.sliding(fee.rates, len(held)):
        label = f"{what}, from number {start:,} on" if start else what
        figures = {"rate": rate, "quantity": many, "amount": arithmetic.cents(many * rate)}
        yield _line(month, fee, f"{scope}:{start}", label, rule, basis, account=account, **figures)
    if over := arithmetic.over_the_cap(fee.rates, fee.cap, len(held)):
        label = f"{what}: over the cap of {wording.words(fee.cap)}"
        yield _line(month, fee, f"{scope}:cap", label, rule, basis, account=account, quantity=0, amount=-over)


def trading_line(month: date, counted: Counted, count: Count, volume: int, rules: Rules) -> Charge:
    """`volume` is all that the firm and its affiliates traded in the month."""
    fee, tier_rate, group, capacity, liquidity = counted
    terms, whole, (start, rate) = rules.invoice, sum(count.mpids.values()), counted.rate_at(volume)
    basis: dict[str, Any] = {"spans": sorted(day.isoformat() for day in count.spans)}
    if fee.kind == Kind.SALES_VALUE:
        label = f"Sales Value Fee at {wording.words(fee.rate)} per million"
        basis["mpids"] = {mpid: [0, f"{own * rate / arithmetic.MILLION:f}"] for mpid, own in count.mpids.items()}
        figures = {
            "rate": rate,
            "sales": whole,
            "amount": arithmetic.sales_value_fee(Decimal(whole), rate),
            "quantity": 0,
        }
        return _line(month, fee, "", label, terms.sales_value.rule, basis, account=Account.SALES_VALUE, **figures)
    basis |= {"group": group, "capacity": capacity, "liquidity": liquidity}
    basis["mpids"] = {mpid: [own, f"{own * rate:f}"] for mpid, own in count.mpids.items()}
    figures = {"rate": rate, "quantity": whole, "amount": arithmetic.cents(whole * rate)}
    changed_on = max(each.effective_on for each in (fee, tier_rate) if each)
    since = f", from {wording.day(changed_on)}" if changed_on > month else ""
    order = conditions.in_words(narrowed_to(basis))
    if fee.kind == Kind.REGULATORY:
        label = f"Regulatory fee, {order}{since}"
        return _line(month, fee, capacity, label, terms.regulatory.rule, basis, account=Account.REGULATORY, **figures)
    code, what = (tier_rate or fee).code, "Rebate" if rate < 0 else "Fee" if fee.kind == Kind.CONTRACT else "Surcharge"
    if tier_rate:
        step, tier = f"rate {tier_rate.pk}", f", at tier {wording.some(tier_rate.needs, 2)}"
    else:
        step, tier = str(start), f", tier from {start:,}" if start else ""
    key, label = (
        (f"{fee.code}:{step}", f"{what} {code}: {_words(tier_rate, fee)}")
        if fee.as_drafted
        else (f"{group}:{capacity}:{liquidity}:{step}", f"{what}: {order}")
    )
    basis |= {"code": code, "under": fee.code, "volume": volume}
    account = Account.REBATES if rate < 0 else Account.TRADING
    return _line(month, fee, key, label + tier + since, terms.fees.rule, basis, account=account, **figures)


def cap_line(month: date, cap: Fee, lines: Sequence[Charge], rules: Rules) -> Charge | None:
    """A code's tier rates count under that code."""
    under = sum((line.amount for line in lines if line.basis.get("under") in cap.applies_to), arithmetic.ZERO)
    if under <= cap.amount:
        return None
    label = f"Cap {cap.code}: {_words(cap)}, over {wording.money(cap.amount)}"
    figures = {"quantity": 0, "amount": arithmetic.cents(cap.amount - under), "account": Account.TRADING}
    return _line(month, cap, f"{cap.code}:0", label, rules.invoice.fees.rule, {}, **figures)


def credit_line(month: date, credit: Fee, rules: Rules) -> Charge:
    figures = {"quantity": 1, "amount": arithmetic.cents(-credit.amount), "account": Account.REBATES}
    label = f"Credit {credit.code}: {_words(credit)}"
    return _line(month, credit, f"{credit.code}:0", label, rules.invoice.fees.rule, {}, **figures)


def _more_by_mpid(now: Charge | None, before: list[Charge]) -> dict[str, list[Any]]:
    """Empty if an earlier line does not say how it was shared."""
    if not all(each.basis.get("mpids") for each in before):
        return {}
    more: dict[str, list[Any]] = defaultdict(lambda: [0, Decimal(0)])
    for line, sign in ((now, 1), *((each, -1) for each in before)):
        for mpid, (contracts, amount) in line.basis["mpids"].items() if line else ():
            more[mpid] = [more[mpid][0] + sign * contracts, more[mpid][1] + sign * Decimal(amount)]
    return {mpid: [contracts, f"{amount:f}"] for mpid, (contracts, amount) in more.items()}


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
            shares = _more_by_mpid(now.get(key), before[key])
            line.basis = {
                **line.basis,
                "corrects": before[key][0].reference,
                "withdrawn": key not in now,
                "mpids": shares,
            }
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

"""What each claim gets under the caps. Nothing here needs a database."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from portal.rulebook import chapters
from portal.rulebook.errors import dollars

ZERO = Decimal("0.00")


@dataclass(frozen=True)
class Loss:
    key: int
    firm: int
    day: date
    amount: Decimal
    payable: bool = True  # if not, it is still open, and its share is only set aside
    paid: Decimal = ZERO
    insured: Decimal = ZERO


@dataclass
class Share:
    amount: Decimal
    now: Decimal = ZERO
    steps: list[tuple[str, str]] = field(default_factory=list)  # each in words, with its rule


def pro_rata(amounts: Mapping[int, Decimal], cap: Decimal) -> dict[int, Decimal]:
    """Shares that sum to the cap exactly. Odd cents go to the largest remainders, and then to the earliest claims."""
    cents, total = int(cap * 100), int(sum(amounts.values()) * 100)
    if total <= cents:
        return dict(amounts)
    parts = {key: divmod(int(amount * 100) * cents, total) for key, amount in amounts.items()}
    odd = sorted(parts, key=lambda key: (-parts[key][1], key))[: cents - sum(whole for whole, _ in parts.values())]
    return {key: Decimal(whole + (key in odd)).scaleb(-2) for key, (whole, _) in parts.items()}


# From the narrowest cap to the widest: its key in the rulebook, what it groups by, and that in words.
LEVELS: list[tuple[str, Callable[[Loss], Hashable], str]] = [
    ("each_cap", lambda loss: loss.key, "The claim comes to"),
    ("firm_cap", lambda loss: (loss.firm, loss.day), "The firm's claims of that day come to"),
    ("day_cap", lambda loss: loss.day, "All claims of that day come to"),
    ("month_cap", lambda loss: (loss.day.year, loss.day.month), "All claims of that month come to"),
]


def _capped(losses: Sequence[Loss], terms: chapters.Claim) -> Iterator[tuple[list[Loss], Decimal, str, str]]:
    for name, group_of, words in LEVELS:
        groups: dict[Hashable, list[Loss]] = defaultdict(list)
        for loss in losses if (cap := getattr(terms, name)) else ():
            groups[group_of(loss)].append(loss)
        for group in groups.values():
            recovered = sum((each.insured for each in group), ZERO) if cap.or_insurance else ZERO
            yield group, max(cap.amount, recovered), words, cap.rule


def share_out(losses: Sequence[Loss], terms: chapters.Claim, fund: Decimal | None = None) -> dict[int, Share]:
    """`fund` is what there is to pay from now, where only a fund is liable. Nothing that was paid is taken back."""
    shares = {loss.key: Share(loss.amount) for loss in losses}

    def cut(group: Sequence[Loss], cap: Decimal, words: str, rule: str) -> None:
        before = {loss.key: shares[loss.key].amount for loss in group}
        total = sum(before.values(), ZERO)
        for key, amount in pro_rata(before, cap).items() if total > cap else ():
            part = f"{dollars(before[key])} x {dollars(cap)} / {dollars(total)} is {dollars(amount)}"
            said = f"{words} {dollars(total)}, and the most is {dollars(cap)}" + (f". {part}" if len(group) > 1 else "")
            shares[key].amount = amount
            shares[key].steps.append((said, rule))

    caps = list(_capped(losses, terms))
    if fund is not None and terms.fund:
        at_first = fund + sum((each.paid for each in losses), ZERO)
        caps.append(
            (list(losses), at_first, f"Against the {terms.fund.title}, the day's claims come to", terms.fund.rule)
        )
    for each in caps:
        cut(*each)

    # An earlier payment can be above its share by now, so what is left under each cap is shared too.
    now = {loss.key: max(shares[loss.key].amount - loss.paid, ZERO) * loss.payable for loss in losses}
    for group, cap, _, _ in caps:
        left = max(cap - sum((each.paid for each in group), ZERO), ZERO)
        now |= pro_rata({each.key: now[each.key] for each in group}, left)
    for key, amount in now.items():
        shares[key].now = amount
    return shares

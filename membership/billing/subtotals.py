"""An invoice's lines added up by MPID, as fees, rebates and corrections."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import astuple, dataclass
from datetime import date
from decimal import Decimal

from membership.billing.models import Account, Charge
from membership.billing.rules import ZERO, cents
from portal.figures import Figures

PARTS = ("fees", "rebates", "corrections")
WHOLE_FIRM, ROUNDING = "The firm as a whole", "Rounding"


@dataclass(frozen=True)
class Subtotal:
    label: str
    contracts: int
    fees: Decimal
    rebates: Decimal
    corrections: Decimal

    @property
    def mpid(self) -> str | None:
        return None if self.label in (WHOLE_FIRM, ROUNDING) else self.label

    @property
    def total(self) -> Decimal:
        return self.fees + self.rebates + self.corrections


def _part(line: Charge, month: date) -> str:
    if line.key and (line.month != month or "corrects" in line.basis):
        return "corrections"
    return "rebates" if line.account == Account.REBATES else "fees"


def subtotals(lines: Iterable[Charge], month: date) -> list[Subtotal]:
    """A line is rounded once for the whole firm, so its MPIDs' rounded shares can differ from it by cents."""
    sums: dict[str, dict[str, Decimal]] = defaultdict(lambda: dict.fromkeys(PARTS, ZERO))
    contracts, billed = defaultdict[str, int](int), dict.fromkeys(PARTS, ZERO)
    for line in lines:
        billed[part := _part(line, month)] += line.amount
        is_volume = part != "corrections" and line.key.startswith("contract:")
        for label, (many, amount) in (line.basis.get("mpids") or {WHOLE_FIRM: (line.quantity, line.amount)}).items():
            sums[label][part] += Decimal(amount)
            contracts[label] += many * is_volume
    labels = sorted(sums, key=lambda label: (label == WHOLE_FIRM, label))
    rows = [Subtotal(label, contracts[label], *(cents(sums[label][part]) for part in PARTS)) for label in labels]
    rest = [billed[part] - sum(getattr(row, part) for row in rows) for part in PARTS]
    return [*rows, Subtotal(ROUNDING, 0, *rest)] if any(rest) else rows


def table(rows: list[Subtotal]) -> Figures:
    cells = [[*astuple(row), row.total] for row in rows]
    total = ["Total", *(sum(column) for column in list(zip(*cells, strict=True))[1:])]
    return Figures("By MPID", ["MPID", "Contracts", "Fees", "Rebates", "Corrections", "Total"], cells, total)

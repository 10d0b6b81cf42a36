"""Each firm's invoice in a run, beside its invoice of the month before."""

from dataclasses import dataclass
from decimal import Decimal

from membership.billing.models import Invoice
from membership.billing.rules import ZERO
from membership.invoicing.models import Preview, Run
from portal.accounts.models import Firm
from portal.figures import Link
from portal.rulebook.clocks import add_months

# A change stands out if it reaches both. They only choose what finance is shown first.
OUTLIER_SHARE, OUTLIER_DOLLARS = Decimal("0.25"), Decimal(1000)


@dataclass(frozen=True)
class Change:
    firm: Firm
    preview: Preview | None
    before: Decimal
    now: Decimal

    @property
    def size(self) -> Decimal:
        return abs(self.now - self.before)

    @property
    def stands_out(self) -> bool:
        return self.size >= max(OUTLIER_DOLLARS, abs(self.before) * OUTLIER_SHARE)

    @property
    def row(self) -> tuple[object, Decimal, Decimal]:
        name = Link(self.firm.name, own.invoice or own) if (own := self.preview) else f"{self.firm} (no invoice)"
        return name, self.before, self.now


def by_firm(run: Run) -> list[Change]:
    """The largest first."""
    previews = run.previews.select_related("firm", "invoice").defer("lines")
    found = [Change(each.firm, each, each.previous or ZERO, each.total) for each in previews]
    last = Invoice.objects.filter(kind=run.kind, month=add_months(run.month, -1)).select_related("firm")
    found += [Change(each.firm, None, each.total, ZERO) for each in last.exclude(firm__in=previews.values("firm"))]
    return sorted(found, key=lambda each: (-each.size, each.firm.name))

"""An execution's fees. Billing is a higher app, so it hands in the function that works them out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice
from typing import Any

from django.db.models import QuerySet
from django.db.models.query import ModelIterable

from portal.wording import Rate

TOGETHER = 2000  # rows of one query that are priced at once


@dataclass(frozen=True)
class FeeItem:
    """An execution's part in one line of an invoice, before rounding. With no `line`, it is still to be invoiced."""

    kind: str
    code: str
    rate: Rate
    contracts: int
    fee: Rate
    line: Any = None


@dataclass
class Fees:
    """`code` and `rate` are those that apply to the execution as it now stands."""

    code: str | None = None
    rate: Rate | None = None
    items: list[FeeItem] = field(default_factory=list)

    def of(self, *kinds: str) -> Rate | None:
        own = [each.fee for each in self.items if not kinds or each.kind in kinds]
        return Rate(sum(own, Decimal(0))) if own else None


pricers: list[Callable[[Sequence[Any]], dict[int, Fees]]] = []  # given executions, it returns their fees by key


class _Together(ModelIterable):
    def __iter__(self) -> Iterator[Any]:
        rows = super().__iter__()
        while batch := list(islice(rows, TOGETHER)):
            for row in batch:
                row.read_with = batch
            yield from batch


class TogetherQuerySet(QuerySet):
    """Each row knows the others that were read with it, so that a page or an export is priced in a few queries."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._iterable_class = _Together


class Priced:
    read_with: Sequence[Any] = ()
    _fees: Fees | None = None

    @property
    def fees(self) -> Fees:
        if self._fees is None:
            rows = self.read_with or [self]
            found = pricers[0](rows)
            for row in rows:
                row._fees = found.get(row.pk) or Fees()
        assert self._fees
        return self._fees

    @property
    def fee(self) -> Rate | None:
        """Under its fee code. A rebate is below zero."""
        return self.fees.of("contract")

    @property
    def surcharges(self) -> Rate | None:
        return self.fees.of("surcharge")

    @property
    def regulatory_fee(self) -> Rate | None:
        return self.fees.of("regulatory")

    @property
    def sales_value_fee(self) -> Rate | None:
        return self.fees.of("sales_value")

    @property
    def all_fees(self) -> Rate | None:
        return self.fees.of()

    @property
    def invoice_line(self) -> Any:
        """The line that billed its fee, or last corrected that."""
        return next((each.line for each in reversed(self.fees.items) if each.kind == "contract"), None)

    @property
    def invoice_line_title(self) -> str:
        if self.invoice_line:
            return str(self.invoice_line.reference)
        return "" if self.fee is None else "Estimate"

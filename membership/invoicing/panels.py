"""A member's month so far, as headline figures and charts."""

from collections.abc import Iterator
from decimal import Decimal

from membership.billing.rules import ZERO, cents
from membership.invoicing.progress import MonthSoFar, month_so_far
from portal import clock, wording
from portal.accounts.models import Firm, User
from portal.web import workspaces
from portal.web.charts import Bar, Chart
from portal.web.links import address_of
from portal.web.panels import HOME, Panel, Stat, once_a_page, panel, stat

month_of = once_a_page(month_so_far)


def _worth(month: MonthSoFar) -> Decimal:
    """What the nearest tier would save on the contracts traded already."""
    nearest = [each for each in month.next_tiers if each.starts_at == month.next_tiers[0].starts_at]
    saved: dict[int | None, Decimal] = {each.fee.pk: each.rate - each.next_rate for each in nearest}
    return cents(sum((line.quantity * saved.get(line.fee_id, ZERO) for line in month.lines if not line.pk), ZERO))


@stat(HOME, Firm, rank=2, slow=True)
@stat(workspaces.TRADING, workspaces.BILLING, rank=2)
def contracts_so_far(firm: Firm, user: User) -> Iterator[Stat]:
    if firm.state != Firm.State.MEMBER:
        return
    month = month_of(firm)
    note, bar = month.without_a_tier_ahead, None
    if nearest := month.nearest_tier:
        name, bar = nearest[0], nearest[1:]
        note = f"{bar[1] - bar[0]:,} to {name}" + ", by estimate" * bool(month.estimate)
        if month.next_tiers and bar == (month.volume, month.next_tiers[0].starts_at):
            worth = _worth(month)
            note = f"{bar[1] - bar[0]:,} to the next tier" + f", worth {wording.money(worth)} so far" * (worth > 0)
    address = address_of("month-so-far", firm.public_id)
    yield Stat(f"{month.month:%B} so far", f"{month.contracts:,}", note, address, unit="contracts", progress=bar)


@stat(workspaces.BILLING, rank=2)
def fees_so_far(firm: Firm, user: User) -> Iterator[Stat]:
    if firm.state == Firm.State.MEMBER:
        total, address = month_of(firm).total, address_of("month-so-far", firm.public_id)
        yield Stat(
            "Next invoice so far", wording.money(total), "A credit" if total < 0 else "If the month ended now", address
        )


def _chart(title: str, words: str, by_day: dict, unit: str = "") -> Iterator[Panel]:
    if any(by_day.values()):
        chart = Chart(words, [Bar(wording.brief(day), Decimal(value)) for day, value in by_day.items()], unit=unit)
        yield Panel(title, caption=f"{clock.today():%B}", template="parts/chart.html", context=chart, aside=True)


@panel(HOME, workspaces.TRADING, rank=1)
def contracts_a_day(firm: Firm, user: User) -> Iterator[Panel]:
    return _chart("Contracts a day", "Contracts traded, less those nullified.", month_of(firm).contracts_by_day)


@panel(workspaces.BILLING, rank=-4)
def fees_a_day(firm: Firm, user: User) -> Iterator[Panel]:
    words = "Fees by the contract, less rebates, at the tier reached."
    return _chart("Fees a day", words, month_of(firm).fees_by_day, "$")

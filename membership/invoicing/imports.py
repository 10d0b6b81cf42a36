"""Industry totals, by day, for tiers that go by a share of the market."""

from typing import Any

from membership.billing.models import Fee, FeeSchedule
from membership.billing.schedule_forms import CODE
from membership.invoicing.models import IndustryTotal
from portal import clock, wording
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework.act import Act
from portal.casework.models import Closure
from portal.imports.kinds import Plan, Rows, importer
from portal.spreadsheets.cells import Column, day, identifier, whole


def _name(cell: Any) -> str:
    if not CODE.fullmatch(name := identifier(cell).upper().replace(" ", "_")):
        raise ValueError("Give the name that the schedule's tier test uses, such as EQUITY_ETF.")
    return name


COLUMNS = (
    Column("day", "Date", day, True, ("Trade date", "Activity date")),
    Column("name", "Total", _name, True, ("Industry total", "Market")),
    Column("contracts", "Contracts", whole(1, 10**12), True, ("Volume", "Quantity")),
)


def names_in_use() -> set[str]:
    """By any schedule or draft."""
    drafts = FeeSchedule.objects.filter(state__in=FeeSchedule.OPEN).values_list("lines", flat=True)
    approved = Fee.objects.filter(kind=Fee.Kind.TIER).values_list("as_drafted", flat=True)
    lines = [*(line for own in drafts for line in own), *approved]
    return {line["industry_total"] for line in lines if line and "industry_total" in line}


@importer("industry_totals", "Industry totals", COLUMNS, by=(StaffRole.FINANCE,))
def industry_totals(rows: Rows, _: Firm | None) -> Plan:
    plan, new, first_seen = Plan(), list[IndustryTotal](), dict[Any, int]()
    calendar, names = Closure.calendar(clock.rules_in_force()), names_in_use()
    earlier = IndustryTotal.objects.filter(day__in={cells["day"] for _, cells in rows}).order_by("pk")
    on_file = {(each.day, each.name): each.contracts for each in earlier}
    for number, cells in rows:
        key = on, name = cells["day"], cells["name"]
        if on > clock.today():
            plan.refuse(number, "Date", "It is in the future.")
        elif not calendar.is_trading_day(on):
            plan.refuse(number, "Date", "The exchange did not trade on this day.")
        elif name not in names:
            known = f"They name: {wording.some(sorted(names))}." if names else "Draft the tier first."
            plan.refuse(number, "Total", f"No tier test of a schedule or a draft names this total. {known}")
        elif (first := first_seen.setdefault(key, number)) != number:
            plan.refuse(number, "Date", f"This is the same day and total as in row {first}.")
        elif on_file.get(key) == cells["contracts"]:
            plan.unchanged += 1
        else:
            new.append(IndustryTotal(**cells))
            was = f", in place of {on_file[key]:,}" if key in on_file else ""
            plan.updated += bool(was)
            plan.changes.append(f"Row {number}: {name} on {wording.day(on)}, {cells['contracts']:,} contracts{was}")

    def apply(act: Act) -> None:
        """Under the exchange's lock, so their keys commit in order."""
        for each in new:
            each.entered_at = act.at
        IndustryTotal.objects.bulk_create(new, batch_size=2000)

    plan.created, plan.apply = len(new) - plan.updated, apply
    return plan

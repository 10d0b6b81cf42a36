"""What each firm should be billed for a month, going by all that is known now."""

from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import date, timedelta
from decimal import Decimal
from functools import cache

from membership.billing.models import Charge, ClassGroup, Fee
from membership.billing.schedule import Schedule
from membership.invoicing import rules, tally
from membership.invoicing.models import Subscription
from membership.permits.models import Permit
from portal import clock, wording
from portal.accounts.models import Firm
from portal.casework.models import Closure

Kind = Fee.Kind
Lines = dict[int, list[Charge]]  # by firm
ORDER = (Kind.CONTRACT, Kind.REGULATORY, Kind.SALES_VALUE)


class Pricing:
    """It notes, as it goes, whatever it could not price."""

    def __init__(self, marks: tally.Marks | None = None) -> None:
        self.marks, self.schedule = marks or tally.Marks.now(), Schedule()
        self.calendar = Closure.calendar(clock.rules_in_force())
        self.find = cache(self.schedule.find)
        self.spans: list[tally.Span] = []
        self.volumes: Counter[int] = Counter()  # each firm's own, in the last month priced
        self.unpriced: Counter[int] = Counter()  # contracts in classes of unknown kind
        self.unknown_in: set[date] = set()
        self.missing: set[str] = set()

    def fee(self, day: date, kind: str, *scope: str) -> Fee | None:
        if not (fee := self.find(day, kind, *scope)):
            self.missing.add(f"{', '.join(filter(None, [Kind(kind).label, *scope]))}, on {wording.day(day)}")
        return fee

    def monthly(self, month: date) -> Lines:
        """For what is held as the month begins. What starts later pays for its first month apart."""
        start = clock.midnight(month)
        held: dict[tuple[int, str, str], list[str]] = defaultdict(list)
        # One that a posting period's last second put into effect belongs to the new month.
        earlier = Permit.objects.filter(Permit.covering(start), starts_at__lt=start - timedelta(seconds=1))
        for permit in earlier.order_by("capacity", "number"):
            held[permit.firm_id, Kind.PERMIT, permit.capacity].append(str(permit))
        for order in Subscription.objects.filter(Subscription.covering(start), starts_at__lt=start).order_by(
            "-kind", "pk"
        ):
            held[order.firm_id, order.kind, ""] += [order.reference] * order.quantity
        lines: Lines = defaultdict(list)
        not_yet_live = set(Firm.objects.filter(live_on__gt=month).values_list("pk", flat=True))
        for (firm, kind, capacity), names in held.items():
            if firm not in not_yet_live and (fee := self.fee(month, kind, capacity)):
                lines[firm] += rules.monthly_lines(month, fee, capacity, names, clock.rules_in_force(start))
        return lines

    def trading(self, month: date, groups: list[list[int]], firms: Collection[int] | None = None) -> Lines:
        """Each of the `groups` of affiliates reaches its tiers together."""
        counts: dict[int, dict[rules.Counted, rules.Count]] = defaultdict(lambda: defaultdict(rules.Count))
        self.volumes = Counter()
        for span in tally.spans_of(month, self.schedule, self.calendar):
            self.spans.append(span)
            self._count(span, counts, firms)
        together = {firm: sum(self.volumes[each] for each in group) for group in groups for firm in group}
        in_force, lines = clock.rules_in_force(clock.midnight(month)), defaultdict(list)
        for firm, own in counts.items():
            volume = together.get(firm, self.volumes[firm])
            for counted in sorted(own, key=lambda each: (ORDER.index(each[0].kind), each[1:], each[0].effective_on)):
                lines[firm].append(rules.trading_line(month, counted, own[counted], volume, in_force))
        return lines

    def _count(
        self, span: tally.Span, counts: dict[int, dict[rules.Counted, rules.Count]], firms: Collection[int] | None
    ) -> None:
        def add(firm: int, counted: rules.Counted, contracts: int = 0, sales: Decimal = Decimal(0)) -> None:
            count = counts[firm][counted]
            count.contracts, count.sales = count.contracts + contracts, count.sales + sales
            count.spans.add(span.start)

        def sell(firm: int, group: str, dollars: Decimal, charged_on: date) -> None:
            if group == tally.UNKNOWN:
                self.unknown_in.add(span.start)
            elif dollars and group != ClassGroup.INDEX and (fee := self.fee(charged_on, Kind.SALES_VALUE)):
                add(firm, (fee, "", "", ""), sales=dollars)

        settled = self.calendar.trading_day_after(span.start)
        for (firm, group, capacity, liquidity), (contracts, dollars) in tally.traded(span, self.marks, firms).items():
            self.volumes[firm] += contracts
            sell(firm, group, dollars, settled)
            if group == tally.UNKNOWN:
                self.unpriced[firm] += contracts
                continue
            if fee := self.fee(span.start, Kind.CONTRACT, capacity, liquidity, group):
                add(firm, (fee, group, capacity, liquidity), contracts)
            if (fee := self.find(span.start, Kind.REGULATORY, capacity)) and fee.amount:
                add(firm, (fee, "", capacity, ""), contracts)
        for firm, group, dollars in tally.exercised(span, self.marks, firms):
            sell(firm, group, dollars, span.start)

    def unknown_classes(self) -> list[str]:
        spans = (span for span in self.spans if span.start in self.unknown_in)
        return sorted({symbol for span in spans for symbol in tally.of_unknown_kind(span, self.marks)})

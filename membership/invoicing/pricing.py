"""What each firm should be billed for a month, going by all that is known now."""

from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import date, timedelta
from decimal import Decimal
from functools import cache, partial

from django.db.models import Sum

from membership.billing import conditions
from membership.billing.conditions import ALWAYS_KEPT
from membership.billing.models import Charge, ClassGroup, Fee
from membership.billing.schedule import Schedule
from membership.invoicing import alike, rules, tally, totals
from membership.invoicing.affiliates import Groups
from membership.invoicing.models import Marks, Subscription
from membership.invoicing.rules import Count, Counted
from membership.invoicing.tally import Reading, Span
from membership.invoicing.tiers import Volumes
from membership.permits.models import Permit
from membership.trades.models import OptionClass
from portal import clock, wording
from portal.accounts.models import Firm
from portal.casework.models import Closure

Kind = Fee.Kind
Lines = dict[int, list[Charge]]  # by firm


class Pricing:
    """It notes, as it goes, whatever it could not price. One that `keeps` brings the daily totals up to date first."""

    def __init__(self, schedule: Schedule | None = None, *, keeps: bool = False) -> None:
        self.marks, self.keeps = Marks.now(), keeps
        self.schedule, self.calendar = schedule or Schedule(), Closure.calendar(clock.rules_in_force())
        self.months: dict[date, Month] = {}
        self.missing: set[str] = set()

    def fee(self, day: date, kind: str, scope: str = "") -> Fee | None:
        fee = self.schedule.find(day, kind, scope)
        if not fee and kind == Kind.PRODUCT:  # one that is no longer offered goes on at its last price
            offered = [each for each in self.schedule.fees[kind] if each.code == scope and each.effective_on <= day]
            fee = max(offered, key=lambda each: (each.effective_on, each.pk), default=None)
        if not fee:
            self.missing.add(f"{', '.join(filter(None, [Kind(kind).label, scope]))}, on {wording.day(day)}")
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
            held[order.firm_id, order.kind, order.product] += [order.reference] * order.quantity
        lines: Lines = defaultdict(list)
        not_yet_live = set(Firm.objects.filter(live_on__gt=month).values_list("pk", flat=True))
        for (firm, kind, scope), names in held.items():
            if firm not in not_yet_live and (fee := self.fee(month, kind, scope)):
                lines[firm] += rules.monthly_lines(month, fee, scope, names, clock.rules_in_force(start))
        return lines

    def trading(
        self, month: date, groups: Groups, firms: Collection[int] | None = None, *, by_day: bool = False
    ) -> Lines:
        """Each of the `groups` of affiliates reaches its tiers together, so `firms` must hold whole groups.

        Unless the month's totals are wanted `by_day`, days that are priced alike come as one.
        """
        reading = Reading.of(month, self.marks, self.schedule, groups, self.calendar)
        if self.keeps:
            totals.keep(reading)
        self.months[month] = Month(self, reading, firms, by_day=by_day)
        return self.months[month].lines()

    def unknown_classes(self) -> list[str]:
        ids = {pk for month in self.months.values() for pk in month.unclassified}
        return sorted(OptionClass.objects.filter(pk__in=ids).values_list("symbol", flat=True))

    def missing_totals(self) -> list[str]:
        return [
            f"{name} for {wording.some([wording.day(day) for day in sorted(days)], 3)}"
            for _, month in sorted(self.months.items())
            for name, days in sorted(month.volumes.missing.items())
            if days
        ]


class Month:
    """One month's trading, counted into lines."""

    def __init__(self, pricing: Pricing, reading: Reading, firms: Collection[int] | None, *, by_day: bool) -> None:
        self.pricing, self.reading, self.month = pricing, reading, reading.month
        self.live_on = dict(Firm.objects.filter(live_on__gt=self.month).values_list("pk", "live_on"))
        self.volumes = Volumes(reading, pricing.calendar)
        days = {day: day for day in tally.days_of(self.month)} if by_day else self._days_alike()
        found = totals.read(reading, pricing.schedule, days, firms)
        self.totals = [each for each in found if self._is_live(each.firm, each.day)]
        self.volumes.take_in(self.totals)
        self.unclassified: set[int] = set()
        self.unpriced: Counter[int] = Counter()  # contracts in classes of unknown kind, by firm
        self.counts: dict[int, dict[Counted, Count]] = defaultdict(lambda: defaultdict(Count))
        self.side, self.span_of = cache(reading.side), cache(reading.span_of)
        self._fees, self.counted = cache(self._fees_on), cache(self._counted)
        self._on_sales = cache(partial(pricing.fee, kind=Kind.SALES_VALUE))
        self._count_executions()
        self._count_exercises(firms)

    def _days_alike(self) -> dict[date, date]:
        tests = {test for span in self.reading.spans for test in self.pricing.schedule.on(span.start).of(Kind.TIER)}
        return alike.days(self.reading, [self.volumes.basis(test).left_out for test in tests])

    def _is_live(self, firm: int, day: date) -> bool:
        return (self.live_on.get(firm) or day) <= day

    def _fees_on(self, span: Span, facts: str) -> list[Fee]:
        if (side := self.side(facts))["unclassified"]:
            return []
        if not (fees := self.pricing.schedule.on(span.start).on_a_side(side)):
            order = conditions.in_words({name: [side[name]] for name in ALWAYS_KEPT})
            self.pricing.missing.add(f"{Kind.CONTRACT.label}, {order}, on {wording.day(span.start)}")
        return fees

    def _counted(self, firm: int, span: Span, facts: str) -> list[Counted]:
        """The lines in which a firm's sides with these facts count."""
        terms = self.pricing.schedule.on(span.start)
        reached = partial(self.volumes.reached, terms, firm)
        return [
            Counted.of(fee, self.side(facts), terms.tier_rate(fee, reached))
            for fee in self._fees(span, facts)
            if all(map(reached, fee.needs))
        ]

    def _add(self, firm: int, counted: Counted, span: Span, mpid: str, amount: int | Decimal) -> None:
        count = self.counts[firm][counted]
        count.mpids[mpid] += amount
        count.spans.add(span.start)

    def _sell(self, firm: int, span: Span, mpid: str, group: str, dollars: Decimal, charged_on: date) -> None:
        if dollars and group not in (ClassGroup.INDEX, tally.UNKNOWN) and (fee := self._on_sales(charged_on)):
            self._add(firm, Counted(fee), span, mpid, dollars)

    def _count_executions(self) -> None:
        sums: dict[tuple[int, str, Span, str], list] = defaultdict(lambda: [0, 0])
        for firm, day, mpid, facts, contracts, sales in self.totals:
            own = sums[firm, mpid, self.span_of(day), facts]
            own[0] += contracts
            own[1] += sales
        settled = {span: self.pricing.calendar.trading_day_after(span.start) for span in self.reading.spans}
        for (firm, mpid, span, facts), (contracts, sales) in sums.items():
            if (side := self.side(facts))["unclassified"]:
                self.unclassified.add(side["unclassified"])
                self.unpriced[firm] += contracts
            for counted in self.counted(firm, span, facts):
                self._add(firm, counted, span, mpid, contracts)
            self._sell(firm, span, mpid, side["class_group"], sales, settled[span])

    def _count_exercises(self, firms: Collection[int] | None) -> None:
        rows = tally.sales_of_shares(self.month, self.reading.marks)
        rows = rows if firms is None else rows.filter(firm__in=firms)
        sums = rows.values_list("firm", "mpid", "exercised_on", "series__option_class").annotate(Sum("sold"))
        for firm, mpid, day, class_id, dollars in sums.order_by():
            if dollars and self._is_live(firm, day):
                span = self.span_of(day)
                if (group := span.group_of(class_id)) == tally.UNKNOWN:
                    self.unclassified.add(class_id)
                self._sell(firm, span, mpid, group, dollars, span.start)

    def lines(self) -> Lines:
        """Caps and credits are those of the month's last day."""
        in_force, lines = clock.rules_in_force(clock.midnight(self.month)), defaultdict[int, list[Charge]](list)
        terms = self.pricing.schedule.on(tally.days_of(self.month)[-1])
        for firm, own in self.counts.items():
            volume = self.volumes.with_affiliates(firm)
            for counted in sorted(own, key=lambda each: each.place):
                lines[firm].append(rules.trading_line(self.month, counted, own[counted], volume, in_force))
            caps = [rules.cap_line(self.month, cap, lines[firm], in_force) for cap in terms.of(Kind.CAP)]
            lines[firm] += filter(None, caps)
            if firm == max(self.volumes.group(firm), key=lambda each: (self.volumes.own[each], -each)):
                reached = partial(self.volumes.reached, terms, firm)
                earned = [each for each in terms.of(Kind.CREDIT) if all(map(reached, each.needs))]
                lines[firm] += [rules.credit_line(self.month, each, in_force) for each in earned]
        return lines

"""How far the billing of one month's trading has got, step by step, and what finance does next."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from statistics import median

from django.db import models
from django.db.models import Min, QuerySet, Sum

from membership.billing.models import Fee, Invoice, Payment
from membership.billing.rules import ZERO
from membership.billing.schedule import Schedule
from membership.collection.models import DraftFile
from membership.invoicing import actions, affiliates, changes, drafting, runs, tally, tiers, totals
from membership.invoicing.models import IndustryTotal, Marks, Run
from membership.permits.models import Permit
from membership.trades.actions import classify
from membership.trades.models import OptionClass
from portal import clock, wording
from portal.accounts.models import Firm, User
from portal.casework.models import Closure
from portal.casework.requirements import Check, checks_on
from portal.imports.queries import staffs_upload_of
from portal.rulebook.base import plural
from portal.rulebook.clocks import add_months
from portal.web.links import action_page_of, fixed_address, list_of, offered, page_of
from portal.wording import money, some

TRADING, State = Invoice.Kind.TRADING, Run.State
UNUSUAL = 5  # times the usual industry total, or that part of it. A short day has about half


class Progress(models.TextChoices):
    DONE = "done"
    CHECK = "check", "Worth a look"  # it holds nothing up
    TO_DO = "to_do", "To do"
    WAITING = "waiting"


@dataclass(frozen=True)
class Step:
    key: str
    title: str
    progress: Progress
    detail: str
    rule: str = ""
    links: list[tuple[str, str]] = field(default_factory=list)


def month_being_closed() -> date:
    run = runs.unfinished(TRADING)
    return run.month if run else add_months(clock.today().replace(day=1), -1)


def _days(days: Iterable[date]) -> str:
    return some([wording.brief(day) for day in sorted(days)], 3)


def _first_day() -> date:
    """An exchange that moves in has no trades here before it goes live, unless it had admitted others by then."""
    live_on: date | None = Firm.objects.aggregate(day=Min("live_on"))["day"]
    if not live_on or Permit.objects.filter(firm__live_on=None, starts_at__lt=clock.midnight(live_on)).exists():
        return date.min
    return live_on


def _unusual(totals: dict[date, int], month_before: dict[date, int]) -> list[date]:
    """Such as one typed in thousands, which would lift every firm to the top tier."""
    usual = median((month_before or totals).values()) if totals else 0
    return [day for day, contracts in totals.items() if not usual / UNUSUAL < contracts < usual * UNUSUAL]


class MonthEnd:
    def __init__(self, user: User, month: date | None = None) -> None:
        self.user, self.month, self.today = user, month or month_being_closed(), clock.today()
        self.rules, self.schedule, self.marks = clock.rules_in_force().invoice, Schedule(), Marks.now()
        self.calendar = Closure.calendar(clock.rules_in_force())
        self.run = Run.objects.filter(kind=TRADING, month=self.month).first()
        self.state = self.run.state if self.run else None
        self.is_billed = self.state in (State.ISSUING, State.ISSUED)
        self.is_over = add_months(self.month, 1) <= self.today
        self.is_passed_over = not self.run and runs.was_passed_over(TRADING, self.month)
        self.trading_days = {
            day for day in tally.days_of(self.month) if day < self.today and self.calendar.is_trading_day(day)
        }

    @cached_property
    def steps(self) -> list[Step]:
        return [self._trades(), self._totals(), self._draft(), self._outliers(), self._issue(), self._collect()]

    @property
    def next_step(self) -> Step | None:
        """The first that needs finance or, failing that, the first that is awaited."""
        found = (step for state in (Progress.TO_DO, Progress.WAITING) for step in self.steps if step.progress == state)
        return next(found, None)

    @cached_property
    def invoices(self) -> QuerySet[Invoice]:
        return Invoice.objects.filter(kind=TRADING, month=self.month)

    @cached_property
    def unpaid(self) -> Decimal:
        return Decimal(self.invoices.aggregate(left=Sum("balance", default=ZERO))["left"])

    @property
    def credits(self) -> Decimal:
        """What the invoices that are below zero come to."""
        return -sum((each.now for each in self._changes if each.now < 0), ZERO)

    @cached_property
    def _changes(self) -> list[changes.Change]:
        return changes.by_firm(self.run) if self.run and self.state not in (State.DRAFTING, State.HELD) else []

    @cached_property
    def outliers(self) -> list[changes.Change]:
        has_a_month_before = any(each.before for each in self._changes)
        return [each for each in self._changes if has_a_month_before and each.stands_out]

    @cached_property
    def _unmet(self) -> list[Check]:
        return [each for each in checks_on(self.run) if not each.met] if self.run else []

    def _unless_billed(self, progress: Progress) -> Progress:
        return Progress.DONE if self.is_billed or self.is_passed_over else progress

    def _trades(self) -> Step:
        reading = tally.Reading.of(
            self.month, self.marks, self.schedule, affiliates.of_month(self.month), self.calendar
        )
        traded = totals.of_the_exchange(reading)
        days = {day for day, *_ in traded}
        contracts = plural(sum(many for *_, many in traded), "contract side")
        detail, links = f"{contracts} on {plural(len(days), 'day')}.", []
        progress = Progress.DONE if self.is_over else Progress.WAITING
        unknown = OptionClass.objects.filter(pk__in={each.unclassified for each in traded})
        if symbols := sorted(unknown.values_list("symbol", flat=True)):
            progress, detail = Progress.TO_DO, f"{detail} Set the kind of {some(symbols, 5)}."
            links += [(classify.label, action_page_of(classify, None, self.user))]
        live_on = _first_day()
        if empty := {day for day in self.trading_days - days if day >= live_on}:
            progress = progress if symbols or not self.is_over else self._unless_billed(Progress.CHECK)
            detail += f" No trade is in for {_days(empty)}."
            links += [("Import trades", staffs_upload_of("executions"))] * (progress != Progress.DONE)
        return Step("trades", "Trades complete", progress, detail, links=links)

    def _totals(self) -> Step:
        wanted: dict[str, set[date]] = {}
        in_force = {test for day in self.trading_days for test in self.schedule.on(day).of(Fee.Kind.TIER)}
        for test in (each for each in in_force if "industry_total" in each.line):
            days = self.trading_days - tiers.days_left_out(test, self.trading_days, self.calendar)
            wanted.setdefault(test.line["industry_total"], set()).update(days)
        known, rule = tiers.industry_totals(self.month, self.marks), self.rules.fees.rule
        lacking = {name: days for name in sorted(wanted) if (days := wanted[name] - known[name].keys())}
        detail = " ".join(f"{name} is missing for {_days(days)}." for name, days in lacking.items())
        if not detail and self.run and self.state == State.HELD and not drafting.totals_changed(self.run):
            earlier = "; ".join(self.run.basis.get("missing_totals", ()))
            detail = earlier and f"The run also prices an earlier month, which lacks {earlier}."
        if detail:
            links = [("Import totals", staffs_upload_of("industry_totals"))]
            return Step("totals", "Totals in", self._unless_billed(Progress.TO_DO), detail, rule, links)
        if not wanted:
            return Step("totals", "Totals in", Progress.DONE, "No tier goes by a share of the market.")
        progress, said = Progress.DONE if self.is_over else Progress.WAITING, []
        before = tiers.industry_totals(add_months(self.month, -1), self.marks)
        for name in sorted(wanted):
            own = known[name]
            said.append(f"{name} has {plural(sum(own.values()), 'contract')} on {plural(len(own), 'day')}.")
            if odd := _unusual(own, before[name]):
                progress = self._unless_billed(Progress.CHECK)
                said.append(f"It is far from its usual size on {_days(odd)}.")
        links = [("See them", list_of(IndustryTotal, self.user))]
        return Step("totals", "Totals in", progress, " ".join(said), rule, links)

    def _draft(self) -> Step:
        if not self.run:
            return Step("draft", "Draft", self._unless_billed(Progress.WAITING), self._why_no_run())
        links = [("Open the run", page_of(self.run, self.user))]
        if self.state == State.DRAFTING:
            return Step("draft", "Draft", Progress.WAITING, "It is being drafted.", links=links)
        if blocking := [each for each in self._unmet if each.blocks]:
            again = offered(actions.draft_again, self.run, self.user) if self.state == State.DRAFTED else []
            detail = " ".join(each.detail for each in blocking)
            return Step("draft", "Draft", Progress.TO_DO, detail, blocking[0].rule, again + links)
        notes = [each.detail for each in self._unmet]
        if not self.is_billed and (pairs := affiliates.now().unconfirmed):
            notes.append(f"Not yet confirmed, and so sharing no tier: {plural(len(pairs), 'pair')} of affiliates.")
        if any(each.code == "arrivals" for each in self._unmet):
            links = offered(actions.draft_again, self.run, self.user) + links
        detail = " ".join([f"{plural(self.run.count, 'invoice')}, for {money(self.run.total)}.", *notes])
        return Step("draft", "Draft", Progress.CHECK if notes else Progress.DONE, detail, links=links)

    def _why_no_run(self) -> str:
        if self.is_passed_over:
            return "It has no run of its own. Any trade of it is billed by the next."
        if earlier := runs.unfinished(TRADING):
            return f"It follows “{earlier}”."
        return (
            f"It is drafted from {wording.brief(runs.drafted_on(TRADING, self.month))}, if there is anything to bill."
        )

    def _outliers(self) -> Step:
        by = f"{changes.OUTLIER_SHARE:.0%} and {money(changes.OUTLIER_DOLLARS)} or more"
        if not self._changes:
            progress = Progress.DONE if self.state == State.DRAFTED else self._unless_billed(Progress.WAITING)
            return Step("outliers", "Outliers", progress, "Each invoice is compared with the month before.")
        if not any(each.before for each in self._changes):
            return Step("outliers", "Outliers", Progress.DONE, "There is no month before to compare with.")
        if not self.outliers:
            return Step("outliers", "Outliers", Progress.DONE, f"No firm's invoice has moved by {by}.")
        detail = f"Moved by {by}: {some([each.firm.name for each in self.outliers], 3)}."
        return Step("outliers", "Outliers", self._unless_billed(Progress.CHECK), detail)

    def _issue(self) -> Step:
        run, rule = self.run, self.rules.fees.rule
        if run and run.issued_at:
            return Step("issue", "Issue", Progress.DONE, f"Issued on {wording.brief(run.issued_at)}.", rule)
        if run and self.state == State.ISSUING:
            detail = f"{self.invoices.count():,} of {plural(run.count, 'invoice')} issued."
            return Step("issue", "Issue", Progress.WAITING, detail, rule)
        if run and self.state == State.DRAFTED and not any(each.blocks for each in self._unmet):
            links = offered(actions.issue, run, self.user)
            return Step("issue", "Issue", Progress.TO_DO, "Members see nothing until you do.", rule, links)
        detail = "There was nothing to issue." if self.is_passed_over else "It needs a current draft."
        return Step("issue", "Issue", self._unless_billed(Progress.WAITING), detail, rule)

    def _collect(self) -> Step:
        owing, rule = self.invoices.filter(state=Invoice.State.OPEN), self.rules.payable.rule
        if self.state != State.ISSUED:
            progress = Progress.DONE if self.is_passed_over else Progress.WAITING
            return Step(
                "collect", "Collect", progress, "Clearing members' draft files follow when it is payable.", rule
            )
        if not (payable_on := owing.aggregate(day=Min("payable_on"))["day"]):
            return Step("collect", "Collect", Progress.DONE, "Nothing is left to pay.", rule)
        many, links = plural(owing.count(), "invoice"), []
        detail = f"{money(self.unpaid)} is unpaid on {many}, payable {wording.brief(payable_on)}."
        if files := DraftFile.objects.filter(state=DraftFile.State.OPEN, items__invoice__in=owing).distinct().count():
            detail += f" To draw and record: {plural(files, 'draft file')}."
            links.append(("Draft files", f"{list_of(DraftFile, self.user)}?state=open"))
        if unmatched := Payment.objects.filter(state=Payment.State.UNMATCHED).count():
            detail += f" To place: {plural(unmatched, 'unmatched payment')}."
            links.append(("Unmatched payments", f"{list_of(Payment, self.user)}?state=unmatched"))
        links += [("Import payments", staffs_upload_of("payments")), ("Ageing", fixed_address("ageing"))]
        progress = Progress.TO_DO if payable_on <= self.today or unmatched else Progress.WAITING
        return Step("collect", "Collect", progress, detail, rule, links)

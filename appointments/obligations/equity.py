"""Reported equity against the requirement, tested again whenever a report or an appointment changes either."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from appointments.assignments.models import Appointment
from appointments.makers.models import MarketMaker
from appointments.makers.queries import registered_makers
from appointments.obligations import findings
from appointments.obligations.models import EquityReport, Finding
from portal import wording
from portal.accounts.models import Firm
from portal.casework.act import Act, settles
from portal.rulebook import making
from portal.rulebook.schema import Rules


@dataclass(frozen=True)
class Need:
    key: str
    terms: making.Equity
    classes: int
    report: EquityReport | None

    @property
    def required(self) -> Decimal:
        return self.terms.required(self.classes)

    @property
    def met(self) -> bool:
        return bool(self.report and self.report.amount >= self.required)

    @property
    def arithmetic(self) -> str:
        terms, beyond = self.terms, self.classes - self.terms.beyond
        more = (
            f": {wording.money(terms.least)}, and {wording.money(terms.per_class)} for each of {beyond:,} more classes"
            if terms.per_class and beyond > 0
            else ""
        )
        reported = (
            f"It reported {wording.money(self.report.amount)} as of {wording.day(self.report.as_of)}."
            if self.report
            else "It has reported none."
        )
        return f"It needs {wording.money(self.required)}{more}. {reported}"


def needs(maker: MarketMaker, rules: Rules, *, more_led: int = 0) -> Iterator[Need]:
    """A firm that holds a class must meet a holder's requirement, whatever its kind."""
    if not rules.equity:
        return
    report = maker.firm.equity_reports.order_by("as_of", "pk").last()
    held = maker.appointments.filter(state__in=Appointment.HELD)
    led = held.filter(role__in=Appointment.LEADS).count() + more_led
    for key, terms in rules.equity.items():
        if rules.lead_capacity in terms.capacities and (led or maker.regime == "allocation"):
            yield Need(key, terms, led, report)
        elif maker.capacity in terms.capacities:
            yield Need(key, terms, held.values("option_class").distinct().count() if terms.per_class else 0, report)


@settles
def check_equity(firm: Firm, act: Act) -> None:
    for maker in registered_makers(firm):
        for need in needs(maker, act.rules):
            if not need.report:
                act.on(maker).open_task(
                    "equity", f"Report your equity: {wording.money(need.required)} is required", rule=need.terms.rule
                )
                continue
            act.on(maker).close_tasks("equity")
            _clear_the_corrected(maker, act, need, need.report)
            if not need.met:
                _short(maker, act, need, need.report.reference)


def _clear_the_corrected(maker: MarketMaker, act: Act, need: Need, report: EquityReport) -> None:
    """A later report for the same day takes the earlier one's place."""
    test = f"equity.{need.key}"
    for finding in maker.findings.filter(test=test, state=Finding.State.OPEN):
        corrected = maker.firm.equity_reports.filter(reference=finding.occasion.split()[0], as_of=report.as_of)
        if corrected.exclude(pk=report.pk).exists():
            period, said = (finding.starts_on, finding.ends_on), f"The report was corrected. {need.arithmetic}"
            findings.judge(maker, act, test, need.terms, period, met=True, arithmetic=said, occasion=finding.occasion)


def _short(maker: MarketMaker, act: Act, need: Need, report: str) -> None:
    """One finding for each report, and another if the requirement rises after staff have decided that one."""
    test, occasion, since = f"equity.{need.key}", f"{report} {need.required}", act.day
    if earlier := maker.findings.filter(test=test, occasion__startswith=f"{report} ").order_by("pk").last():
        if Decimal(earlier.occasion.split()[1]) >= need.required:
            return
        if earlier.state == Finding.State.OPEN:
            earlier.occasion, since = occasion, earlier.starts_on
            earlier.save(update_fields=["occasion"])
    findings.judge(
        maker, act, test, need.terms, (since, act.day), met=False, arithmetic=need.arithmetic, occasion=occasion
    )

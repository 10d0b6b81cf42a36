"""Which reports a firm owes, and their clocks. One mechanism serves every entry under `reports` in the rulebook."""

from datetime import date, datetime, time, timedelta
from typing import Any

from django.db.models import QuerySet

from membership.permits.models import Permit
from membership.reports.models import Report
from portal import wording
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework import deadlines
from portal.casework.act import Act, on, settles
from portal.casework.models import Counter, Deadline
from portal.casework.requirements import exemption_from
from portal.clock import now
from portal.prepared import prepared
from portal.rulebook import duties
from portal.rulebook.schema import Rules

State = Report.State


@prepared
def _capacities(firm: Firm) -> QuerySet[Permit, str]:
    return Permit.objects.filter(firm=firm, state=Permit.State.EFFECTIVE).values_list("capacity", flat=True)


def kinds_for(firm: Firm, rules: Rules, at: datetime | None = None) -> dict[str, duties.Report]:
    held = set(_capacities(firm))
    quotes = any(rules.capacities[key].market_maker for key in held if key in rules.capacities)
    return {
        key: each
        for key, each in rules.reports.items()
        if (quotes or not each.market_makers)
        and (not each.capacities or held & set(each.capacities))
        and not exemption_from(f"reports.{key}", firm.pk, at or now())
    }


def draw_up(report: Report, kind: str, terms: duties.Report, **fields: Any) -> Report:
    report.kind, report.rule, report.reference = kind, terms.rule, Counter.reference("RPT")
    report.provision = terms.model_dump(mode="json", exclude_defaults=True)
    for name, value in {"title": terms.title, **fields}.items():
        setattr(report, name, value)
    report.save()
    return report


@prepared
def _still_running(firm: Firm, day: date) -> QuerySet[Report]:
    return Report.objects.filter(firm=firm, period_end__gte=day)


@settles
def keep_the_next_period_open(firm: Firm, act: Act) -> None:
    """A member always has a row for the running period of each recurring report. That row's clock brings the next."""
    kinds = kinds_for(firm, act.rules, act.at) if firm.state == Firm.State.MEMBER else {}
    running: dict[tuple[str, Any], duties.Report] = {
        (key, each.period_end(firm.counts_from(act.day))): each for key, each in kinds.items() if each.recurs
    }
    for report in _still_running(firm, act.day):
        if running.get((report.kind, report.period_end)) and report.state != State.EXCUSED:
            del running[report.kind, report.period_end]
        elif report.state == State.UPCOMING:
            close(report, act.on(report), State.EXCUSED, f"{report} no longer applies to the firm", notify=False)
    for (kind, last_day), terms in running.items():
        title = f"{terms.title}, to {wording.day(last_day)}"
        report = draw_up(Report(firm=firm), kind, terms, title=title, state=State.UPCOMING, period_end=last_day)
        period_ended.set(act.on(report), act.calendar.at(last_day + timedelta(days=1), time.min), rule=terms.rule)


@deadlines.deadline("report.period", "Report can be filed", takes_effect=True)
def period_ended(report: Report, act: Act, deadline: Deadline) -> None:
    clock = act.rules.reports.get(report.kind, report.terms).due or report.terms.due
    assert clock and report.period_end
    call_for(report, act, filing_due.start(act, clock, act.calendar.at(report.period_end, time.min)))


def call_for(report: Report, act: Act, deadline: Deadline, summary: str = "", **data: Any) -> None:
    report.state, report.due_at = State.DUE, deadline.due_at
    report.save()
    summary = summary or f"Please file: {report.title}"
    act.record("report.due", summary, rule=report.rule, notify=report.parties, due_at=report.due_at, **data)
    act.open_task("file", f"File: {report.title}", rule=report.rule)


@deadlines.deadline("report.filing", "File the report")
def filing_due(report: Report, act: Act, deadline: Deadline) -> None:
    report.state, report.late = State.OVERDUE, True
    report.save()
    act.record(
        "report.overdue", f"{report} is overdue", rule=report.rule, notify=report.parties, due_at=deadline.due_at
    )
    act.open_task("file", f"File: {report.title}", rule=report.rule, missed=deadline)
    title = f"Overdue: {report.title}. Chase it, excuse it, or act on the firm's standing"
    act.open_task("overdue", title, role=StaffRole.REGULATION, rule=report.rule, missed=deadline)


@on("deadline.moved")
def follow_the_clock(case: Any, act: Act) -> None:
    if isinstance(case, Report) and (deadline := filing_due.running(case)):
        case.due_at = deadline.due_at
        case.save()


def close(report: Report, act: Act, state: Report.State, summary: str, *, notify: bool = True, **data: Any) -> None:
    report.state = state
    report.save()
    deadlines.cancel_all(act)
    act.close_tasks()
    act.record(f"report.{state}", summary, rule=report.rule, notify=report.parties if notify else (), **data)

from datetime import date, datetime
from typing import Any

from membership.members.actions import OFFICER, REVIEWER
from membership.members.queries import addressee
from membership.reports import forms, schedule
from membership.reports.models import Report, ReportRequest
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework import documents, letters, pdf
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.models import Counter
from portal.rulebook.base import plural

State = Report.State


@action(
    Report,
    label="Give a notice",
    by=OFFICER,
    only_if=lambda new: new.firm.state != Firm.State.APPLICANT,
    form=forms.NoticeForm,
    new=True,
)
def give_notice(report: Report, act: Act, *, kind: str, occurred_on: date, **filing: Any) -> None:
    """Tell the exchange of something that the rules want it told promptly."""
    schedule.draw_up(report, kind, act.rules.reports[kind], state=State.DUE, occurred_on=occurred_on)
    file.function(report, act, **filing)


@action(Report, label="File", by=OFFICER, when=Report.OWED, form=forms.FilingForm)
def file(report: Report, act: Act, *, statement: str, file: documents.File | None, name: str, position: str) -> None:
    """What you file is kept unchanged, as a PDF. A late report is accepted, and marked late."""
    report.state, report.statement = State.FILED, statement
    report.signed_by, report.filed_at = f"{name}, {position}", act.received
    report.save()
    schedule.filing_due.meet(act)
    act.close_tasks()
    summary = f"{report} filed{' late' if report.late else ''}"
    act.record("report.filed", summary, rule=report.rule, notify=report.parties, statement=statement)
    facts = [fact for fact in report.facts() if fact[1]]
    if file:
        attached = documents.keep(act, file, kind="attachment", title="Attachment")
        facts.append(("Attachment", f"{attached.filename}\nSHA-256 {attached.sha256}"))
    documents.keep(act, pdf.render(act, report.reference, str(report), [("", facts)]), kind="filing", title=str(report))
    if may := report.terms.staff_may:
        title = f"{report.title}: the exchange may {may}"
        act.open_task("review", title, role=StaffRole.REGULATION, rule=report.rule, urgent=True)
    else:
        act.open_task("review", f"Review: {report.title}", role=StaffRole.MEMBERSHIP, rule=report.rule)


@action(Report, label="Accept", by=REVIEWER, when={State.FILED})
def accept(report: Report, act: Act) -> None:
    """This closes the report. To act on the firm's standing, open the firm's page."""
    schedule.close(report, act, State.ACCEPTED, f"{report} accepted")
    if report.terms.accepted_in_writing:
        said = letters.cited(f"The exchange accepts the firm's filing: {report.title}", report.rule) + "."
        letters.write(
            act, f"{report.reference}-accepted", f"{report} accepted", to=addressee(report.firm), sections=[("", said)]
        )


@action(Report, label="Send back", by=REVIEWER, when={State.FILED}, form=forms.SendBackForm)
def send_back(report: Report, act: Act, *, reason: str, due_at: datetime) -> None:
    """The firm reads your reason and files again. What it filed before is kept."""
    act.close_tasks()
    schedule.call_for(report, act, schedule.filing_due.set(act, due_at), f"{report} sent back", reason=reason)


@action(Report, label="Excuse", by=REVIEWER, when=Report.OWED, form=ReasonForm, final=True)
def excuse(report: Report, act: Act, *, reason: str) -> None:
    """The firm need not file this one."""
    schedule.close(report, act, State.EXCUSED, f"{report} excused", reason=reason)


@action(ReportRequest, label="Request a report", by=REVIEWER, form=forms.RequestForm, new=True)
def request(sent: ReportRequest, act: Act, *, kind: str, note: str, firms: list[Firm], due_at: datetime | None) -> None:
    """Each firm gets a report of its own to file, with its deadline."""
    terms = act.rules.reports[kind]
    sent.reference, sent.title, sent.note, sent.sent_at = Counter.reference("ASK"), terms.title, note, act.at
    sent.save()
    act.record("report_request.sent", f"{terms.title} requested from {plural(len(firms), 'firm')}", rule=terms.rule)
    for firm in firms:
        report = schedule.draw_up(Report(firm=firm), kind, terms, state=State.DUE, request=sent)
        own = act.on(report)
        if due_at:
            deadline = schedule.filing_due.set(own, due_at, rule=terms.rule)
        else:
            assert terms.due
            deadline = schedule.filing_due.start(own, terms.due)
        schedule.call_for(report, own, deadline, request=note)

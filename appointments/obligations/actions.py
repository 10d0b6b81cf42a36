from datetime import date, datetime
from decimal import Decimal

from django.db.models import F

from appointments.assignments import changes
from appointments.assignments.catalog import Item
from appointments.makers.actions import SUPERVISOR
from appointments.makers.models import MarketMaker
from appointments.obligations import evaluating, forms
from appointments.obligations.models import EquityReport, Evaluation, Finding, Outage, QuotingDay
from membership.members.queries import ADMITTED, addressee
from portal import wording
from portal.accounts.roles import THE_TRADING_SYSTEM, FirmRole, StaffRole, firm, staff
from portal.casework import documents, letters, notices
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.models import Counter
from portal.casework.refusals import Refusal
from portal.clock import rules_in_force
from portal.wording import some

REGULATION = staff(StaffRole.REGULATION)
SENDER = THE_TRADING_SYSTEM | staff(StaffRole.MARKET_CONTROL)


@action(QuotingDay, label="Mark a day's reports as whole", by=SENDER, form=forms.DayForm, new=True)
def mark_whole(blank: QuotingDay, act: Act, *, day: date) -> QuotingDay:
    """The day is tested now, without waiting for more. Use it too for a day on which nobody quoted."""
    case, _ = QuotingDay.objects.update_or_create(day=day, defaults={"whole_at": act.at})
    act.on(case).record("quoting.whole", f"The reports of {wording.day(day)} are whole")
    return case


@action(Outage, label="Record an outage", by=SENDER, form=forms.OutageForm, new=True, final=True)
def record_outage(
    outage: Outage, act: Act, *, starts_at: datetime, ends_at: datetime, classes: list[Item], reason: str
) -> None:
    """Days that have been tested are tested again without that time."""
    outage.starts_at, outage.ends_at, outage.symbols, outage.reason = (
        starts_at,
        ends_at,
        [each.symbol for each in classes],
        reason,
    )
    outage.reference = Counter.reference("OUT")
    outage.save()
    QuotingDay.objects.filter(day__range=(act.calendar.day_of(starts_at), act.calendar.day_of(ends_at))).update(
        version=F("version") + 1
    )
    act.record("outage.recorded", f"{outage} recorded", rule=act.rules.appointment.outage.rule)


@action(
    MarketMaker,
    label="Excuse from quoting",
    by=SUPERVISOR,
    when=MarketMaker.REGISTERED,
    only_if=lambda _: bool(rules_in_force().appointment.inactivity),
    form=forms.ExceptionForm,
)
def excuse_inactivity(
    maker: MarketMaker, act: Act, *, symbols: changes.Rows, reason: str, from_day: date | None
) -> None:
    """An exception, in unusual circumstances: the time after which these appointments end starts again."""
    rows, since, clock = symbols.filter(idle_from__isnull=False), from_day or act.day, act.rules.appointment.inactivity
    if not (names := sorted(rows.values_list("symbol", flat=True))) or not clock:
        raise Refusal("nothing_changed", "No time to quote is running on these.")
    rows.update(idle_from=since, idle="")
    summary = f"The time to quote {some(names)} runs afresh from {wording.day(since)}"
    act.record("appointments.excused", summary, rule=clock.rule, notify=maker.parties, reason=reason)


@action(
    EquityReport,
    label="Report equity",
    by=firm(FirmRole.ADMINISTRATOR, FirmRole.COMPLIANCE, FirmRole.BILLING),
    only_if=lambda new: new.firm.state in ADMITTED,
    form=forms.EquityForm,
    new=True,
    final=True,
)
def report_equity(
    report: EquityReport,
    act: Act,
    *,
    amount: Decimal,
    as_of: date,
    file: documents.File | None,
    name: str,
    position: str,
) -> None:
    """The report with the latest day counts. It is tested now, and again whenever your appointments grow."""
    report.amount, report.as_of, report.signed_by, report.reference = (
        amount,
        as_of,
        f"{name}, {position}",
        Counter.reference("EQY"),
    )
    report.save()
    if file:
        documents.keep(act, file, kind="attachment", title="Statement")
    act.record("equity.reported", f"Equity of {wording.money(amount)} reported as of {wording.day(as_of)}")


@action(
    Finding,
    label="Explain",
    by=firm(FirmRole.ADMINISTRATOR, FirmRole.COMPLIANCE, FirmRole.TRADING),
    when={Finding.State.OPEN},
    form=forms.ExplanationForm,
)
def explain(finding: Finding, act: Act, *, explanation: str, file: documents.File | None) -> None:
    """Give any legal, regulatory or mitigating circumstances."""
    if file:
        documents.keep(act, file, kind="evidence", title=file.name)
    notices.tell_staff(
        StaffRole.REGULATION, act.record("finding.explained", f"The firm explained {finding}", explanation=explanation)
    )


@action(Finding, label="Confirm", by=REGULATION, when={Finding.State.OPEN}, form=ReasonForm, final=True)
def confirm(finding: Finding, act: Act, *, reason: str) -> None:
    """The firm is told in a letter. To act on its appointments or registration, open the registration."""
    _decide(finding, act, Finding.State.CONFIRMED, reason)
    found = letters.cited(f"{finding.title}, {finding.period}", finding.rule)
    sections = [("", f"{found}. {finding.arithmetic}"), ("Grounds", reason)]
    hearing, rated = act.rules.hearing, finding.test == "evaluation"
    letters.write(
        act,
        finding.reference,
        f"{finding} confirmed",
        to=addressee(finding.firm),
        sections=[*sections],
        # Any other finding costs the firm nothing until a fine or a measure follows, and that has the appeal.
        appeal=(hearing.evaluation or act.rules.standing.appeal) if rated else None,
        within=hearing.request_evaluation,
    )


@action(Finding, label="Excuse", by=REGULATION, when={Finding.State.OPEN}, form=ReasonForm, final=True)
def excuse(finding: Finding, act: Act, *, reason: str) -> None:
    """The firm reads your reason."""
    _decide(finding, act, Finding.State.EXCUSED, reason)


def _decide(finding: Finding, act: Act, state: Finding.State, reason: str) -> None:
    finding.state, finding.decision = state, reason
    finding.save()
    act.close_tasks()
    act.record(f"finding.{state}", f"{finding} {state}", rule=finding.rule, notify=finding.parties, reason=reason)


@action(Evaluation, label="Record a score", by=REGULATION, when={Evaluation.State.OPEN}, form=forms.ScoreForm)
def record_score(evaluation: Evaluation, act: Act, *, market_maker: str, score: Decimal) -> None:
    """The overall result of the questionnaire. To record many, import them."""
    rating = evaluation.ratings.get(maker__public_id=market_maker)
    before, rating.score = rating.score, score
    rating.save()
    act.record(
        "evaluation.scored",
        f"{rating.maker.firm} scored {score} as {rating.maker.capacity_title}",
        before=before and str(before),
    )


@action(Evaluation, label="Rank and finish", by=REGULATION, when={Evaluation.State.OPEN}, final=True)
def finish(evaluation: Evaluation, act: Act) -> None:
    """Each firm is told its own rank. Those at the bottom of their kind get a finding."""
    ratings = list(evaluation.ratings.filter(maker__state__in=MarketMaker.REGISTERED).select_related("maker__firm"))
    if unscored := [each.maker.firm.name for each in ratings if each.score is None]:
        raise Refusal("scores_missing", f"These have no score yet: {some(unscored)}.")
    evaluation.state = Evaluation.State.COMPLETED
    evaluation.save()
    act.close_tasks()
    act.record("evaluation.completed", f"{evaluation} ranked")
    evaluating.rank(evaluation, act, ratings)

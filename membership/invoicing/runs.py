"""The life of a run. Actions ask for the long steps. Celery takes them, and may be killed or doubled at any point."""

import logging
from datetime import date, timedelta

from django.db import transaction
from django.db.models import Min, Sum

from membership.billing import issuing
from membership.billing.models import Charge, Invoice
from membership.billing.rules import ZERO
from membership.invoicing import drafting, tally
from membership.invoicing.models import Marks, Preview, Run
from membership.trades.models import Kind as ClassKind
from membership.trades.models import OptionClass
from portal import clock, wording
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework import deadlines, locks, notices
from portal.casework.act import Act
from portal.casework.actions import acting
from portal.casework.models import Counter, Deadline
from portal.rulebook.base import plural
from portal.rulebook.clocks import add_months

log = logging.getLogger(__name__)
Kind, State = Invoice.Kind, Run.State


def work() -> None:
    for kind in Kind:
        if _is_due(kind) and not _passed_over(kind, month := next_month(kind)):
            with acting(run := Run(kind=kind), None) as act:
                if _is_due(kind) and next_month(kind) == month:
                    start(run, act, month)
    for run in Run.objects.exclude(state=State.ISSUED).order_by("pk"):
        try:
            advance(run)
        except Exception as error:  # one failing run holds up no other, and finance sees it
            log.exception("Could not go on with %s", run)
            with acting(run, None) as act:
                act.open_task(
                    "failed", f"It failed, and is being tried again: {error!r}", role=StaffRole.FINANCE, urgent=True
                )


def advance(run: Run) -> None:
    if run.state == State.ISSUING:
        _issue(run)
    elif run.state == State.DRAFTING or (run.state == State.HELD and _may_go_on(run)):
        _draft(run)


def _note_on(kind: str, month: date) -> str:
    """The name of the counter that notes a month as having had nothing to bill."""
    return f"no {kind} run for {month:%Y-%m}"


def _passed_over(kind: str, month: date) -> bool:
    """A month with nothing to bill gets no run. It is looked at again if its trades come late."""
    last = Run.objects.filter(kind=kind).order_by("month").last()
    news = (
        tally.news(add_months(month, 1), last.marks if last else Marks(), Marks.now()) if kind == Kind.TRADING else ()
    )
    arrived, noted = sum(rows.count() for rows, _ in news), Counter.objects.filter(series=_note_on(kind, month))
    if noted.filter(last=arrived).exists():
        return True
    try:
        with transaction.atomic():
            if drafting.draft(Run(kind=kind, month=month)).has_something_to_bill:
                return False
    except Exception:  # the run is started, fails in the same way, and is shown to finance
        log.exception("Could not price %s", wording.month(month))
        return False
    if kind == Kind.TRADING or month <= clock.today():  # until its month begins, a firm may yet take a permit
        Counter.objects.update_or_create(series=_note_on(kind, month), defaults={"last": arrived})
    return True


def was_passed_over(kind: str, month: date) -> bool:
    """Of a month that has no run."""
    later = Run.objects.filter(kind=kind, month__gt=month)
    return later.exists() or Counter.objects.filter(series=_note_on(kind, month)).exists()


def next_month(kind: str) -> date:
    """Runs of a kind follow each other month by month, but for months that had nothing to bill."""
    month = _following(kind)
    while (kind == Kind.MONTHLY or drafted_on(kind, add_months(month, 1)) <= clock.today()) and (
        Counter.objects.filter(series=_note_on(kind, month)).exists()
    ):
        month = add_months(month, 1)
    return month


def _following(kind: str) -> date:
    if last := Run.objects.filter(kind=kind).order_by("month").last():
        return add_months(last.month, 1)
    usual = add_months(clock.today().replace(day=1), 1 if kind == Kind.MONTHLY else -1)
    if not (live_on := Firm.objects.aggregate(day=Min("live_on"))["day"]):
        return usual
    # An exchange that moves in late is still billed from its go-live date.
    first = add_months(live_on.replace(day=1), kind == Kind.MONTHLY and live_on.day > 1)
    return min(usual, first)


def unfinished(kind: str) -> Run | None:
    return Run.objects.filter(kind=kind).exclude(state=State.ISSUED).first()


def drafted_on(kind: str, month: date) -> date:
    ahead = timedelta(days=clock.rules_in_force().invoice.advance.days)
    return month - ahead if kind == Kind.MONTHLY else add_months(month, 1)


def _is_due(kind: str) -> bool:
    if unfinished(kind) or clock.today() < drafted_on(kind, month := next_month(kind)):
        return False
    members = Firm.objects.filter(state__in=[Firm.State.MEMBER, Firm.State.FORMER])
    return members.exclude(
        live_on__gte=month + timedelta(days=1) if kind == Kind.MONTHLY else add_months(month, 1)
    ).exists()


def _may_go_on(run: Run) -> bool:
    unknown = OptionClass.objects.filter(symbol__in=run.basis["unknown"], kind=ClassKind.UNKNOWN).count()
    changed = run.basis["terms"] != drafting.terms_of(run) or drafting.totals_changed(run)
    return changed or unknown < len(run.basis["unknown"])


def start(run: Run, act: Act, month: date) -> None:
    run.month = month
    run.save()
    act.record("run.started", f"{run} started", rule=act.rules.invoice.fees.rule)
    if run.kind == Kind.MONTHLY and act.day < month:
        issue_by.set(act, clock.midnight(month) - timedelta(seconds=1), rule=act.rules.invoice.fees.rule)


@deadlines.deadline("run.issue", "Issue monthly fees before the 1st", staff_role=StaffRole.FINANCE, staff_only=True)
def issue_by(run: Run, act: Act, deadline: Deadline) -> None:
    event = act.record("run.late", f"{run} was not issued before its month began", rule=deadline.rule)
    notices.tell_staff(StaffRole.FINANCE, event)
    act.open_task(
        "issue", "Monthly fees are late: issue them", role=StaffRole.FINANCE, rule=deadline.rule, missed=deadline
    )


def _draft(run: Run) -> None:
    """The long reading holds no lock that an action or the sweep would wait for."""
    version = run.version
    with transaction.atomic():
        if not locks.named_within(f"drafting {run.kind}", 0):
            return
        draft = drafting.draft(run)
    with acting(run, None) as act:
        if run.version != version or run.state not in (State.DRAFTING, State.HELD):
            return
        run.previews.exclude(firm__in=[each.firm_id for each in draft.previews]).delete()
        again = {"unique_fields": ["run", "firm"], "update_fields": ["lines", "posted", "total", "previous"]}
        Preview.objects.bulk_create(draft.previews, batch_size=200, update_conflicts=True, **again)  # type: ignore[arg-type]
        run.basis, run.drafted_at, run.version = draft.basis, draft.at, version + 1
        run.count, run.total = len(draft.previews), sum((each.total for each in draft.previews), ZERO)
        run.state = State.HELD if draft.is_held else State.DRAFTED
        run.save()
        act.close_tasks("failed")
        if run.state == State.HELD:
            summary, title = f"{run} is held up", "Clear what holds up the invoices"
        else:
            summary = f"{run} drafted: {plural(run.count, 'invoice')}, {wording.money(run.total)}"
            title = (
                f"Preview and issue {plural(run.count, 'invoice')}" if run.count else "Close a run with nothing to bill"
            )
        notices.tell_staff(StaffRole.FINANCE, act.record(f"run.{run.state}", summary))
        act.open_task("issue", title, role=StaffRole.FINANCE, rule=act.rules.invoice.fees.rule)


def number_the_invoices(run: Run) -> None:
    """All at once, so that no worker draws a PDF under the lock for numbers.

    A firm with only posted charges is numbered when its turn comes, since those may yet be cancelled.
    """
    previews = list(run.previews.exclude(lines=[]).only("pk").order_by("firm__name", "pk"))
    for preview, reference in zip(previews, Counter.references("INV", len(previews)), strict=True):
        preview.invoice_reference = reference
    Preview.objects.bulk_update(previews, ["invoice_reference"])


def _issue(run: Run) -> None:
    """One firm a transaction, so that a run holds up no firm for longer than its own invoice takes.

    Each worker passes over the firms that another has in hand, and the last to finish closes the run.
    """
    failed, waiting = [], run.previews.filter(done=False)
    for preview in waiting.select_related("firm").order_by("firm__name", "pk"):
        try:
            with locks.claiming(f"issuing {preview.pk}") as is_ours:
                if is_ours and waiting.filter(pk=preview.pk).exists():
                    _issue_one(run, preview)
        except Exception as error:  # one firm's invoice holds up no other
            log.exception("Could not issue the invoice of %s", preview.firm)
            failed.append(f"{preview.firm}: {error!r}")
    if not failed and waiting.exists():
        return
    with acting(run, None) as act:
        if failed:
            act.open_task(
                "failed", f"Not issued, and being tried again. {failed[0]}", role=StaffRole.FINANCE, urgent=True
            )
        elif run.state == State.ISSUING:
            invoices = Invoice.objects.filter(kind=run.kind, month=run.month)
            run.state, run.issued_at, run.count = State.ISSUED, act.at, invoices.count()
            run.total = invoices.aggregate(all=Sum("total", default=ZERO))["all"]
            run.save()
            issue_by.meet(act)
            act.close_tasks()
            act.record("run.issued", f"{run} issued: {plural(run.count, 'invoice')}, {wording.money(run.total)}")


def _issue_one(run: Run, preview: Preview) -> None:
    with acting(preview.firm, None, reading=True) as act:
        preview.refresh_from_db(fields=["done"])
        if preview.done:
            return
        posted = list(Charge.objects.filter(pk__in=preview.posted, invoice=None).exclude(state=Charge.State.CANCELLED))
        if preview.lines or posted:
            preview.invoice = issuing.issue_invoice(
                act, preview.firm, run.kind, run.month, preview.new_lines(), posted, reference=preview.invoice_reference
            )
        preview.done = True
        preview.save()

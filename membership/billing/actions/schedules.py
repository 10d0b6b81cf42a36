from datetime import date
from typing import Any

from membership.billing import comparing
from membership.billing import schedule_forms as forms
from membership.billing.actions.fees import APPROVER, FINANCE
from membership.billing.models import Fee, FeeSchedule
from membership.billing.models.fees import Line
from membership.billing.queries import schedule_too_early
from membership.billing.schedule import DRAFTED, Schedule
from membership.members.queries import member_ids
from portal import wording
from portal.accounts.roles import StaffRole, second_person
from portal.casework import notices
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.forms import ReasonForm
from portal.casework.models import Counter
from portal.casework.refusals import Refusal
from portal.casework.requirements import checks_on, insist
from portal.rulebook.base import plural

State = FeeSchedule.State


def begin(draft: FeeSchedule, act: Act, name: str, lines: list[Line]) -> None:
    draft.reference, draft.name = Counter.reference("SCH"), name[:200]
    draft.lines = [draft.with_id(line) for line in lines]
    draft.save()
    act.on(draft).record("fee_schedule.drafted", f"{draft} drafted, with {plural(len(lines), 'line')}")


@action(FeeSchedule, label="Draft a schedule", by=FINANCE, form=forms.DraftForm, new=True)
def start(draft: FeeSchedule, act: Act, *, name: str, copy_of: FeeSchedule | None) -> None:
    """You then change its lines here. To work in a spreadsheet instead, export the fees and import the file."""
    in_force = [fee.line for fee in Schedule().on(act.day).of(*DRAFTED)]
    begin(draft, act, name, copy_of.plain_lines if copy_of else in_force)


def _changed(draft: FeeSchedule, act: Act, summary: str) -> None:
    draft.version += 1
    draft.save()
    act.record("fee_schedule.changed", summary)


@action(FeeSchedule, label="Save the line", by=FINANCE, when={State.DRAFT}, form=forms.LineForm, button=False)
def set_line(draft: FeeSchedule, act: Act, *, line: int | None, before: int | None, **answers: Any) -> None:
    """Only the draft changes."""
    new, place = forms.line_of(answers), draft.place_of(line)
    if place is None:
        if len(draft.lines) >= FeeSchedule.MOST_LINES:
            raise Refusal("too_many_lines", f"A schedule has at most {FeeSchedule.MOST_LINES:,} lines.")
        new, place, was = draft.with_id(new), len(draft.lines), "added"
    else:
        new, was = {"id": line, **new}, f"it was {Fee.of_line(draft.lines.pop(place)).terms}"
    ahead_of = draft.place_of(before)
    draft.lines.insert(place if ahead_of is None else ahead_of, new)
    fee = Fee.of_line(new)
    _changed(draft, act, f"{fee.name} is {fee.terms} ({was})")


@action(FeeSchedule, label="Remove the line", by=FINANCE, when={State.DRAFT}, form=forms.RemovalForm, button=False)
def remove_line(draft: FeeSchedule, act: Act, *, line: int) -> None:
    """Only the draft changes."""
    fee = Fee.of_line(draft.lines.pop(draft.place_of(line)))
    _changed(draft, act, f"{fee.name} removed (it was {fee.terms})")


def _as_seen(draft: FeeSchedule, version: int | None) -> None:
    if version not in (None, draft.version):
        raise Refusal("changed_meanwhile", "The schedule has changed since you opened it. Look at it once more.")


@action(FeeSchedule, label="Propose", by=FINANCE, when={State.DRAFT}, form=forms.ProposalForm)
def propose(draft: FeeSchedule, act: Act, *, version: int | None, name: str, effective_on: date) -> None:
    """A second person approves it as a whole. Its lines cannot be changed meanwhile."""
    _as_seen(draft, version)
    insist(checks_on(draft, act.at))
    draft.state, draft.proposed_by, draft.version = State.PROPOSED, act.actor, draft.version + 1
    draft.name = name or draft.given_name or f"Fee schedule of {wording.day(effective_on)}"
    draft.effective_on = effective_on
    draft.save()
    event = act.record("fee_schedule.proposed", f"{draft} proposed from {wording.day(effective_on)}")
    notices.tell_staff(StaffRole.EXECUTIVE, event)  # the proposer may be all the finance staff there is
    title = f"Approve or send back a fee schedule from {wording.day(effective_on)}"
    act.open_task("approve", title, role=StaffRole.FINANCE, rule=act.rules.invoice.fees.rule)


@action(
    FeeSchedule,
    label="Approve",
    by=second_person(APPROVER),
    when={State.PROPOSED},
    form=forms.SeenForm,
    final=True,
    effect=lambda draft: f"Every member is billed by it from {wording.day(draft.effective_on)}.",
)
def approve(draft: FeeSchedule, act: Act, *, version: int | None) -> None:
    """All of its lines take effect together, and members are told."""
    _as_seen(draft, version)
    insist(checks_on(draft, act.at))
    day = draft.effective_on
    assert day
    if why := schedule_too_early(draft, day):
        raise Refusal("start_passed", f"{why} Send it back, and propose it with a later first day.")
    changes, fees = comparing.summary(comparing.changes_in(draft)), Schedule().as_fees(draft.plain_lines, day)
    for fee in (new := [each for each in fees if not each.pk]):
        fee.state, fee.schedule, fee.proposed_by_id = Fee.State.APPROVED, draft, draft.proposed_by_id
    Fee.objects.bulk_create(new)
    singles = Fee.objects.filter(schedule=None, state=Fee.State.APPROVED, effective_on=day)
    draft.fee_ids, draft.replaced_ids = [fee.pk for fee in fees], list(singles.values_list("pk", flat=True))
    draft.state, draft.approved_at = State.APPROVED, act.at
    draft.save()
    act.close_tasks()
    members, rule = member_ids(), act.rules.invoice.fees.rule
    summary = f"A new fee schedule applies from {wording.day(day)}: {draft.name}"
    act.record("fee_schedule.approved", summary, rule=rule, audience=members, notify=members, changes=changes)


@action(FeeSchedule, label="Send back", by=APPROVER, when={State.PROPOSED}, form=ReasonForm)
def send_back(draft: FeeSchedule, act: Act, *, reason: str) -> None:
    """It becomes a draft again."""
    draft.state, draft.proposed_by = State.DRAFT, None
    draft.save()
    act.close_tasks()
    act.record("fee_schedule.sent_back", f"{draft} sent back", reason=reason)


@action(FeeSchedule, label="Discard", by=FINANCE, when={State.DRAFT}, final=True)
def discard(draft: FeeSchedule, act: Act) -> None:
    """The fees stay as they are. A new draft can still start from this one."""
    draft.state = State.DISCARDED
    draft.save()
    act.record("fee_schedule.discarded", f"{draft} discarded")

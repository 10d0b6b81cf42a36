from datetime import date

from membership.members.actions import OFFICER
from portal import wording
from portal.accounts.models import Firm
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.models import Task
from portal.casework.refusals import Refusal
from portal.clock import rules_in_force
from portal.rulebook.calendar import END_OF_DAY
from registration.coverage import forms
from registration.coverage.losses import replacement_due
from registration.coverage.models import Cover
from registration.people.actions import REGISTRAR


def _has_a_replacement_clock(firm: Firm) -> bool:
    return rules_in_force().registration.principal_replacement is not None


@action(Firm, label="Designate someone", by=OFFICER, form=forms.DesignationForm, button=False)
def designate(firm: Firm, act: Act, *, post: str, person: str) -> None:
    """They take the place of whoever holds the post now."""
    holder, terms = firm.people.get(public_id=person), act.rules.posts[post]
    firm.designations.update_or_create(post=post, defaults={"person": holder})
    act.record("firm.coverage_changed", f"{holder} designated as {terms.title}", rule=terms.rule)


@action(Firm, label="Waive a requirement", by=REGISTRAR, form=forms.WaiverForm, button=False)
def waive_coverage(firm: Firm, act: Act, *, requirement: str, reason: str) -> None:
    """The firm reads your reason."""
    cover = Cover.objects.get_or_create(firm=firm)[0]
    cover.waived[requirement] = reason
    cover.save()
    act.record(
        "firm.coverage_changed",
        "A requirement of coverage is waived",
        notify=firm.parties,
        requirement=requirement,
        reason=reason,
    )


@action(
    Firm,
    label="Give the undertaking",
    by=OFFICER,
    only_if=_has_a_replacement_clock,
    form=forms.UndertakingForm,
    button=False,
)
def undertake(firm: Firm, act: Act, *, name: str, position: str) -> None:
    """That includes opening options accounts and executing discretionary orders."""
    task = Task.objects.filter(case_id=firm.public_id, key="undertake", closed_at=None).first()
    if task is None:
        raise Refusal("not_applicable", "No undertaking is owed.")
    act.close_tasks("undertake")
    act.record(
        "firm.undertook", f"Undertaking signed by {name}, {position}", rule=task.rule, words=forms.UndertakingForm.WORDS
    )


@action(
    Firm,
    label="Allow until the next exam",
    by=REGISTRAR,
    only_if=_has_a_replacement_clock,
    form=forms.ExamDateForm,
    button=False,
)
def await_exam(firm: Firm, act: Act, *, exam_on: date) -> None:
    """The firm has until the earliest exam, where that is later than the rule's period."""
    running = replacement_due.running(firm)
    assert running
    replacement_due.cancel(act)
    due_at = replacement_due.set(act, act.calendar.at(exam_on, END_OF_DAY), rule=running.rule).due_at
    summary = f"Time to qualify a new options principal runs to {wording.instant(due_at)}"
    act.record("firm.replacement_extended", summary, rule=running.rule, notify=firm.parties)

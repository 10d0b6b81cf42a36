from collections.abc import Sequence
from datetime import date, time
from typing import Any

from django.db.models import Value
from django.db.models.functions import Greatest

from appeals.exemptions import forms, register
from appeals.exemptions.models import Exemption, Part
from appeals.hearings.models import Decision
from appeals.hearings.remedy import Overtaken, Relief, as_it_was_left, conditions, remedy
from membership.members.actions import OFFICER
from membership.members.queries import addressee
from membership.reports import actions as reports
from membership.reports.models import Report
from portal.accounts.roles import StaffRole, staff
from portal.casework import deadlines, documents, letters, pdf
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.models import Counter, Deadline
from portal.clock import rules_in_force
from portal.rulebook.calendar import END_OF_DAY
from portal.rulebook.clocks import Clock

State = Exemption.State
REGULATION = staff(StaffRole.REGULATION)


@action(
    Exemption,
    label="Apply for an exemption",
    by=OFFICER,
    only_if=lambda _: bool(rules_in_force().exemptible),
    form=forms.ApplicationForm,
    new=True,
)
def apply(case: Exemption, act: Act, *, file: documents.File | None, **fields: Any) -> None:
    """The requirement applies until the exchange grants this. To renew one, apply again before it expires."""
    for name, value in fields.items():
        setattr(case, name, value)
    terms, rule = act.rules.exemptible[case.requirement], act.rules.exemption.application.rule
    case.title, case.rule, case.reference, case.filed_at = (
        terms.title,
        terms.rule,
        Counter.reference("EXM"),
        act.received,
    )
    case.save()
    facts = [("From", addressee(case.firm)), *(each for each in case.facts()[1:] if each[1])]
    copy = pdf.render(act, f"{case.reference}-application", "Application for an exemption", [("", facts)])
    documents.keep(act, copy, kind="filing", title="Application")
    if file:
        documents.keep(act, file, kind="evidence", title=file.name)
    act.record("exemption.applied", f"{case} applied for: {case.title}", rule=rule, notify=case.parties)
    act.open_task("decide", f"Grant or refuse an exemption: {case.title}", role=StaffRole.REGULATION, rule=rule)


def _move(case: Exemption, act: Act, state: Exemption.State) -> None:
    case.state = state
    case.save()
    act.close_tasks()
    deadlines.cancel_all(act)
    case.terms.filter(ends_at=None).update(ends_at=Greatest("starts_at", Value(act.at)))
    if state == State.GRANTED:
        case.terms.create(starts_at=act.at)
        if case.expires_on:
            last_day = Clock(same_day=END_OF_DAY, remind_days=(30,), rule=case.rule, default=not case.rule)
            expiry.start(act, last_day, act.calendar.at(case.expires_on, time.min))
    act.record(f"exemption.{state}", f"{case}: {case.status.lower()}", rule=case.rule, notify=case.parties)


def _decide(
    case: Exemption, act: Act, state: Exemption.State, findings: str, publish: Sequence[str] | None = None
) -> None:
    case.findings = findings
    if publish is not None:  # what staff would publish despite the request waits until the decision is final
        case.withheld = list(case.confidential)
    _move(case, act, state)
    register.publish(case, act, is_a_decision=True)
    decision = letters.cited(f"Your exemption is {case.status.lower()}", act.rules.exemption.decision.rule)
    kept = [Part(each).label.lower() for each in case.withheld if each not in (publish or ())]
    public = "The application and this decision are public" + (f", except for {'; '.join(kept)}." if kept else ".")
    if publish:
        refused = "; ".join(Part(each).label.lower() for each in publish)
        public += f" There is no good cause to withhold {refused}. That is published once this decision is final."
    terms = [
        ("Exemption from", letters.cited(case.title, case.rule)),
        ("Conditions", case.conditions),
        ("Last day", case.expires_on),
    ]
    letters.write(
        act,
        f"{case.reference}-{state}",
        f"{case} {case.status.lower()}",
        to=addressee(case.firm),
        sections=[
            ("", f"{decision}."),
            ("", [each for each in terms if each[1]]),
            ("Findings", findings),
            ("", public),
        ],
        appeal=act.rules.exemption.appeal if state != State.GRANTED or case.conditions or publish else None,
        items=publish or (),
    )


@action(Exemption, label="Grant", by=REGULATION, when={State.APPLIED}, form=forms.GrantForm, final=True)
def grant(
    case: Exemption,
    act: Act,
    *,
    findings: str,
    conditions: str,
    expires_on: date | None,
    publish: Sequence[str] | None = (),
) -> None:
    """From now, the requirement counts as met."""
    case.conditions, case.expires_on = conditions, expires_on
    _decide(case, act, State.GRANTED, findings, publish)
    satisfied = act.rules.exemptible[case.requirement].satisfies if case.requirement in act.rules.exemptible else ()
    kinds = [each.removeprefix("reports.") for each in satisfied if each.startswith("reports.")]
    for report in case.firm.reports.filter(kind__in=kinds, state__in=Report.OWED):
        reports.excuse.function(report, act.on(report), reason=f"By {case}.")


@action(Exemption, label="Refuse", by=REGULATION, when={State.APPLIED}, form=forms.RefusalForm, final=True)
def refuse(case: Exemption, act: Act, *, findings: str, publish: Sequence[str] = ()) -> None:
    """The firm gets a letter with your findings and its right of appeal."""
    _decide(case, act, State.REFUSED, findings, publish)


@action(Exemption, label="Revoke", by=REGULATION, when={State.GRANTED}, form=forms.RevocationForm, final=True)
def revoke(case: Exemption, act: Act, *, findings: str) -> None:
    """The requirement applies again from now. The firm gets a letter with its right of appeal."""
    _decide(case, act, State.REVOKED, findings)


@action(Exemption, label="Withdraw", by=OFFICER, when={State.APPLIED}, final=True)
def withdraw(case: Exemption, act: Act) -> None:
    """Nothing of it is published."""
    _move(case, act, State.WITHDRAWN)


@deadlines.deadline("exemption.expiry", "Exemption expires", a_right=True)
def expiry(case: Exemption, act: Act, deadline: Deadline) -> None:
    _move(case, act.after(deadline), State.EXPIRED)
    register.publish(case, act)


def _publish_the_rest(case: Exemption, act: Act, decision: Decision) -> None:
    if decision.items:
        case.withheld = [each for each in case.withheld if each not in decision.items]
        case.save()
        register.publish(case, act)
        act.record(
            "exemption.published", f"What was not held confidential in {case} is now public", notify=case.parties
        )


@remedy(Exemption, outcomes=conditions, stands=_publish_the_rest)
def relieve(case: Exemption, act: Act, relief: Relief) -> None:
    as_it_was_left(case, relief)
    if case.expires_on and case.expires_on < act.day:
        raise Overtaken
    terms = relief.conditions or (case.conditions if case.state == State.REVOKED else "")
    grant.function(case, act, findings=relief.reason, conditions=terms, expires_on=case.expires_on, publish=None)
    if relief.conditions:
        _publish_the_rest(case, act, relief.decision)

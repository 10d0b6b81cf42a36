"""Approval and denial, each with its letter."""

from collections.abc import Sequence

from membership.applications import progress
from membership.applications.forms import staff as forms
from membership.applications.models import Application
from membership.members.actions import REVIEWER, admit
from membership.permits import holdings
from portal.casework import letters, locks
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.pdf import Section
from portal.casework.requirements import checks_on, insist
from portal.clock import rules_in_force

State = Application.State
NOT_HELD = {State.SUBMITTED, State.INFORMATION_REQUESTED}


def _effect_of_approving(application: Application) -> str:
    asked = [f"{count} as {rules_in_force().capacity_title(key)}" for key, count in application.requested.items()]
    return f"{application.firm} is admitted" + (f", and is issued {' and '.join(asked)}." if asked else ".")


@action(
    Application,
    label="Approve",
    by=REVIEWER,
    when=NOT_HELD,
    form=forms.ApprovalForm,
    final=True,
    effect=_effect_of_approving,
)
def approve(application: Application, act: Act, *, reasons: str = "", conditions: str = "") -> None:
    """Issue the permits and MPIDs, charge their first fee, and send the decision letter."""
    locks.register()  # so that two approvals cannot pass a cap together
    checks = checks_on(application, act.at)
    insist(checks)
    answers, rules = application.filed_answers, act.rules
    application.conditions = conditions
    progress.close(application, act, State.APPROVED)
    admit(act, application.firm, answers, occ_verified=answers["self_clearing"])
    act.record(
        "application.approved",
        f"{application} {application.status.lower()}",
        rule=rules.application.decision.rule,
        notify=application.parties,
        conditions=conditions,
        staff_data={"reasons": reasons, "checks": "\n".join(check.describe() for check in checks)},
    )
    issued = holdings.issue(
        act,
        application.firm,
        application.requested,
        posting=application.posting,
        conditions=conditions,
        mpid=answers["preferred_mpid"].upper(),
    )
    sections: list[Section] = [("Conditions", conditions)] if conditions else []
    if issued:
        when = "Each takes effect once its first fee is paid and any posting period has run"
        sections += [("Issued", issued), ("", letters.cited(when, rules.permit.first_fee.rule) + ".")]
    else:
        sections.append(("", application.next_step()))
    _write(application, act, sections, adverse=bool(conditions))


@action(
    Application,
    label="Approve with conditions",
    by=REVIEWER,
    when=NOT_HELD,
    form=forms.ConditionsForm,
    final=True,
    effect=_effect_of_approving,
)
def approve_with_conditions(application: Application, act: Act, *, conditions: str, reasons: str = "") -> None:
    """As an approval, but the letter sets conditions and states the right to appeal them."""
    approve.function(application, act, reasons=reasons, conditions=conditions)


@action(
    Application,
    label="Deny",
    by=REVIEWER,
    when=Application.PENDING,
    form=forms.DenialForm,
    final=True,
    effect=lambda application: f"{application.firm} is refused membership, and its fee is not refunded.",
)
def deny(application: Application, act: Act, *, grounds: str, checks: Sequence[str] = ()) -> None:
    """The firm gets a letter with the grounds and its right of appeal."""
    failed = [check for check in checks_on(application, act.at) if check.code in checks]
    application.grounds = grounds
    progress.close(application, act, State.DENIED)
    rule = next((check.rule for check in failed if check.rule), act.rules.application.decision.rule)
    act.record("application.denied", f"{application} denied", rule=rule, notify=application.parties, grounds=grounds)
    # A check's detail can name other firms, so the letter cites only the requirement.
    unmet = "\n".join(letters.cited(check.label, check.rule) for check in failed)
    _write(
        application, act, [("Grounds", grounds), *([("Requirements not met", unmet)] if unmet else [])], adverse=True
    )


def _write(application: Application, act: Act, sections: list[Section], *, adverse: bool) -> None:
    answers, rules = application.filed_answers, act.rules.application
    decision = f"Your application {application.reference} for membership is {application.status.lower()}"
    letters.write(
        act,
        f"{application.reference}-decision",
        f"Decision on {application.reference}",
        to=f"{answers['legal_name']}\n{answers['notice_address']}",
        sections=[("", letters.cited(decision, rules.decision.rule) + "."), *sections],
        appeal=rules.appeal if adverse else None,
    )

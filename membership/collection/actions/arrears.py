from datetime import datetime

from membership.billing import ledger
from membership.collection import arrears
from membership.collection.forms import NoticeForm, SuspensionForm
from membership.collection.models import Arrears
from membership.members.queries import ADMITTED, addressee
from membership.standing import effects
from membership.standing.models import Measure
from portal import wording
from portal.accounts.roles import StaffRole, staff
from portal.casework import letters, pdf
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.refusals import Refusal

State = Arrears.State


def _can_be_suspended(case: Arrears) -> bool:
    return case.firm.state in ADMITTED


@action(
    Arrears,
    label="Give notice",
    by=staff(StaffRole.EXECUTIVE, StaffRole.FINANCE),
    when={State.REPORTED},
    only_if=_can_be_suspended,
    form=NoticeForm,
    final=True,
)
def give_notice(case: Arrears, act: Act, *, pay_by: datetime, why_short: str) -> None:
    """The firm is served a letter that lists what is overdue. It cannot be suspended until the notice has run."""
    rule = act.rules.invoice.suspension.rule
    case.state, case.pay_by = State.NOTICED, arrears.notice_runs.set(act, pay_by, rule=rule).due_at
    case.save()
    act.close_tasks("decide")
    warning = f"Unless the firm pays by {wording.instant(case.pay_by)}, the exchange may suspend it until it does"
    act.record(
        "arrears.notice_given",
        warning,
        rule=rule,
        notify=case.parties,
        unpaid=arrears.owed_words(case),
        why_the_notice_is_short=why_short,
    )
    table = arrears.debts_table(case)
    sections: list[pdf.Section] = [("", f"{letters.cited(warning, rule)}."), (table.title, table)]
    letters.write(act, case.reference, f"Notice of {case}", to=addressee(case.firm), sections=sections)


@action(
    Arrears,
    label="Suspend until paid",
    by=staff(StaffRole.EXECUTIVE),
    when={State.OVERDUE},
    only_if=_can_be_suspended,
    form=SuspensionForm,
    effect=lambda case: f"{case.firm} may not trade from now until it has paid {arrears.owed_words(case)}.",
)
def suspend(case: Arrears, act: Act) -> None:
    """The firm is served a letter, and may not trade from now until payment in full is recorded."""
    rule = act.rules.invoice.suspension.rule
    if ledger.owed_by(case.firm) <= 0:
        raise Refusal(
            "nothing_owed", "The firm's credit covers what it disputes. Decide the dispute instead.", rule=rule
        )
    grounds = (
        f"After notice, the firm has not paid {case}: {arrears.owed_words(case)}. Payment in full lifts the suspension."
    )
    case.state, case.suspension = (
        State.SUSPENDED,
        effects.draw_up(case.firm, act, Measure.Kind.SUSPENSION, grounds=grounds, rule=rule, until_paid=True),
    )
    case.save()
    act.close_tasks("decide")
    act.record("arrears.suspended", f"{case.firm} is suspended until it pays", rule=rule)
    effects.serve(case.suspension, act.on(case.suspension))

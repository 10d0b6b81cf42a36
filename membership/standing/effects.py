"""Serving a measure, what happens when it takes effect, and its end."""

from datetime import datetime
from typing import Any

from membership.applications.models import Application
from membership.guarantees import ending
from membership.permits import holdings
from membership.permits.models import Permit
from membership.standing.models import Measure
from portal import wording
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole
from portal.casework import deadlines, letters, notices
from portal.casework.act import Act, on
from portal.casework.models import Counter, Deadline

Kind, State = Measure.Kind, Measure.State


def draw_up(firm: Firm, act: Act, kind: Measure.Kind, **fields: Any) -> Measure:
    reference = Counter.reference("STD")
    return firm.measures.create(reference=reference, kind=kind, state=State.PROPOSED, proposed_by=act.user, **fields)


def serve(measure: Measure, act: Act, effective_at: datetime | None = None) -> None:
    """Send the letter. The measure takes effect now, at the instant given, or once a stay has run out."""
    stay = act.rules.standing.stay if measure.kind != Kind.SUSPENSION and not act.directed_by else None
    measure.state, measure.served_at = State.SERVED, act.at
    measure.save()
    when, deadline = "now", None
    if stay:
        deadline = stay_ends.start(act, act.rules.hearing.request, act.at)
        when = letters.cited(f"after {wording.instant(deadline.due_at)}, when the time for review has run", stay.rule)
    elif effective_at and effective_at > act.at:
        deadline = notice_ends.set(act, effective_at, rule=measure.rule)
        when = f"at {wording.instant(deadline.due_at)}"
    summary = f"{measure} served on {measure.firm}. It takes effect {when}"
    act.record(
        "measure.served",
        summary,
        rule=measure.rule,
        notify=measure.parties,
        effect=measure.effect,
        grounds=measure.grounds,
    )
    decided = letters.cited(f"The exchange has decided on a {measure.title.lower()}", measure.rule)
    decision = f"{decided}. It takes effect {when}."
    write(
        measure,
        act,
        str(measure),
        [("", decision), ("Effect", measure.effect), ("Grounds", measure.grounds)],
        adverse=True,
    )
    if deadline is None:
        take_effect(measure, act)


def write(measure: Measure, act: Act, title: str, sections: list, *, adverse: bool) -> None:
    letters.write(
        act,
        f"{measure.reference}-{'served' if adverse else measure.state}",
        title,
        to=measure.firm.profile.addressee,
        sections=sections,
        appeal=act.rules.standing.appeal if adverse else None,
    )


@deadlines.deadline("measure.notice", "Measure takes effect", takes_effect=True)
def notice_ends(measure: Measure, act: Act, deadline: Deadline) -> None:
    take_effect(measure, act)


@deadlines.deadline("measure.stay", "Time for review ends, and the measure takes effect", a_right=True)
def stay_ends(measure: Measure, act: Act, deadline: Deadline) -> None:
    take_effect(measure, act.after(deadline))


def take_effect(measure: Measure, act: Act) -> None:
    measure.state, measure.starts_at = State.IN_FORCE, act.at
    measure.save()
    firm, later = measure.firm, measure.served_at != act.at
    event = act.record(
        "measure.in_force", f"{measure} is in force", rule=measure.rule, notify=measure.parties if later else ()
    )
    if measure.kind != Kind.CONDITION:
        notices.tell_staff(StaffRole.MARKET_CONTROL, event)
    if firm.state == Firm.State.FORMER:
        return
    if measure.kind == Kind.RESTRICTION:
        ending.tell_guarantors(firm, act, f"is restricted. {measure.effect}")
    elif measure.kind == Kind.SUSPENSION:
        ending.guarantor_in_doubt(firm, act, "is suspended")
        close_out = None if firm.profile.is_clearing_member else act.rules.standing.close_out
        duty = ": close its unsecured short and exercise positions without delay" if close_out else ""
        ending.tell_guarantors(firm, act, f"is suspended{duty}", rule=close_out.rule if close_out else "")
    elif measure.kind == Kind.TERMINATION:
        holdings.end_all(firm, act, Permit.State.TERMINATED, measure.rule)


def lift(measure: Measure, act: Act, reason: str) -> None:
    measure.ends_at = act.at
    end(measure, act, State.LIFTED, reason)
    still_suspended = measure.firm.measures.filter(kind=Kind.SUSPENSION, state=State.IN_FORCE).exists()
    if measure.kind == Kind.SUSPENSION and not still_suspended:
        ending.tell_guarantors(measure.firm, act, "is no longer suspended")
        ending.guarantor_reinstated(measure.firm, act)
    elif measure.kind == Kind.RESTRICTION:
        ending.tell_guarantors(measure.firm, act, f"is no longer under this restriction: {measure.effect}")


def end(measure: Measure, act: Act, state: Measure.State, reason: str) -> None:
    measure.state = state
    measure.save()
    act.record(f"measure.{state}", f"{measure} {state}", rule=measure.rule, notify=measure.parties, reason=reason)
    sections = [("", f"The exchange has {state} {measure}, with effect from now."), ("Grounds", reason)]
    write(measure, act, f"{measure} {state}", sections, adverse=False)


@on("application.approved")
def readmitted(application: Application, act: Act) -> None:
    for measure in application.firm.measures.filter(kind=Kind.TERMINATION, state=State.IN_FORCE):
        measure.state, measure.ends_at = State.LIFTED, act.at
        measure.save()
        act.on(measure).record("measure.lifted", f"{measure} ended with the approval of {application}")

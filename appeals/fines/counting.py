"""Keeps each violation's place on its ladder right, in whatever order they are entered or overturned."""

from collections.abc import Iterable

from django.db.models import Q, QuerySet

from appeals.fines import rules
from appeals.fines.models import Fine
from portal.accounts.roles import StaffRole
from portal.casework import deadlines
from portal.casework.act import Act
from portal.casework.models import Deadline

State = Fine.State


def alongside(fine: Fine) -> QuerySet[Fine]:
    """Those that count on the same ladder. A person's follow them from firm to firm."""
    whose = Q(person__in=fine.person.everywhere()) if fine.person else Q(firm=fine.firm, person=None)
    return Fine.objects.filter(whose, violation=fine.violation, state__in=Fine.COUNTING).order_by("first_day", "pk")


def proposal_for(fine: Fine, act: Act, counted: Iterable[Fine] | None = None) -> rules.Proposal:
    others = [each.occurrence for each in (alongside(fine) if counted is None else counted) if each.pk != fine.pk]
    return rules.propose(fine.ladder, fine.occurrence, others, act.calendar)


def adopt(fine: Fine, proposal: rules.Proposal) -> None:
    for name, value in vars(proposal).items():
        setattr(fine, name, value)
    fine.recounted = ""
    fine.save()


def _is_to_follow(fine: Fine, proposal: rules.Proposal) -> bool:
    """What has been contested or is final is never raised."""
    if fine.state == State.SERVED:
        return (proposal.sanction, proposal.amount) != (fine.sanction, fine.amount)
    return fine.state == State.FINAL and proposal.sanction != rules.REFERRAL and proposal.amount < fine.amount


def recount(changed: Fine, act: Act) -> None:
    """A person's fines at another firm follow under that firm's own lock, by a deadline that is due at once."""
    _recount_at_its_firm(changed, act)
    for other in {each.firm_id: each for each in alongside(changed).exclude(firm=changed.firm_id)}.values():
        elsewhere.keep_at(act.on(other), act.at)


@deadlines.deadline("fine.recount", "A person's violations are counted again", staff_only=True, takes_effect=True)
def elsewhere(fine: Fine, act: Act, deadline: Deadline) -> None:
    _recount_at_its_firm(fine, act)


def _recount_at_its_firm(changed: Fine, act: Act) -> None:
    """A proposal follows the count by itself. One that has been served is put before staff."""
    counted = list(alongside(changed))
    for fine in (each for each in counted if each.ladder.rungs and each.firm_id == changed.firm_id):
        proposal, own = proposal_for(fine, act, counted), act.by_the_portal(fine)
        if fine.state == State.PROPOSED and proposal.arithmetic != fine.arithmetic:
            was = fine.arithmetic
            adopt(fine, proposal)
            if was:
                own.record(
                    "fine.recounted",
                    f"{fine} is counted again: {fine.penalty.lower()}",
                    rule=fine.rule,
                    arithmetic=fine.arithmetic,
                )
        elif (recounted := proposal.arithmetic * _is_to_follow(fine, proposal)) != fine.recounted:
            fine.recounted = recounted
            fine.save()
            own.close_tasks("restate")
            if recounted:
                own.open_task(
                    "restate",
                    f"The count has changed: restate it. {recounted}",
                    role=StaffRole.REGULATION,
                    rule=fine.rule,
                )
    changed.refresh_from_db()

"""How a hearing ends, and what that does to its matter."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from django.db import transaction

from appeals.hearings import course, rights
from appeals.hearings.models import Decision, Hearing
from appeals.hearings.remedy import AFFIRM, REMEDIES, REVERSE, Overtaken, Relief
from appeals.panels import sitting
from appeals.panels.models import Panel
from portal.casework import deadlines, notices
from portal.casework.act import Act, on
from portal.casework.refusals import Refusal
from portal.records import Case

State = Hearing.State
FATES = {AFFIRM: Decision.State.AFFIRMED, REVERSE: Decision.State.OVERTURNED}

# For a matter that a panel decides in the first place, by its route: what the final decision does.
FIRST_INSTANCE: dict[str, Callable[[Any, Act, Hearing], None]] = {}


def contested(hearing: Hearing) -> list[str]:
    return sorted({item for each in hearing.decisions.all() for item in each.contested})


def close(hearing: Hearing, act: Act, state: Hearing.State, summary: str, **data: Any) -> None:
    act = act.on(hearing)
    hearing.state, hearing.closed_at, hearing.record_open, hearing.asked = state, act.at, False, ""
    hearing.directors, hearing.stayable = [], False
    hearing.access_until = act.rules.hearing.access.due(act.at, act.calendar)
    hearing.save()
    deadlines.cancel_all(act)
    act.close_tasks()
    for panel in Panel.of(hearing).filter(discharged=False):
        panel.authors, panel.discharged = [], True
        panel.save()
        if panel.state == Panel.State.SITTING:
            panel.questions.update(moot=True)
            sitting.count(panel, act)
    course.tell(hearing, act, state, summary, **data)


def finalize(hearing: Hearing, act: Act, rule: str) -> None:
    act = act.by_the_portal(hearing)
    close(hearing, act, State.FINAL, f"{hearing} is final", rule=rule, decision=hearing.result)
    fate, appealed = FATES.get(hearing.outcome, Decision.State.MODIFIED), list(hearing.decisions.all())
    for decision in appealed:
        own = (
            Decision.State.MODIFIED
            if hearing.outcome == REVERSE and set(decision.items) - set(contested(hearing))
            else fate
        )
        rights.close(decision, act, own, f"{decision} is {own.label.lower()}, in {hearing}")
    if hearing.outcome != AFFIRM:  # the other addressees of the same letter have nothing left to appeal
        for decision in Decision.objects.filter(
            letter__in=[each.letter_id for each in appealed], state=Decision.State.OPEN
        ):
            rights.close(decision, act, fate, f"{decision} is {fate.label.lower()}, on another party's appeal")
    _bind_the_rest(hearing, act, fate)
    give_effect(hearing, act)


def _bind_the_rest(hearing: Hearing, act: Act, fate: Decision.State) -> None:
    """A trade has one result, so a party that was told of the appeal and did not join it cannot appeal it again."""
    heard = contested(hearing)
    for other in Decision.objects.filter(matter_id=hearing.matter_id, state=Decision.State.OPEN, items__overlap=heard):
        other.items = [each for each in other.items if each not in heard]
        other.save()
        if other.items:
            summary = f"Part of {other} is decided on another party's appeal. The rest may still be appealed"
            act.on(other).record("decision.narrowed", summary, rule=other.rule, notify=other.bound)
        else:
            rights.close(other, act, fate, f"{other} is {fate.label.lower()}, on another party's appeal")


def relief_in(hearing: Hearing, outcome: str, reason: str) -> Relief:
    return Relief(
        hearing.decisions.earliest("pk"), outcome, reason, contested(hearing), hearing.conditions, hearing.amount
    )


def _carry_out(hearing: Hearing, act: Act) -> None:
    matter, remedy = hearing.matter(), REMEDIES[hearing.matter_route]
    act = replace(act.by_the_portal(matter), directed_by=hearing)
    if not hearing.on_appeal:
        FIRST_INSTANCE[matter.route](matter, act, hearing)
    elif hearing.outcome == AFFIRM:
        remedy.stands(matter, act, hearing.decisions.earliest("pk"))
    else:
        remedy.change(matter, act, relief_in(hearing, hearing.outcome, f"By the final decision in {hearing}."))


def give_effect(hearing: Hearing, act: Act) -> None:
    """A decision that the matter cannot take as it now stands is final all the same, and goes to staff."""
    recorded, hearing.effect_failed = len(act.events), False
    try:
        with transaction.atomic():
            _carry_out(hearing, act)
    except Overtaken:
        course.tell(
            hearing, act, "overtaken", f"{hearing.matter_label} has moved on, and nothing in it is left to change"
        )
    except Refusal as refusal:
        del act.events[recorded:]
        hearing.effect_failed, title = True, f"The decision could not be carried out. {refusal}"
        # The reason can name another firm.
        notices.tell_staff(course.CLERK, act.record("hearing.effect_failed", title, rule=refusal.rule, audience=()))
        act.open_task("effect", title, role=course.CLERK, rule=refusal.rule, urgent=True, by_hand=True)
    hearing.save()
    act.settle(hearing.parties)


@on("task.completed")
def _carried_out_by_hand(case: Case, act: Act) -> None:
    if isinstance(case, Hearing) and case.effect_failed:
        case.effect_failed = False
        case.save()


def drop(matter: Case, act: Act, why: str) -> None:
    """The exchange has taken back what it decided, or the matter has ended in another way."""
    for hearing in Hearing.of(matter).filter(state__in=Hearing.LIVE):
        close(hearing, act.by_the_portal(hearing), State.MOOT, f"{hearing} has ended: {why}")
    for decision in Decision.of(matter).filter(state__in=Decision.LIVE):
        rights.close(decision, act.by_the_portal(decision), Decision.State.RESCINDED, f"{decision} no longer stands")

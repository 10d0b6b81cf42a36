from collections.abc import Iterable
from datetime import datetime, timedelta

from appeals.hearings import course
from appeals.hearings.actions import clerk, parties
from appeals.hearings.models import Decision, Hearing
from appeals.panels.demo import FIRMS, on_roster
from portal import clock
from portal.accounts.roles import GUEST
from portal.casework.models import Closure
from portal.demo.stage import DOMAIN, Stage, Story, story

MEMBERS = ("Hana Hearsay", "Otto Obiter", "Pru Precedent")
DIRECTORS = ("Dara Dais", "Gil Gavel", "Quin Quorum")


def roster(stage: Stage, employers: Iterable[str]) -> None:
    rules = clock.rules_in_force()
    heard_by = rules.panels[rules.application.appeal.to]
    for number, (name, employer) in enumerate(zip(MEMBERS, employers, strict=True), 1):
        stage.person(role := f"hearing_panelist_{number}", name, None, GUEST)
        on_roster(stage, role, next(iter(heard_by.seats)), employer)
    for number, name in enumerate(DIRECTORS if heard_by.reviewed_by else (), 1):
        stage.person(role := f"director_{number}", name, None, GUEST)
        on_roster(stage, role, next(iter(rules.panels[heard_by.reviewed_by].seats)))


def in_days(days: int) -> datetime:
    """At the open of a trading day, at least so many days from now."""
    calendar = Closure.calendar(clock.rules_in_force())
    return calendar.open(calendar.trading_day_after(clock.today() + timedelta(days=days - 1)))


@story
def a_denial_is_appealed(stage: Stage) -> Story:
    yield 5.9
    roster(stage, FIRMS)
    decision = Decision.objects.filter(firm=stage.firm("denied_applicant"), state=Decision.State.OPEN).first()
    if decision:
        grounds = "The judgments have been paid, and a new investor has restored the firm's net worth."
        hearing: Hearing = stage.do("denied_applicant", parties.appeal, decision, grounds=grounds)
        stage.person("counsel", "Lex Loremson", None, GUEST)
        stage.do("denied_applicant", parties.name_counsel, hearing, name="Lex Loremson", email=f"counsel@{DOMAIN}")
        yield 4
        first = max(day for day, _, _ in course.least_waits(hearing, clock.rules_in_force(), clock.now()))
        held_at = in_days((first - clock.today()).days)
        stage.do("regulation", clerk.schedule, hearing, held_at=held_at, place="The boardroom, 1 Fictional Plaza")

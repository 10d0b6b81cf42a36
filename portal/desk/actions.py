from datetime import date
from typing import Any

from portal import clock, wording
from portal.accounts.models import Firm
from portal.accounts.roles import StaffRole, staff
from portal.casework import deadlines
from portal.casework.act import Act
from portal.casework.actions import action
from portal.casework.fields import Day, Line
from portal.casework.forms import ActionForm
from portal.casework.models import Closure, Deadline


class ClosureForm(ActionForm):
    day = Day("Day")
    reason = Line("Reason", help_text="Members will read this.")

    def check(self, data: dict[str, Any]) -> None:
        if data["day"] < clock.today():
            self.add_error("day", "Choose today or a later day: deadlines that have passed cannot move.")
        elif not Closure.calendar(self.rules).is_trading_day(data["day"]):
            self.add_error("day", "The exchange is already closed on that day.")


@action(
    Closure,
    label="Add a closure",
    by=staff(StaffRole.MARKET_CONTROL, StaffRole.REGULATION, StaffRole.EXECUTIVE),
    form=ClosureForm,
    new=True,
    final=True,
)
def add(closure: Closure, act: Act, *, day: date, reason: str) -> None:
    """Close the exchange for a day. Running deadlines that count trading days move, and those they bind are told."""
    closure.day, closure.reason = day, reason
    closure.save()
    members = list(Firm.objects.filter(state=Firm.State.MEMBER).values_list("pk", flat=True))
    summary = f"The exchange will be closed on {wording.day(day)}"
    act.record("closure.added", summary, audience=members, notify=members, day=day, reason=reason)

    calendar = Closure.calendar(act.rules)
    running = Deadline.objects.filter(state__in=[Deadline.State.OPEN, Deadline.State.PAUSED], clock__isnull=False)
    for deadline in running.filter(due_at__gte=max(act.at, calendar.open(day).replace(hour=0, minute=0))).iterator():
        before = deadline.due_at
        deadline.recount(calendar, act.at)
        # A closure can bring a cut-off forward, to an instant now past. Rights never change backwards.
        if deadline.due_at > before:
            deadline.save()
            moved = f"{deadline.title} moved to {wording.instant(deadline.due_at)} by a closure"
            deadlines.announce(deadline, act.on(deadline.load_case()), "deadline.moved", moved)

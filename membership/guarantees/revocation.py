"""When a notice of revocation takes effect. Letters and sponsorships count it alike."""

from datetime import datetime, timedelta

from portal import clock, wording
from portal.casework.act import Act
from portal.casework.letters import cited
from portal.casework.models import Closure
from portal.rulebook.clocks import Clock


def takes_effect(rule: Clock, act: Act) -> datetime:
    """Never before the act itself, since rights do not change backwards."""
    return max(rule.due(act.received, act.calendar), act.at)


def would_take_effect(rule: Clock) -> datetime:
    now = clock.now()
    return max(rule.due(now, Closure.calendar(clock.rules_in_force())), now)


def preview(rule: Clock, source: str) -> str:
    now, calendar = clock.now(), Closure.calendar(clock.rules_in_force())
    if (due := rule.due(now, calendar)) > now:
        return cited(f"If you confirm now, it takes effect at {wording.instant(due)}", source) + "."
    said = cited(f"It takes effect at once: if you confirm now, at {wording.instant(now)}", source) + "."
    cut_off = calendar.open(clock.today()) - timedelta(minutes=rule.cut_off_minutes or 0)
    if rule.cut_off_minutes and now < cut_off and calendar.is_trading_day(clock.today()):
        close = wording.instant(calendar.last_close(clock.today()))
        said += f" After {wording.instant(cut_off)} it would wait until {close}."
    return said

"""The stories of the apps below this one."""

from portal import clock
from portal.casework import bounces, mail
from portal.casework.models import Closure, Mail
from portal.demo.stage import DOMAIN, Stage, Story, story
from portal.desk.actions import add
from portal.team.actions import invite


@story
def snow_day(stage: Stage) -> Story:
    yield 100
    day = Closure.calendar(clock.rules_in_force()).trading_day_after(clock.today())
    stage.do("market_control", add, day=day, reason="A fictional storm")


@story
def new_colleague(stage: Stage) -> Story:
    yield 2
    stage.do("member", invite, email=f"newcomer@{DOMAIN}", roles=["trading"])


@story
def mistyped_address(stage: Stage) -> Story:
    yield 3
    stage.do("clearing_member", invite, email=f"nwecomer@{DOMAIN}", roles=["billing"])
    refused = Mail.objects.filter(to=f"nwecomer@{DOMAIN}")
    refused.update(refused_at=clock.now(), failure="550 No such mailbox")
    mail.note_a_bounce(refused.get())
    bounces.announce()
